//! The layer that challenges, verifies, settles and then serves.

use std::{
    fmt, mem,
    sync::{Arc, LazyLock},
    task::{Context, Poll},
    time::Duration,
};

use bytes::Bytes;
use http::{HeaderMap, Request, Response, request::Parts};
use tower_layer::Layer;
use tower_service::Service;

use super::{
    Facilitator, FacilitatorError, PaymentPayload, PaymentRequired, Requirement, Resource,
    Settlement, Validity,
    flow::{Flow, declare_upfront},
    refusal::{Cause, Refusal, add_receipt},
    spent::Ledger,
};
use crate::{
    Error,
    replay::{MemoryStore, ReplayStore},
    transport::service::{ResponseFuture, original_uri, take_ready},
};

/// The whole process shares this store, so that a payment cannot be spent again on another route.
static DEFAULT_STORE: LazyLock<MemoryStore> = LazyLock::new(MemoryStore::new);

/// Charges for each response, by x402 v2.
///
/// The handler runs only after the payment has settled, and finds the [`Settlement`] in the
/// request's extensions. Under axum add it with `route_layer`, so that nobody pays for a 404 or
/// 405.
///
/// Each offer tells buyers of that order, as `"paymentFlow": "upfront"` in its `extra`. An offer
/// that names `escrow` or an unknown flow is left out, with an error in the log.
#[derive(Clone)]
#[must_use]
pub struct PaywallLayer {
    facilitator: Arc<dyn Facilitator>,
    offers: Vec<Requirement>,
    resource: Option<Resource>,
    ledger: Ledger,
}

impl PaywallLayer {
    /// A paywall with one offer.
    pub fn new(facilitator: impl Facilitator, offer: Requirement) -> Self {
        let ledger = Ledger {
            store: Arc::new(DEFAULT_STORE.clone()),
            retention: Duration::from_secs(7 * 86_400),
        };
        Self {
            facilitator: Arc::new(facilitator),
            offers: Vec::new(),
            resource: None,
            ledger,
        }
        .or(offer)
    }

    /// Adds another way to pay.
    pub fn or(mut self, offer: Requirement) -> Self {
        let network = offer.network.clone();
        match declare_upfront(offer) {
            Ok(offer) => self.offers.push(offer),
            Err(reason) => {
                tracing::error!(target: "countersign", network, reason, "offer left out")
            }
        }
        self
    }

    /// Describes what is for sale. By default its URL is the request's path.
    pub fn with_resource(self, resource: Resource) -> Self {
        Self {
            resource: Some(resource),
            ..self
        }
    }

    /// Remembers spent payments here, in place of this process's memory. Several instances must
    /// share one.
    pub fn with_store(self, store: impl ReplayStore) -> Self {
        Self {
            ledger: Ledger {
                store: Arc::new(store),
                ..self.ledger
            },
            ..self
        }
    }

    /// Sets how long a spent or undecided payment is remembered: a week by default.
    pub fn with_retention(self, retention: Duration) -> Self {
        Self {
            ledger: Ledger {
                retention,
                ..self.ledger
            },
            ..self
        }
    }

    async fn collect(&self, request: &Parts) -> Result<Settlement, Refusal> {
        let (payment, offer) = self.read_payment(&request.headers)?;
        let resource = self.resource(request);
        let undecided = self.ledger.undecided_mark(&payment, request, &resource);
        // `/verify` calls a payment used once its transaction has gone through. Another request may
        // also take it to `/settle` while this one is at `/verify`.
        if !undecided.is_set().await?
            && let Validity::Invalid(reason) = self.facilitator.verify(&payment, offer).await?
            && !undecided.is_set().await?
        {
            return Err(Refusal::of_invalid_payment(reason));
        }
        // The payment is reserved only once it is known to be valid, so that junk cannot fill the
        // store.
        let reservation = self.ledger.reserve_when_free(&payment, &undecided).await?;
        // The mark comes first, since the buyer may hang up or the process end during `/settle`.
        let settled = match undecided.set().await {
            Ok(is_repeat) => self.settle(&payment, offer, is_repeat).await,
            Err(error) => Err(error.into()),
        };
        let settlement = match settled {
            Ok(settlement) => settlement,
            Err(refusal) => {
                if refusal.is_declined() {
                    undecided.clear().await;
                }
                reservation.cancel().await;
                return Err(refusal);
            }
        };
        let spent = self.ledger.spend(reservation, &settlement).await;
        if let Ok(()) | Err(Error::Replayed | Error::AlreadyHandled) = spent {
            undecided.clear().await;
        }
        spent.map_err(|error| Refusal::of_store(error, Some(&settlement)))?;
        Ok(settlement)
    }

