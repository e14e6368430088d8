//! Telling a retry from a new request.
//!
//! A retry middleware sends a copy of the request with the same `Extensions`, and marks it in no
//! other way. A caller may also use one `Extensions` for many requests. So whatever a middleware
//! keeps there for a retry is labelled with the request that it belongs to.

use sha2::{Digest, Sha256};

/// A digest of a request's method, URL and body.
///
/// Headers are left out, because other middleware gives each attempt its own trace id or token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Fingerprint([u8; 32]);

impl Fingerprint {
    pub fn of(request: &reqwest::Request) -> Self {
        let body = request.body().and_then(reqwest::Body::as_bytes);
        // Neither a method nor a URL can hold a line feed.
        let digest = Sha256::new()
            .chain_update(format!("{}\n{}\n", request.method(), request.url()))
            .chain_update(body.unwrap_or_default());
        Self(digest.finalize().into())
    }
}
