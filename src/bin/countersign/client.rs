//! Sending one request to the user's endpoint, and following no redirect.

use std::{error::Error, time::Duration};

use bytes::Bytes;
use countersign::{
    __http_client::{HttpClient, client_builder, connector_for, root_cause},
    OwnedRequest,
    conformance::{
        _live::{Endpoint, Reply},
        NoAnswer,
    },
    request_file::_text::is_framing,
};
use http::Response;
use http_body_util::{BodyExt, Limited};
use tokio::runtime::{Builder, Runtime};

use crate::outcome::Fatal;

const MAX_ANSWER_LENGTH: usize = 16 << 20;

pub struct Client {
    runtime: Runtime,
    /// hyper writes a request's header names all in lower case, or all capitalised.
    lower_case: HttpClient,
    capitalised: HttpClient,
    timeout: Duration,
    next_timeout: Duration,
}

impl Client {
    pub fn new(url: &str, timeout: Duration) -> Result<Self, Fatal> {
        let (connector, _) = connector_for(url).map_err(|error| format!("the endpoint {error}"))?;
        Ok(Self {
            runtime: Builder::new_current_thread().enable_all().build()?,
            lower_case: client_builder().build(connector.clone()),
            capitalised: client_builder()
                .http1_title_case_headers(true)
                .build(connector),
            timeout,
            next_timeout: timeout,
        })
    }

    /// A development server may compile a route when it is first asked for.
    pub fn with_first_timeout(self, next_timeout: Duration) -> Self {
        Self {
            next_timeout,
            ..self
        }
    }

    /// The response, or in a few words why there was none.
    pub fn exchange(&mut self, request: &OwnedRequest) -> Result<Response<Bytes>, String> {
        self.try_exchange(request).map_err(|(reason, _)| reason)
    }

    /// The error also says whether it was only this connection that broke.
    fn try_exchange(&mut self, request: &OwnedRequest) -> Result<Response<Bytes>, (String, bool)> {
        // A signer's headers come last, and they decide.
        let client = match request.headers.last() {
            Some((name, _)) if name.contains(char::is_uppercase) => &self.capitalised,
            _ => &self.lower_case,
        };
        let exchange = async {
            let (head, body) = client.request(to_http(request)?).await?.into_parts();
            let body = Limited::new(body, MAX_ANSWER_LENGTH).collect().await?;
            Ok::<_, Fatal>(Response::from_parts(head, body.to_bytes()))
        };
        let limit = std::mem::replace(&mut self.next_timeout, self.timeout);
        match (self.runtime).block_on(async { tokio::time::timeout(limit, exchange).await }) {
            Ok(answer) => answer.map_err(|error| (root_cause(&*error), !is_connect(&*error))),
            Err(_) => Err((format!("no answer in {} s", limit.as_secs_f64()), false)),
        }
    }
}

impl Endpoint for Client {
    fn send(&mut self, request: &OwnedRequest) -> Result<Reply, NoAnswer> {
        match self.try_exchange(request) {
            Ok(response) => Ok(reply(response)),
            Err((reason, true)) => Err(NoAnswer::Crashed(format!(
                "breaks the connection: {reason}"
            ))),
            Err((reason, false)) => Err(NoAnswer::Hung(format!("does not answer: {reason}"))),
        }
    }
}

pub fn reply(response: Response<Bytes>) -> Reply {
    Reply {
        status: response.status().as_u16(),
        is_duplicate: response.headers().contains_key("countersign-duplicate"),
        body: response.into_body().into(),
    }
}

fn to_http<B: From<Vec<u8>>>(request: &OwnedRequest) -> http::Result<http::Request<B>> {
    // A fresh connection each time: a server may close one on which it has refused a request.
    let mut head = http::Request::builder()
        .method(&*request.method)
        .uri(&request.url)
        .header("connection", "close");
    for (name, value) in request.headers.iter().filter(|(name, _)| !is_framing(name)) {
        head = head.header(name, value.as_slice());
    }
    if !request.body.is_empty() || ["POST", "PUT", "PATCH"].contains(&&*request.method) {
        head = head.header("content-length", request.body.len());
    }
    if request.header("user-agent").is_none() {
        head = head.header(
            "user-agent",
            concat!("countersign/", env!("CARGO_PKG_VERSION")),
        );
    }
    head.body(request.body.clone().into())
}

fn is_connect(error: &(dyn Error + 'static)) -> bool {
    let error = error.downcast_ref::<hyper_util::client::legacy::Error>();
    error.is_some_and(|it| it.is_connect())
}
