//! What the user lets a buyer spend, and the choice of an offer within it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{
    Unpaid,
    challenge::{Challenge, Offer},
};
use crate::x402::{Amount, Requirement, flow::Flow, wire::EXACT};

/// Permission to spend one asset on one network.
///
/// Clones share one count of what is spent, so keep a clone to read it, or to give several buyers
/// one budget. Network fees are the wallet's affair, and are not counted.
#[derive(Debug, Clone)]
#[must_use]
pub struct Allowance {
    network: String,
    asset: String,
    max_price: Amount,
    budget: Amount,
    spent: Arc<Mutex<u128>>,
}

impl Allowance {
    /// Allows up to `max_price` for each request, with no limit on the total.
    ///
    /// The network and asset must be spelled as the seller spells them. Only an asset that is a
    /// `0x` hex address may differ in case.
    pub fn new(network: impl Into<String>, asset: impl Into<String>, max_price: Amount) -> Self {
        Self {
            network: network.into(),
            asset: asset.into(),
            max_price,
            budget: Amount::new(u128::MAX),
            spent: Arc::default(),
        }
    }

    /// Limits the total of all payments. The count is in memory, so a restart begins it again.
    pub fn with_budget(self, budget: Amount) -> Self {
        Self { budget, ..self }
    }

    /// The total of the payments that were sent, or are being signed.
    ///
    /// A payment that the seller refused counts too, since the seller could still settle it.
    pub fn spent(&self) -> Amount {
        Amount::new(*self.lock_spent())
    }

    fn covers(&self, offer: &Requirement) -> bool {
        let is_hex_address = (self.asset.strip_prefix("0x"))
            .is_some_and(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let is_same_asset = offer.asset == self.asset
            || is_hex_address && offer.asset.eq_ignore_ascii_case(&self.asset);
        let is_understood = offer.scheme == EXACT && Flow::named_by(offer) != Some(Flow::Unknown);
        is_understood && offer.network == self.network && is_same_asset
    }

    fn hold(&self, offer: &Requirement) -> Result<Hold<'_>, Unpaid> {
        if offer.amount > self.max_price {
            return Err(Unpaid::TooExpensive {
                offer: Box::new(offer.clone()),
                max_price: self.max_price,
            });
        }
        let mut spent = self.lock_spent();
        let left = Amount::new(self.budget.units().saturating_sub(*spent));
        if offer.amount > left {
            return Err(Unpaid::OverBudget {
                offer: Box::new(offer.clone()),
                left,
            });
        }
        *spent += offer.amount.units();
        Ok(Hold {
            allowance: self,
            units: offer.amount.units(),
        })
    }

    fn lock_spent(&self) -> MutexGuard<'_, u128> {
        self.spent.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A price that is set aside while the wallet signs, so that requests made at once cannot overspend
/// together. Dropping it gives the amount back.
pub(super) struct Hold<'a> {
    allowance: &'a Allowance,
    units: u128,
}

impl Hold<'_> {
    pub fn spend(mut self) {
        self.units = 0;
    }
}

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        *self.allowance.lock_spent() -= self.units;
    }
}

/// The cheapest offer under the first allowance that can pay. Prices in different assets cannot be
/// compared, so the user's order decides between them.
pub(super) fn choose<'a>(
    allowances: &'a [Allowance],
    challenge: &'a Challenge,
) -> Result<(&'a Offer, Hold<'a>), Unpaid> {
    let mut first_refusal = None;
    for allowance in allowances {
        let offers = challenge.offers.iter();
        let covered = offers.filter(|offer| allowance.covers(&offer.terms));
        if let Some(cheapest) = covered.min_by_key(|offer| offer.terms.amount) {
            match allowance.hold(&cheapest.terms) {
                Ok(hold) => return Ok((cheapest, hold)),
                Err(refusal) => first_refusal = first_refusal.or(Some(refusal)),
            }
        }
    }
    Err(first_refusal.unwrap_or_else(|| Unpaid::NoAllowance {
        offers: (challenge.offers.iter())
            .map(|offer| offer.terms.clone())
            .collect(),
        unreadable: challenge.unreadable_offers,
    }))
}
