//! One payment buys one response.

use std::{sync::Arc, time::Duration};

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{PaymentPayload, wire::to_json};
use crate::{
    Error,
    adapters::{detach, within},
    replay::{Entry, Outcome, ReplayStore},
    settings::system_time,
};

const STORE_TIMEOUT: Duration = Duration::from_secs(2);

/// A payment that no other request may use. Unless it is kept, dropping it frees the payment again.
pub(super) struct Reservation {
    store: Arc<dyn ReplayStore>,
    entry: Option<Entry>,
}

impl Reservation {
    pub async fn take(
        store: &Arc<dyn ReplayStore>,
        payment: &PaymentPayload,
        retention: Duration,
    ) -> Result<Self, Error> {
        let now = system_time()?;
        let entry = Entry::new(key(payment), now, now.saturating_add(retention));
        match within(STORE_TIMEOUT, store.claim(entry)).await.unwrap_or_else(|| Err("it timed out".into())) {
            Ok(Outcome::Claimed) => Ok(Self { store: store.clone(), entry: Some(entry) }),
            Ok(_) => Err(Error::Replayed),
            Err(error) => Err(Error::unavailable(format!("the payment store failed: {error}"))),
        }
    }

    pub fn keep(mut self) {
        self.entry = None;
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if let Some(entry) = self.entry.take() {
            let store = self.store.clone();
            detach(async move { drop(within(STORE_TIMEOUT, store.release(entry)).await) });
        }
    }
}

/// The same however the header is respelled: its JSON, its hex, or fields that carry no money. A stored format.
fn key(payment: &PaymentPayload) -> [u8; 16] {
    let proof = match payment.payload.get("transaction") {
        Some(transaction @ Value::String(_)) => normalised(transaction),
        _ => normalised(&Value::Object(payment.payload.clone())),
    };
    let digest = Sha256::digest(to_json(&("payment1", &payment.accepted.network, proof)));
    digest.first_chunk().copied().unwrap_or_default()
}

fn normalised(value: &Value) -> Value {
    match value {
        Value::String(text) => {
            let lower = text.trim().to_ascii_lowercase();
            lower.strip_prefix("0x").unwrap_or(&lower).into()
        }
        Value::Array(items) => items.iter().map(normalised).collect(),
        Value::Object(members) => {
            // Another crate may have turned on serde_json's `preserve_order`.
            let mut members: Vec<_> = members.iter().collect();
            members.sort_by_key(|(name, _)| *name);
            members.into_iter().map(|(name, value)| (name.clone(), normalised(value))).collect()
        }
        other => other.clone(),
    }
}
