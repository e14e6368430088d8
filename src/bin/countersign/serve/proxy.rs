//! Passing a request on to the upstream.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use countersign::{
    __http_client::{Connector, HttpClient, client_builder, connector_for, root_cause},
    Verified,
    settings::Problem,
};
use http::{
    HeaderMap, HeaderName, HeaderValue, Request, StatusCode, Uri, Version, uri::PathAndQuery,
};
use http_body_util::Full;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use thread_local::ThreadLocal;

use super::{
    capacity::Seat,
    head,
    reply::{Content, Refusal, Relay, Reply},
};

const SCHEME: HeaderName = HeaderName::from_static("x-countersign-scheme");
const ROUTE: HeaderName = HeaderName::from_static("x-countersign-route");
const KEY_ID: HeaderName = HeaderName::from_static("x-countersign-key-id");
const DELIVERY_ID: HeaderName = HeaderName::from_static("x-countersign-delivery-id");

/// What a header cannot carry unchanged, besides all that is not ASCII.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'%');

/// Clones share their connections.
#[derive(Clone)]
pub struct Upstream {
    /// Each worker has its own, so that it never waits on another's connection.
    clients: Arc<ThreadLocal<HttpClient>>,
    connector: Connector,
    base: Uri,
    timeout: Duration,
    idle_timeout: Duration,
}

impl Upstream {
    pub fn new(url: &str, timeout: Duration, idle_timeout: Duration) -> Result<Self, Problem> {
        let refuse = |why: &str| Problem::_new(&["forward"], "", &format!("{{forward}} {why}"));
        let (connector, base) = connector_for(url).map_err(|why| refuse(&why))?;
        if url.contains(['?', '#']) {
            return Err(refuse("must have no query or fragment"));
        }
        Ok(Self {
            clients: Arc::default(),
            connector,
            base,
            timeout,
            idle_timeout,
        })
    }

    pub async fn forward(
        &self,
        mut request: Request<Bytes>,
        seat: Option<Seat>,
    ) -> Result<Reply, Refusal> {
        *request.uri_mut() = self
            .url_for(request.uri())
            .ok_or(Refusal::bad_request("the request target is not a path"))?;
        *request.version_mut() = Version::HTTP_11;

        let answer = self.client().request(request.map(Full::new));
        let mut response = tokio::time::timeout(self.timeout, answer)
            .await
            .map_err(|_| Refusal::new(StatusCode::GATEWAY_TIMEOUT, "the upstream timed out"))?
            .map_err(|error| unavailable(&root_cause(&error)))?;
        if !head::has_only_known_codings(response.headers()) {
            return Err(unavailable("it used a transfer coding other than chunked"));
        }
        head::remove_hop_by_hop(response.headers_mut());
        *response.version_mut() = Version::HTTP_11;
        Ok(response.map(|body| {
            Content::Relayed(Relay {
                body,
                longest_pause: self.timeout,
                _seat: seat,
            })
        }))
    }

    /// It sends a request on a second connection only if none of it was written to the first. The
    /// idle time-out keeps it off connections that the upstream is about to close.
    fn client(&self) -> &HttpClient {
        self.clients.get_or(|| {
            let mut builder = client_builder();
            if self.idle_timeout.is_zero() {
                builder.pool_max_idle_per_host(0);
            }
            builder.pool_idle_timeout(self.idle_timeout);
            builder.http1_max_buf_size(head::MAX_HEAD_LENGTH);
            builder.build(self.connector.clone())
        })
    }

    /// `None` for anything but a path, such as `*`.
    fn url_for(&self, target: &Uri) -> Option<Uri> {
        let target = target.path_and_query()?;
        if !target.as_str().starts_with('/') {
            return None;
        }
        let mut url = self.base.clone().into_parts();
        url.path_and_query = Some(match self.base.path().trim_end_matches('/') {
            "" => target.clone(),
            prefix => PathAndQuery::try_from(format!("{prefix}{target}")).ok()?,
        });
        Uri::from_parts(url).ok()
    }
}

/// Tells the upstream what verified.
pub fn add_verdict(headers: &mut HeaderMap, verified: &Verified, route: Option<&str>) {
    let facts = [
        (SCHEME, Some(verified.scheme())),
        (ROUTE, route),
        (KEY_ID, verified.key_id()),
        (DELIVERY_ID, verified.nonce()),
    ];
    for (name, fact) in facts {
        let escaped = fact.map(|text| utf8_percent_encode(text, ESCAPED).to_string());
        if let Some(Ok(value)) = escaped.map(HeaderValue::try_from) {
            headers.insert(name, value);
        }
    }
}

fn unavailable(cause: &str) -> Refusal {
    tracing::warn!("the upstream failed: {cause}");
    Refusal::new(StatusCode::BAD_GATEWAY, "the upstream is unavailable")
}
