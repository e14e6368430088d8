//! A facilitator over HTTP.

use std::{error::Error, fmt, time::Duration};

use http::{HeaderMap, HeaderValue, Request, StatusCode, Uri, header::CONTENT_TYPE};
use http_body_util::{BodyExt, Limited};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Amount, Facilitator, FacilitatorError, FacilitatorFuture, PaymentPayload, Requirement,
    Settlement, Validity,
    credentials::Credentials,
    wire::{VERSION, amount_if_readable, to_json},
};
use crate::{
    ConfigError,
    transport::client::{HttpClient, client_for, root_cause},
};

const MAX_ANSWER_LENGTH: usize = 64 << 10;
const VERIFY_TIMEOUT: Duration = Duration::from_secs(10);
/// The Stacks facilitator waits 75 s for a block, and makes 27 calls to its node besides.
const SETTLE_TIMEOUT: Duration = Duration::from_secs(120);

/// A facilitator's `/verify` and `/settle` routes. It never repeats a call or follows a redirect,
/// and needs a Tokio runtime.
#[derive(Clone)]
pub struct HttpFacilitator {
    client: HttpClient,
    base: String,
    credentials: Credentials,
    verify_timeout: Duration,
    settle_timeout: Duration,
}

/// What either route may say.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    is_valid: Option<bool>,
    success: Option<bool>,
    invalid_reason: Option<String>,
    error_reason: Option<String>,
    payer: Option<String>,
    transaction: Option<String>,
    network: Option<String>,
    #[serde(default, deserialize_with = "amount_if_readable")]
    amount: Option<Amount>,
    extensions: Option<Value>,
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
        Ok(Self {
            client,
            base,
            credentials: Credentials::default(),
            verify_timeout: VERIFY_TIMEOUT,
            settle_timeout: SETTLE_TIMEOUT,
        })
    }

    /// Sends this header with every call, such as an API key. It shows in no error or `Debug`
    /// output.
    pub fn with_header(mut self, name: &str, value: &str) -> Result<Self, ConfigError> {
        self.credentials.set_header(name, value)?;
        Ok(self)
    }

    /// Asks `source` for headers before each call, such as a short-lived token for one route.
    ///
    /// It gets the URL that is about to be sent a POST, and its time counts towards that call's
    /// limit. Its headers replace any of the same name from [`with_header`](Self::with_header). If it
    /// fails, no call is made. Its error is not shown, since that may quote a key.
    #[must_use]
    pub fn with_headers_from<F>(mut self, source: impl Fn(Uri) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<HeaderMap, Box<dyn Error + Send + Sync>>> + Send + 'static,
    {
        self.credentials.set_source(source);
        self
    }

    /// Sets how long `/verify` may take: 10 seconds by default.
    #[must_use]
    pub fn with_verify_timeout(self, verify_timeout: Duration) -> Self {
        Self {
            verify_timeout,
            ..self
        }
    }

    /// Sets how long `/settle` may take: 120 seconds by default, since a facilitator may wait for a
    /// block.
    #[must_use]
    pub fn with_settle_timeout(self, settle_timeout: Duration) -> Self {
        Self {
            settle_timeout,
            ..self
        }
    }

    /// An answer that cannot be read has no fields.
    async fn call(
        &self,
        (route, timeout): (&str, Duration),
        (payment, requirement): (&PaymentPayload, &Requirement),
    ) -> Result<(StatusCode, Answer), FacilitatorError> {
        let body = to_json(&json!({
            "x402Version": VERSION,
            "paymentPayload": payment,
            "paymentRequirements": requirement,
        }));
        let exchange = async {
            let mut request = Request::post(format!("{}{route}", self.base)).body(body.into())?;
            let mut headers = self.credentials.headers_for(request.uri()).await?;
            headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
            *request.headers_mut() = headers;
            let (head, body) = self.client.request(request).await?.into_parts();
            Ok::<_, Box<dyn Error + Send + Sync>>((
                head.status,
                Limited::new(body, MAX_ANSWER_LENGTH).collect().await?,
            ))
        };
        let answered = tokio::time::timeout(timeout, exchange)
            .await
            .map_err(|_| FacilitatorError::TimedOut)?;
        let (status, body) =
            answered.map_err(|error| FacilitatorError::Failed(root_cause(&*error)))?;
        // Such an answer may quote the credentials, and a reason would reach the buyer.
        if matches!(status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) {
            return Err(FacilitatorError::Failed(format!(
                "{route} answered {status}: check the credentials for it"
            )));
        }
        let body = body.to_bytes();
        // serde would also read a struct out of an array.
        let answer = serde_json::from_slice(&body)
            .ok()
            .filter(|_| body.trim_ascii_start().starts_with(b"{"));
        Ok((status, answer.unwrap_or_default()))
    }
}

/// The verdict, if the status agrees with it. The Stacks facilitator can send a 500 after it has
/// broadcast.
fn usable(verdict: Option<bool>, status: StatusCode) -> Option<bool> {
    verdict.filter(|&is_good| {
        status.is_success() || (!is_good && matches!(status.as_u16(), 400 | 402))
    })
}

fn unusable(route: &str, status: StatusCode) -> FacilitatorError {
    FacilitatorError::Failed(format!("{route} answered {status} with no usable verdict"))
}

impl Answer {
    fn reason(&self) -> Option<String> {
        [&self.invalid_reason, &self.error_reason]
            .into_iter()
            .flatten()
            .find(|reason| !reason.is_empty())
            .cloned()
    }

    fn into_settlement(self, success: bool, requirement: &Requirement) -> Settlement {
        Settlement {
            success,
            error_reason: self.reason().filter(|_| !success),
            payer: self.payer,
            transaction: self.transaction.unwrap_or_default(),
            network: self.network.unwrap_or_else(|| requirement.network.clone()),
            amount: self.amount,
            extensions: self.extensions,
        }
    }
}

impl Facilitator for HttpFacilitator {
    fn verify<'a>(
        &'a self,
        payment: &'a PaymentPayload,
        requirement: &'a Requirement,
    ) -> FacilitatorFuture<'a, Validity> {
        Box::pin(async move {
            let (status, answer) = self
                .call(("/verify", self.verify_timeout), (payment, requirement))
                .await?;
            let is_valid =
                usable(answer.is_valid, status).ok_or_else(|| unusable("/verify", status))?;
            Ok(if is_valid {
                Validity::Valid
            } else {
                Validity::Invalid(answer.reason().unwrap_or_default())
            })
        })
    }

    fn settle<'a>(
        &'a self,
        payment: &'a PaymentPayload,
        requirement: &'a Requirement,
    ) -> FacilitatorFuture<'a, Settlement> {
        Box::pin(async move {
            let (status, answer) = self
                .call(("/settle", self.settle_timeout), (payment, requirement))
                .await?;
            match usable(answer.success, status) {
                Some(success) => Ok(answer.into_settlement(success, requirement)),
                None if answer.transaction.is_some() || answer.reason().is_some() => Err(
                    FacilitatorError::Undecided(answer.into_settlement(false, requirement).into()),
                ),
                None => Err(unusable("/settle", status)),
            }
        })
    }
}

/// Leaves out the credentials, and the URL, whose path may hold an API key.
impl fmt::Debug for HttpFacilitator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HttpFacilitator").finish_non_exhaustive()
    }
}
