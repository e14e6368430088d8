//! The service that checks and settles payments.

use std::{pin::Pin, sync::Arc};

use super::{PaymentPayload, Requirement, Settlement};

/// A facilitator's answer, or why there is none.
pub type FacilitatorFuture<'a, T> =
    Pin<Box<dyn Future<Output = Result<T, FacilitatorError>> + Send + 'a>>;

/// Checks and settles payments. A refusal is an answer, not an error.
///
/// A refusal becomes a 402 only if its reason is definite: not empty, `unexpected_*` or
/// `*_pending`.
pub trait Facilitator: Send + Sync + 'static {
    /// Says whether a payment meets the server's requirement. It moves no money.
    fn verify<'a>(
        &'a self,
        payment: &'a PaymentPayload,
        requirement: &'a Requirement,
    ) -> FacilitatorFuture<'a, Validity>;

    /// Moves the money, at most once for a payment.
    ///
    /// It is called once for a request, and once more if it answers `settlement_pending` with a
    /// transaction id. A payment that it left undecided comes back with no call to `verify`.
    fn settle<'a>(
        &'a self,
        payment: &'a PaymentPayload,
        requirement: &'a Requirement,
    ) -> FacilitatorFuture<'a, Settlement>;
}

impl<F: Facilitator + ?Sized> Facilitator for Arc<F> {
    fn verify<'a>(
        &'a self,
        payment: &'a PaymentPayload,
        requirement: &'a Requirement,
    ) -> FacilitatorFuture<'a, Validity> {
        (**self).verify(payment, requirement)
    }

    fn settle<'a>(
        &'a self,
        payment: &'a PaymentPayload,
        requirement: &'a Requirement,
    ) -> FacilitatorFuture<'a, Settlement> {
        (**self).settle(payment, requirement)
    }
}

/// What a facilitator makes of a payment.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Validity {
    /// It can be settled.
    Valid,
    /// It cannot, for this reason.
    Invalid(String),
}

/// Why a facilitator gave no usable answer. The client gets 502 or 504, never a 402 that would make
/// it pay again.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FacilitatorError {
    /// It took too long: 504.
    #[error("the facilitator timed out")]
    TimedOut,
    /// It could not be reached, or answered nonsense: 502.
    #[error("the facilitator failed: {0}")]
    Failed(String),
    /// It answered `/settle`, but the money may or may not have moved: 502, with this as the
    /// receipt.
    #[error(
        "the facilitator left the payment undecided: {:.200}",
        .0.error_reason.as_deref().unwrap_or("no reason")
    )]
    Undecided(Box<Settlement>),
}
