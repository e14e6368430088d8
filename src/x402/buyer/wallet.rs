//! The user's own code, which holds the keys and signs payments.

use std::{error::Error, sync::Arc};

use reqwest::Url;
use serde_json::{Map, Value};

use crate::x402::{Requirement, Resource};

/// Signs payments for a [`Buyer`](super::Buyer). Implement it with an `async fn`.
pub trait Wallet: Send + Sync + 'static {
    /// Signs a payment of the order's offer, and returns x402's `payload` object. On Stacks that is
    /// `{"transaction": HEX}`.
    ///
    /// It must not broadcast the payment: the seller does that. It is called only for an offer that
    /// an [`Allowance`](super::Allowance) covers, and may be called for several requests at once.
    /// An error declines the order, and reaches the caller as
    /// [`Unpaid::Wallet`](super::Unpaid::Wallet), so keep keys out of it.
    fn sign(
        &self,
        order: &Order,
    ) -> impl Future<Output = Result<Map<String, Value>, Box<dyn Error + Send + Sync>>> + Send;
}

impl<W: Wallet> Wallet for Arc<W> {
    fn sign(
        &self,
        order: &Order,
    ) -> impl Future<Output = Result<Map<String, Value>, Box<dyn Error + Send + Sync>>> + Send {
        (**self).sign(order)
    }
}

/// What a [`Wallet`] is asked to pay for. All but the URL is the seller's word.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Order {
    /// The offer that the buyer chose.
    pub offer: Requirement,
    /// Where the payment will be sent.
    pub url: Url,
    /// What is for sale, if the seller describes it.
    pub resource: Option<Resource>,
    /// The protocol extensions that the seller lists.
    pub extensions: Option<Value>,
}

impl Order {
    /// An order with no description or extensions, such as for a wallet's own tests.
    pub fn new(offer: Requirement, url: Url) -> Self {
        Self {
            offer,
            url,
            resource: None,
            extensions: None,
        }
    }
}
