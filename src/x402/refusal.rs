//! Why a request is not served, and what its client is told.
//!
//! Clients answer each 402 by paying again. So a 402 is only for a payment that is known not to
//! have moved money.

use std::fmt::Display;

use bytes::Bytes;
use http::{HeaderMap, HeaderName, HeaderValue, Response, header::CACHE_CONTROL};
use serde_json::json;

use super::{FacilitatorError, PaymentRequired, Settlement, wire::to_json};
use crate::{Error, transport::response::json_response};

const MAX_REASON_LENGTH: usize = 200;
/// Half of the most that Node.js reads of a response's head.
const MAX_RECEIPT_LENGTH: usize = 8 << 10;

/// The Stacks and EVM facilitators give these after they have broadcast the transaction. The EVM one
/// also calls a transaction failed when it could not record it as pending.
const FOUND_AFTER_BROADCAST: [&str; 7] = [
    "amount_insufficient",
    "invalid_exact_evm_transaction_failed",
    "invalid_exact_evm_transfer_event_mismatch",
    "invalid_transaction_state",
    "recipient_mismatch",
    "sender_mismatch",
    "transaction_not_found",
];

pub(super) struct Refusal {
    cause: Cause,
    /// What the facilitator said of settling, which holds any transaction id.
    receipt: Option<Box<Settlement>>,
}

pub(super) enum Cause {
    NoOffer,
    Unpaid,
    Unreadable(String),
    Declined(String),
    Facilitator(FacilitatorError),
    Store(Error),
}

impl From<Cause> for Refusal {
    fn from(cause: Cause) -> Self {
        Self {
            cause,
            receipt: None,
        }
    }
}

impl From<FacilitatorError> for Refusal {
    fn from(error: FacilitatorError) -> Self {
        let receipt = match &error {
            FacilitatorError::Undecided(settlement) => Some(settlement.clone()),
            _ => None,
        };
        Self {
            cause: Cause::Facilitator(error),
            receipt,
        }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::of_store(error, None)
    }
}

impl Refusal {
    pub fn of_invalid_payment(reason: String) -> Self {
        if is_definite(&reason) {
            return Cause::Declined(reason).into();
        }
        FacilitatorError::Failed(format!(
            "it gave no definite reason, but {:?}",
            shortened(&reason)
        ))
        .into()
    }

    pub fn of_failed_settlement(settlement: Settlement) -> Self {
        let reason = settlement.error_reason.clone().unwrap_or_default();
        let may_have_moved_money =
            !settlement.transaction.is_empty() && FOUND_AFTER_BROADCAST.contains(&&*reason);
        if !is_definite(&reason) || may_have_moved_money {
            return Self::of_undecided(settlement);
        }
        Self {
            cause: Cause::Declined(reason),
            receipt: Some(settlement.into()),
        }
    }

    pub fn of_undecided(settlement: Settlement) -> Self {
        FacilitatorError::Undecided(settlement.into()).into()
    }

    /// `settlement` is there if the store was asked after the money moved.
    pub fn of_store(error: Error, settlement: Option<&Settlement>) -> Self {
        match error {
            Error::Replayed | Error::AlreadyHandled => {
                Cause::Declined("the payment has already been used".into()).into()
            }
            error => Self {
                cause: Cause::Store(error),
                receipt: settlement.cloned().map(Box::new),
            },
        }
    }

    pub fn is_declined(&self) -> bool {
        matches!(self.cause, Cause::Declined(_))
    }

    pub fn into_response(self, challenge: PaymentRequired) -> Response<Bytes> {
        let transaction = self
            .receipt
            .as_ref()
            .map(|receipt| &receipt.transaction)
            .filter(|id| !id.is_empty());
        let fail = |status, told: &str, cause: &dyn Display| {
            tracing::warn!(
                target: "countersign",
                status,
                reason = ?cause.to_string(),
                ?transaction,
                "payment not taken"
            );
            let mut body = json!({ "error": told });
            if let Some(id) = transaction {
                body["transaction"] = id.as_str().into();
            }
            json_response(status, to_json(&body))
        };
        let mut response = match self.cause {
            Cause::NoOffer => fail(
                500,
                "the paywall has no offer",
                &"every offer was left out, since none can have the paymentFlow upfront",
            ),
            Cause::Unpaid => ask_for_payment(challenge, None),
            Cause::Declined(reason) => ask_for_payment(challenge, Some(shortened(&reason))),
            Cause::Unreadable(reason) => fail(
                400,
                &format!("payment-signature is unreadable: {reason}"),
                &reason,
            ),
            Cause::Facilitator(error @ FacilitatorError::TimedOut) => {
                fail(504, "the facilitator timed out", &error)
            }
            Cause::Facilitator(error) => fail(502, "the facilitator failed", &error),
            Cause::Store(error) => fail(503, "payments are unavailable", &error),
        };
        if let Some(receipt) = self.receipt {
            add_receipt(response.headers_mut(), *receipt);
        }
        response
    }
}

/// A reason may have detail after a colon.
fn is_definite(reason: &str) -> bool {
    let code = reason.split(':').next().unwrap_or_default().trim();
    !(code.is_empty() || code.starts_with("unexpected_") || code.ends_with("_pending"))
}

fn shortened(reason: &str) -> String {
    reason.chars().take(MAX_REASON_LENGTH).collect()
}

fn ask_for_payment(mut challenge: PaymentRequired, error: Option<String>) -> Response<Bytes> {
    challenge.error = error;
    let mut response = json_response(402, to_json(&challenge));
    add_header(
        response.headers_mut(),
        PaymentRequired::HEADER,
        challenge.to_header(),
    );
    response
}

/// A header too long for the client to read would lose it the response that it paid for.
pub(super) fn add_receipt(headers: &mut HeaderMap, mut settlement: Settlement) {
    settlement.error_reason = settlement.error_reason.as_deref().map(shortened);
    if settlement.to_header().len() > MAX_RECEIPT_LENGTH {
        settlement.extensions = None;
    }
    add_header(headers, Settlement::HEADER, settlement.to_header());
}

/// Also keeps a shared cache from handing one buyer's response to the next.
fn add_header(headers: &mut HeaderMap, name: &'static str, base64: String) {
    headers
        .extend(HeaderValue::try_from(base64).map(|value| (HeaderName::from_static(name), value)));
    if !headers
        .get_all(CACHE_CONTROL)
        .iter()
        .any(|value| value == "private")
    {
        headers.append(CACHE_CONTROL, HeaderValue::from_static("private"));
    }
}
