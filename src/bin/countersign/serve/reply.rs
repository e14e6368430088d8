//! What a request is answered with.

use std::time::Duration;

use bytes::Bytes;
use http::{
    HeaderValue, Response, StatusCode,
    header::{CONNECTION, CONTENT_TYPE, RETRY_AFTER},
};
use http_body_util::Full;
use hyper::body::Incoming;
use serde_json::{Value, json};

use super::capacity::Seat;

pub type Reply = Response<Content>;

#[derive(Debug)]
pub enum Content {
    Ours(Full<Bytes>),
    Relayed(Relay),
}

/// The upstream's body as it arrives.
#[derive(Debug)]
pub struct Relay {
    pub body: Incoming,
    pub longest_pause: Duration,
    /// An unverified request keeps its seat until its answer ends.
    pub _seat: Option<Seat>,
}

impl From<Bytes> for Content {
    fn from(bytes: Bytes) -> Self {
        Self::Ours(bytes.into())
    }
}

pub fn reply(status: StatusCode, content_type: &'static str, body: String) -> Reply {
    let mut response = Response::new(Bytes::from(body).into());
    *response.status_mut() = status;
    let content_type = HeaderValue::from_static(content_type);
    response.headers_mut().insert(CONTENT_TYPE, content_type);
    response
}

pub fn json_reply(status: StatusCode, body: &Value) -> Reply {
    reply(status, "application/json", body.to_string())
}

/// The answer when there is no room for one more connection or request.
pub fn too_many_connections() -> Reply {
    let refusal = Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "too many connections");
    let mut reply = closing(refusal.into());
    let seconds = HeaderValue::from_static("5");
    reply.headers_mut().insert(RETRY_AFTER, seconds);
    reply
}

/// Makes the answer the last on its connection.
pub fn closing(mut reply: Reply) -> Reply {
    let close = HeaderValue::from_static("close");
    reply.headers_mut().insert(CONNECTION, close);
    reply
}

/// Why the gateway itself answers with an error. It quotes nothing from the request.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Refusal {
    pub status: StatusCode,
    pub reason: &'static str,
}

impl Refusal {
    pub const fn new(status: StatusCode, reason: &'static str) -> Self {
        Self { status, reason }
    }

    pub const fn bad_request(reason: &'static str) -> Self {
        Self::new(StatusCode::BAD_REQUEST, reason)
    }
}

impl From<Refusal> for Reply {
    fn from(refusal: Refusal) -> Self {
        json_reply(refusal.status, &json!({"error": refusal.reason}))
    }
}
