//! What the buyer tells its caller.
//!
//! Both types travel in the response's extensions. An error would lose the response, and a retry
//! middleware would wrap it in one of its own.

use std::{error::Error, sync::Arc};

use reqwest::Response;

use crate::x402::{Amount, Requirement, Settlement, flow::Flow, wire::MAX_HEADER_LENGTH};

const MAX_OFFERS_SHOWN: usize = 5;

/// A payment that a [`Buyer`](super::Buyer) sent. The money may have moved, whatever the status.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Purchase {
    /// The offer that was paid.
    pub offer: Requirement,
    /// The seller's receipt, if it sent a readable one. It is not checked against the chain.
    pub receipt: Option<Settlement>,
}

impl Purchase {
    /// The purchase, if the buyer sent a payment for this response.
    pub fn of(response: &Response) -> Option<&Self> {
        response.extensions().get()
    }
}

/// Why a [`Buyer`](super::Buyer) handed a 402 back and did not pay it.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Unpaid {
    /// The response is not an x402 v2 challenge.
    #[error("the 402 has no readable x402 v2 challenge: {reason}")]
    #[non_exhaustive]
    NoChallenge {
        /// What is wrong with it.
        reason: String,
    },
    /// No offer has the scheme `exact`, a known `paymentFlow`, and a network and asset that an
    /// allowance names.
    #[error(
        "no allowance covers any of the offers: [{}], and {unreadable} that cannot be read",
        describe(offers)
    )]
    #[non_exhaustive]
    NoAllowance {
        /// The offers that could be read.
        offers: Vec<Requirement>,
        /// How many could not.
        unreadable: usize,
    },
    /// The price is over the allowance's most for one request.
    #[error("the price of {} {} is over the limit of {max_price}", offer.amount, offer.asset)]
    #[non_exhaustive]
    TooExpensive {
        /// The cheapest offer in that asset.
        offer: Box<Requirement>,
        /// The most for one request.
        max_price: Amount,
    },
    /// The price is over what is left of the allowance's budget.
    #[error("the price of {} {} is over the {left} left in the budget", offer.amount, offer.asset)]
    #[non_exhaustive]
    OverBudget {
        /// The cheapest offer in that asset.
        offer: Box<Requirement>,
        /// What is left.
        left: Amount,
    },
    /// A redirect led to another origin, or to another path for a method other than GET and HEAD.
    #[error("the 402 came through a redirect; to pay it, request the response's URL directly")]
    Redirected,
    /// The request's body is a stream.
    #[error("the request's body is a stream, which cannot be sent again with a payment")]
    StreamedBody,
    /// The wallet returned this error.
    #[error("the wallet did not sign: {0}")]
    Wallet(Arc<dyn Error + Send + Sync>),
    /// The payment is over 16 KiB, so it was not sent.
    #[error("the payment is over the limit of {MAX_HEADER_LENGTH} bytes for a header")]
    PaymentTooLarge,
    /// The 402 answers a request that carried a payment. That payment may still have moved money.
    #[error(
        "a payment was already sent for this request; to pay again, send a new request with new \
         extensions"
    )]
    AlreadyPaid,
}

impl Unpaid {
    /// The reason, if this response is a 402 that came through a buyer.
    pub fn of(response: &Response) -> Option<&Self> {
        response.extensions().get()
    }
}

/// The seller wrote these, so they are escaped and cut short before they can reach a log.
fn describe(offers: &[Requirement]) -> String {
    let describe_one = |offer: &Requirement| {
        let [scheme, asset, network] = [&offer.scheme, &offer.asset, &offer.network]
            .map(|text| text.escape_debug().take(100).collect::<String>());
        let flow = match Flow::named_by(offer) {
            Some(Flow::Unknown) => " with an unknown paymentFlow",
            _ => "",
        };
        format!("{scheme} {} {asset} on {network}{flow}", offer.amount)
    };
    let mut shown: Vec<_> = (offers.iter().take(MAX_OFFERS_SHOWN))
        .map(describe_one)
        .collect();
    if offers.len() > MAX_OFFERS_SHOWN {
        shown.push("...".into());
    }
    shown.join(", ")
}
