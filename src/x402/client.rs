//! A facilitator over HTTP.

use std::{fmt, time::Duration};

use http::{Request, header::CONTENT_TYPE};
use http_body_util::{BodyExt, Limited};
use serde::Deserialize;
use serde_json::json;

use super::{
    Facilitator, FacilitatorError, FacilitatorFuture, PaymentPayload, Requirement, Settlement, Validity,
    http_client::{HttpClient, client_for, root_cause},
    wire::{VERSION, to_json},
};
use crate::ConfigError;

const MAX_ANSWER_LENGTH: usize = 64 << 10;

/// A facilitator's `/verify` and `/settle` routes. It never repeats a call, and needs a Tokio runtime.
#[derive(Clone)]
pub struct HttpFacilitator {
    client: HttpClient,
    base: String,
    verify_timeout: Duration,
    settle_timeout: Duration,
}

/// What either route may say.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    is_valid: Option<bool>,
    success: Option<bool>,
    invalid_reason: Option<String>,
    error_reason: Option<String>,
    payer: Option<String>,
    transaction: Option<String>,
    network: Option<String>,
}

impl HttpFacilitator {
    /// The facilitator at this base URL.
    pub fn new(url: &str) -> Result<Self, ConfigError> {
        let refuse = |reason| ConfigError::setting("the facilitator's URL", reason);
        let (client, _) = client_for(url).map_err(refuse)?;
        if url.contains(['?', '#']) {
            return Err(refuse("must have no query or fragment".into()));
        }
        let base = url.trim_end_matches('/').into();
        Ok(Self { client, base, verify_timeout: Duration::from_secs(10), settle_timeout: Duration::from_secs(30) })
    }

    /// Sets how long `/verify` may take: 10 seconds by default.
    #[must_use]
    pub fn with_verify_timeout(self, verify_timeout: Duration) -> Self {
        Self { verify_timeout, ..self }
    }

    /// Sets how long `/settle` may take: 30 seconds by default. Raise it if yours waits for a block.
    #[must_use]
    pub fn with_settle_timeout(self, settle_timeout: Duration) -> Self {
        Self { settle_timeout, ..self }
    }

    async fn call(
        &self,
        (route, timeout): (&str, Duration),
        (payment, requirement): (&PaymentPayload, &Requirement),
        verdict_of: fn(&Answer) -> Option<bool>,
    ) -> Result<(bool, Answer), FacilitatorError> {
        let body =
            to_json(&json!({"x402Version": VERSION, "paymentPayload": payment, "paymentRequirements": requirement}));
        let exchange = async {
            let request = Request::post(format!("{}{route}", self.base)).header(CONTENT_TYPE, "application/json");
            let (head, body) = self.client.request(request.body(body.into())?).await?.into_parts();
            Ok::<_, Box<dyn std::error::Error + Send + Sync>>((
                head.status,
                Limited::new(body, MAX_ANSWER_LENGTH).collect().await?,
            ))
        };
        let answered = tokio::time::timeout(timeout, exchange).await.map_err(|_| FacilitatorError::TimedOut)?;
        let (status, body) = answered.map_err(|error| FacilitatorError::Failed(root_cause(&*error)))?;
        let body = body.to_bytes();
        // serde would also read a struct out of an array.
        let answer = serde_json::from_slice(&body).ok().filter(|_| body.trim_ascii_start().starts_with(b"{"));
        match answer.and_then(|answer| Some((verdict_of(&answer)?, status.as_u16(), answer))) {
            Some((verdict, 200..300, answer)) | Some((verdict @ false, 400 | 402 | 500, answer)) => {
                Ok((verdict, answer))
            }
            _ => Err(FacilitatorError::Failed(format!("{route} answered {status} with no usable verdict"))),
        }
    }
}

impl Answer {
    fn reason(self) -> String {
        self.invalid_reason.or(self.error_reason).unwrap_or_else(|| "declined".into())
    }
}

impl Facilitator for HttpFacilitator {
    fn verify<'a>(
        &'a self,
        payment: &'a PaymentPayload,
        requirement: &'a Requirement,
    ) -> FacilitatorFuture<'a, Validity> {
        Box::pin(async move {
            let route = ("/verify", self.verify_timeout);
            let (is_valid, answer) = self.call(route, (payment, requirement), |answer| answer.is_valid).await?;
            Ok(if is_valid { Validity::Valid } else { Validity::Invalid(answer.reason()) })
        })
    }

    fn settle<'a>(
        &'a self,
        payment: &'a PaymentPayload,
        requirement: &'a Requirement,
    ) -> FacilitatorFuture<'a, Settlement> {
        Box::pin(async move {
            let route = ("/settle", self.settle_timeout);
            let (success, answer) = self.call(route, (payment, requirement), |answer| answer.success).await?;
            if !success {
                return Ok(Settlement::declined(answer.reason()));
            }
            let network = answer.network.unwrap_or_else(|| requirement.network.clone());
            Ok(Settlement {
                payer: answer.payer,
                ..Settlement::settled(answer.transaction.unwrap_or_default(), network)
            })
        })
    }
}

/// Leaves out the URL, whose path may hold an API key.
impl fmt::Debug for HttpFacilitator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HttpFacilitator").finish_non_exhaustive()
    }
}
