//! One payment buys one response, also when it takes several requests to settle it.
//!
//! Keys are stored in Redis, so their derivation is a stored format.

use std::{sync::Arc, time::Duration};

use http::request::Parts;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{PaymentPayload, Resource, Settlement, wire::to_json};
use crate::{
    Error,
    replay::{Entry, Holder, Outcome, Record, ReplayStore, StoreFuture},
    system::{
        clock::{Clock, millis},
        runtime::{sleep, within},
    },
    transport::service::original_uri,
};

const STORE_TIMEOUT: Duration = Duration::from_secs(2);
/// A copy of a payment that is being settled waits 5 s in all for the outcome.
const PAUSES: usize = 20;
const PAUSE: Duration = Duration::from_millis(250);

/// Where payments are remembered, and for how long.
#[derive(Clone)]
pub(super) struct Ledger {
    pub store: Arc<dyn ReplayStore>,
    pub retention: Duration,
}

/// A payment that no other request may use while it is being settled. Dropping it frees the
/// payment.
pub(super) struct Reservation(Holder);

/// The entry which says that a payment passed `/verify` and went to `/settle`, and that no outcome
/// is known.
pub(super) struct UndecidedMark<'a> {
    ledger: &'a Ledger,
    key: [u8; 16],
}

impl Ledger {
    /// The key is the same however the header is respelled: its JSON, its hex, or fields that carry
    /// no money.
    async fn reserve(&self, payment: &PaymentPayload) -> Result<Reservation, Error> {
        let proof = match payment.payload.get("transaction") {
            Some(transaction @ Value::String(_)) => sorted(transaction, plain_hex),
            _ => sorted(&Value::Object(payment.payload.clone()), plain_hex),
        };
        let record = self.record(key("payment1", &payment.accepted.network, &proof));
        in_time(Holder::acquire(record)).await.map(Reservation)
    }

    /// Waits a little for another request that is settling this payment.
    pub async fn reserve_when_free(
        &self,
        payment: &PaymentPayload,
        undecided: &UndecidedMark<'_>,
    ) -> Result<Reservation, Error> {
        let mut pauses = 0..PAUSES;
        loop {
            match self.reserve(payment).await {
                Err(Error::Replayed) if pauses.next().is_some() => sleep(PAUSE).await,
                // The other request may yet fail, so the payment must not be called used. An entry
                // with no mark is a spent payment: early releases never recorded one as finished.
                Err(Error::Replayed) if undecided.is_set().await? => {
                    return Err(Error::unavailable("the payment is still being settled"));
                }
                outcome => return outcome,
            }
        }
    }

    /// Other bytes can stand for the same transaction, which only the id that settlement returns
    /// reveals.
    pub async fn spend(
        &self,
        reservation: Reservation,
        settlement: &Settlement,
    ) -> Result<(), Error> {
        if !settlement.transaction.is_empty() {
            let id = plain_hex(&settlement.transaction).into();
            let record = self.record(key("settlement1", &settlement.network, &id));
            if let Err(refusal) = in_time(record.spend()).await {
                reservation.cancel().await;
                return Err(refusal);
            }
        }
        within(STORE_TIMEOUT, reservation.0.finish()).await;
        Ok(())
    }

    /// The mark stands in for `/verify`, so it fits only the very payment and price that were
    /// verified: the EVM facilitator checks no price when it resumes a pending payment.
    ///
    /// The query is left out, since a client that signs its URLs changes it on each retry.
    pub fn undecided_mark(
        &self,
        payment: &PaymentPayload,
        request: &Parts,
        resource: &Resource,
    ) -> UndecidedMark<'_> {
        let offer = &payment.accepted;
        let purchase = json!([
            request.method.as_str(),
            original_uri(request).path(),
            resource.url,
            offer.scheme,
            offer.amount,
            offer.asset,
            offer.pay_to,
            payment.payload,
            payment.extensions,
        ]);
        let purchase = sorted(&purchase, str::to_owned);
        UndecidedMark {
            ledger: self,
            key: key("undecided1", &offer.network, &purchase),
        }
    }

    fn record(&self, key: [u8; 16]) -> Record {
        Record {
            store: self.store.clone(),
            clock: Clock::default(),
            keys: vec![key],
            is_batch: false,
            window: None,
            retention: millis(self.retention),
        }
    }
}

impl Reservation {
    /// Waits for the store, so that the buyer can present the payment again at once.
    pub async fn cancel(self) {
        within(STORE_TIMEOUT, self.0.release()).await;
    }
}

impl UndecidedMark<'_> {
    /// A store can be asked about a key only by taking it, so this takes it for no time at all. Only
    /// a finished entry counts, since any other may be a copy's question.
    pub async fn is_set(&self) -> Result<bool, Error> {
        let question = self.entry(Duration::ZERO)?;
        Ok(ask(self.ledger.store.claim(question)).await? == Outcome::Finished)
    }

    /// Returns whether it was set already. If so its expiry stays, so that it cannot outlive the
    /// entries of the spent payment.
    pub async fn set(&self) -> Result<bool, Error> {
        if self.is_set().await? {
            return Ok(true);
        }
        let entry = self.entry(self.ledger.retention)?;
        ask(self.ledger.store.claim(entry)).await?;
        ask(self.ledger.store.finish(entry)).await?;
        Ok(false)
    }

    /// A failure leaves the mark to expire.
    pub async fn clear(&self) {
        if let Ok(entry) = self.entry(self.ledger.retention) {
            within(STORE_TIMEOUT, self.ledger.store.release(entry)).await;
        }
    }

    fn entry(&self, lifetime: Duration) -> Result<Entry, Error> {
        let now = Duration::from_millis(Clock::default().now()?);
        Ok(Entry::new(self.key, now, now.saturating_add(lifetime)))
    }
}

async fn ask<T>(answer: StoreFuture<'_, T>) -> Result<T, Error> {
    let failed = |error| Error::unavailable(format!("the payment store failed: {error}"));
    in_time(async { answer.await.map_err(failed) }).await
}

async fn in_time<T>(work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    within(STORE_TIMEOUT, work)
        .await
        .unwrap_or_else(|| Err(Error::unavailable("the payment store timed out")))
}

fn key(kind: &str, network: &str, proof: &Value) -> [u8; 16] {
    let digest = Sha256::digest(to_json(&(kind, network, proof)));
    digest.first_chunk().copied().unwrap_or_default()
}

fn plain_hex(text: &str) -> String {
    let lower = text.trim().to_ascii_lowercase();
    lower.strip_prefix("0x").unwrap_or(&lower).into()
}

/// The value with its members in order of name, and each string passed through `spell`.
fn sorted(value: &Value, spell: fn(&str) -> String) -> Value {
    match value {
        Value::String(text) => spell(text).into(),
        Value::Array(items) => items.iter().map(|item| sorted(item, spell)).collect(),
        Value::Object(members) => {
            // Another crate may have turned on serde_json's `preserve_order`.
            let mut members: Vec<_> = members.iter().collect();
            members.sort_by_key(|(name, _)| *name);
            members
                .into_iter()
                .map(|(name, value)| (name.clone(), sorted(value, spell)))
                .collect()
        }
        other => other.clone(),
    }
}