    /// The payment, with the server's own copy of the offer that it takes.
    fn read_payment(&self, headers: &HeaderMap) -> Result<(PaymentPayload, &Requirement), Cause> {
        if self.offers.is_empty() {
            return Err(Cause::NoOffer);
        }
        let mut values = headers.get_all(PaymentPayload::HEADER).iter();
        let header = values.next().ok_or(Cause::Unpaid)?;
        if values.any(|other| other != header) {
            return Err(Cause::Unreadable(
                "the header is repeated with different values".into(),
            ));
        }
        let mut payment = PaymentPayload::from_header(header.as_bytes())
            .map_err(|error| Cause::Unreadable(error.to_string()))?;
        if Flow::named_by(&payment.accepted).is_some_and(|flow| flow != Flow::Upfront) {
            return Err(Cause::Declined("the paymentFlow is not upfront".into()));
        }
        let offer = self
            .offers
            .iter()
            .find(|offer| offer.has_same_terms(&payment.accepted));
        let offer = offer.ok_or_else(|| Cause::Declined("the payment matches no offer".into()))?;
        payment.accepted = offer.clone();
        Ok((payment, offer))
    }

    /// `is_repeat` says that an earlier request left this payment undecided.
    async fn settle(
        &self,
        payment: &PaymentPayload,
        offer: &Requirement,
        is_repeat: bool,
    ) -> Result<Settlement, Refusal> {
        let first = self.call_settle(payment, offer).await;
        let Some(pending) = pending_settlement(&first) else {
            return match first? {
                settlement if settlement.success => Ok(settlement),
                // A repeat is also refused when the earlier call moved the money.
                settlement if is_repeat => Err(Refusal::of_undecided(settlement)),
                settlement => Err(Refusal::of_failed_settlement(settlement)),
            };
        };
        // Asked again, the facilitator goes on waiting for the transaction that it has broadcast.
        match self.call_settle(payment, offer).await {
            Ok(second) if second.success => Ok(second),
            Ok(second) if !second.transaction.is_empty() => Err(Refusal::of_undecided(second)),
            _ => Err(Refusal::of_undecided(pending.clone())),
        }
    }

    async fn call_settle(
        &self,
        payment: &PaymentPayload,
        offer: &Requirement,
    ) -> Result<Settlement, FacilitatorError> {
        let alarm = AbandonedSettlement;
        let answer = self.facilitator.settle(payment, offer).await;
        mem::forget(alarm);
        let mut settlement = answer?;
        if settlement.network.is_empty() {
            settlement.network.clone_from(&offer.network);
        }
        Ok(settlement)
    }

    fn resource(&self, request: &Parts) -> Resource {
        self.resource
            .clone()
            .unwrap_or_else(|| Resource::new(original_uri(request).path()))
    }

    fn challenge(&self, request: &Parts) -> PaymentRequired {
        PaymentRequired::new(self.resource(request), self.offers.clone())
    }
}

/// Logs that a request was dropped during `/settle`, when money may move and no answer tells of it.
struct AbandonedSettlement;

impl Drop for AbandonedSettlement {
    fn drop(&mut self) {
        let reason = "the request was dropped while it was being settled";
        tracing::warn!(target: "countersign", reason, "payment not taken");
    }
}

/// The answer, if it says that a transaction was broadcast and is not confirmed yet.
fn pending_settlement(answer: &Result<Settlement, FacilitatorError>) -> Option<&Settlement> {
    let settlement = match answer {
        Ok(settlement) => settlement,
        Err(FacilitatorError::Undecided(settlement)) => &**settlement,
        Err(_) => return None,
    };
    let is_pending = settlement.error_reason.as_deref() == Some("settlement_pending");
    (is_pending && !settlement.success && !settlement.transaction.is_empty()).then_some(settlement)
}

impl fmt::Debug for PaywallLayer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PaywallLayer")
            .field("offers", &self.offers)
            .finish_non_exhaustive()
    }
}

impl<S> Layer<S> for PaywallLayer {
    type Service = Paywall<S>;

    fn layer(&self, inner: S) -> Paywall<S> {
        Paywall {
            terms: Arc::new(self.clone()),
            inner,
        }
    }
}

/// The service that [`PaywallLayer`] makes.
#[derive(Debug, Clone)]
pub struct Paywall<S> {
    terms: Arc<PaywallLayer>,
    inner: S,
}

impl<S, B, R> Service<Request<B>> for Paywall<S>
where
    S: Service<Request<B>, Response = Response<R>, Future: Send> + Clone + Send + 'static,
    B: Send + 'static,
    R: From<Bytes>,
{
    type Response = Response<R>;
    type Error = S::Error;
    type Future = ResponseFuture<R, S::Error>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request<B>) -> Self::Future {
        let (terms, mut inner) = (self.terms.clone(), take_ready(&mut self.inner));
        ResponseFuture::new(async move {
            let (mut parts, body) = request.into_parts();
            let settlement = match terms.collect(&parts).await {
                Ok(settlement) => settlement,
                Err(refusal) => {
                    return Ok(refusal.into_response(terms.challenge(&parts)).map(R::from));
                }
            };
            parts.extensions.insert(settlement.clone());
            let mut response = inner.call(Request::from_parts(parts, body)).await?;
            add_receipt(response.headers_mut(), settlement);
            Ok(response)
        })
    }
}
