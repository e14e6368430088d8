//! The layer that challenges, verifies, settles and then serves.

use std::{
    fmt,
    sync::{Arc, LazyLock},
    task::{Context, Poll},
    time::Duration,
};

use bytes::Bytes;
use http::{HeaderMap, HeaderValue, Request, Response, header::CACHE_CONTROL, request::Parts};
use serde_json::json;
use tower_layer::Layer;
use tower_service::Service;

use super::{
    Facilitator, FacilitatorError, PaymentPayload, PaymentRequired, Requirement, Resource, Settlement, Validity,
    spent::Reservation, wire::to_json,
};
use crate::{
    Error,
    adapters::{
        json_response,
        tower::{ResponseFuture, original_uri, take_ready},
    },
    replay::{MemoryStore, ReplayStore},
};

/// One for the process, so that a payment cannot be spent again on another route.
static DEFAULT_STORE: LazyLock<MemoryStore> = LazyLock::new(MemoryStore::new);

/// Charges for each response, by x402 v2.
///
/// The handler runs only after the payment has settled, and finds the [`Settlement`] in the request's
/// extensions. Under axum add it with `route_layer`, so that nobody pays for a 404 or 405.
#[derive(Clone)]
#[must_use]
pub struct PaywallLayer {
    facilitator: Arc<dyn Facilitator>,
    offers: Vec<Requirement>,
    resource: Option<Resource>,
    store: Arc<dyn ReplayStore>,
    retention: Duration,
}

enum Refusal {
    Unpaid,
    Unreadable(String),
    Declined(String),
    Facilitator(FacilitatorError),
    Store(Error),
}

impl PaywallLayer {
    /// A paywall with one offer.
    pub fn new(facilitator: impl Facilitator, offer: Requirement) -> Self {
        let (facilitator, store) = (Arc::new(facilitator), Arc::new(DEFAULT_STORE.clone()));
        Self { facilitator, offers: vec![offer], resource: None, store, retention: Duration::from_secs(7 * 86_400) }
    }

    /// Adds another way to pay.
    pub fn or(mut self, offer: Requirement) -> Self {
        self.offers.push(offer);
        self
    }

    /// Describes what is for sale. By default its URL is the request's path.
    pub fn with_resource(self, resource: Resource) -> Self {
        Self { resource: Some(resource), ..self }
    }

    /// Remembers spent payments here, in place of this process's memory. Several instances must share one.
    pub fn with_store(self, store: impl ReplayStore) -> Self {
        Self { store: Arc::new(store), ..self }
    }

    /// Sets how long a spent payment is remembered: a week by default.
    pub fn with_retention(self, retention: Duration) -> Self {
        Self { retention, ..self }
    }

    async fn collect(&self, headers: &HeaderMap) -> Result<Settlement, Refusal> {
        let mut values = headers.get_all(PaymentPayload::HEADER).iter();
        let header = values.next().ok_or(Refusal::Unpaid)?;
        if values.any(|other| other != header) {
            return Err(Refusal::Unreadable("the header is repeated with different values".into()));
        }
        let mut payment =
            PaymentPayload::from_header(header.as_bytes()).map_err(|error| Refusal::Unreadable(error.to_string()))?;
        let offer = self.offers.iter().find(|offer| offer.has_same_terms(&payment.accepted));
        let offer = offer.ok_or_else(|| Refusal::Declined("the payment matches no offer".into()))?;
        payment.accepted = offer.clone();

        if let Validity::Invalid(reason) =
            self.facilitator.verify(&payment, offer).await.map_err(Refusal::Facilitator)?
        {
            return Err(Refusal::Declined(reason));
        }
        // Only now, so that junk cannot fill the store.
        let reservation =
            Reservation::take(&self.store, &payment, self.retention).await.map_err(|error| match error {
                Error::Replayed => Refusal::Declined("the payment has already been used".into()),
                other => Refusal::Store(other),
            })?;
        let settlement = self.facilitator.settle(&payment, offer).await.map_err(Refusal::Facilitator)?;
        if !settlement.success {
            return Err(Refusal::Declined(settlement.error_reason.unwrap_or_else(|| "declined".into())));
        }
        reservation.keep();
        Ok(settlement)
    }

    fn refuse(&self, request: &Parts, refusal: Refusal) -> Response<Bytes> {
        let fail = |status, told: &str, cause: &dyn fmt::Display| {
            tracing::warn!(target: "countersign", status, reason = ?cause.to_string(), "payment not taken");
            json_response(status, to_json(&json!({ "error": told })))
        };
        match refusal {
            Refusal::Unpaid => self.challenge(request, None),
            Refusal::Declined(reason) => self.challenge(request, Some(reason.chars().take(200).collect())),
            Refusal::Unreadable(reason) => fail(400, &format!("payment-signature is unreadable: {reason}"), &reason),
            Refusal::Facilitator(error @ FacilitatorError::TimedOut) => fail(504, "the facilitator timed out", &error),
            Refusal::Facilitator(error) => fail(502, "the facilitator failed", &error),
            Refusal::Store(error) => fail(503, "payments are unavailable", &error),
        }
    }

    fn challenge(&self, request: &Parts, error: Option<String>) -> Response<Bytes> {
        let resource = self.resource.clone().unwrap_or_else(|| Resource::new(original_uri(request).path()));
        let mut challenge = PaymentRequired::new(resource, self.offers.clone());
        challenge.error = error;
        let mut response = json_response(402, to_json(&challenge));
        add_header(response.headers_mut(), PaymentRequired::HEADER, challenge.to_header());
        response
    }
}

/// Also keeps a shared cache from handing one buyer's response to the next.
fn add_header(headers: &mut HeaderMap, name: &'static str, base64: String) {
    headers.extend(HeaderValue::try_from(base64).map(|value| (http::HeaderName::from_static(name), value)));
    headers.append(CACHE_CONTROL, HeaderValue::from_static("private"));
}

impl fmt::Debug for PaywallLayer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PaywallLayer").field("offers", &self.offers).finish_non_exhaustive()
    }
}

impl<S> Layer<S> for PaywallLayer {
    type Service = Paywall<S>;

    fn layer(&self, inner: S) -> Paywall<S> {
        Paywall { terms: Arc::new(self.clone()), inner }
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
            let settlement = match terms.collect(&parts.headers).await {
                Ok(settlement) => settlement,
                Err(refusal) => return Ok(terms.refuse(&parts, refusal).map(R::from)),
            };
            let receipt = settlement.to_header();
            parts.extensions.insert(settlement);
            let mut response = inner.call(Request::from_parts(parts, body)).await?;
            add_header(response.headers_mut(), Settlement::HEADER, receipt);
            Ok(response)
        })
    }
}
