//! A request that owns its parts.

use alloc::{string::String, vec::Vec};
use core::fmt;

use super::{Request, look_up::same_name};

/// A request that owns its parts, for tests, tools and captures.
///
/// ```
/// use countersign::OwnedRequest;
///
/// let request = OwnedRequest::new("POST", "/orders")
///     .with_header("Content-Type", "application/json")
///     .with_body("{}");
/// assert_eq!(request.header("content-type"), Some(&b"application/json"[..]));
/// ```
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct OwnedRequest {
    /// The method.
    pub method: String,
    /// The undecoded path and query, or an absolute URL.
    pub url: String,
    /// The headers, in order.
    pub headers: Vec<(String, Vec<u8>)>,
    /// The raw body.
    pub body: Vec<u8>,
}

impl OwnedRequest {
    /// A request with no headers and no body.
    pub fn new(method: impl Into<String>, url: impl Into<String>) -> Self {
        Self {
            method: method.into(),
            url: url.into(),
            headers: Vec::new(),
            body: Vec::new(),
        }
    }

    /// Adds a header, after any that has the same name.
    #[must_use]
    pub fn with_header(mut self, name: impl Into<String>, value: impl Into<Vec<u8>>) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }

    /// Sets the raw body.
    #[must_use]
    pub fn with_body(self, body: impl Into<Vec<u8>>) -> Self {
        Self {
            body: body.into(),
            ..self
        }
    }

    /// The borrowed view that verifiers and signers take.
    pub fn as_request(&self) -> Request<'_> {
        Request::new(&self.method, &self.url, &self.headers).with_body(&self.body)
    }

    /// The first value of a header.
    pub fn header(&self, name: &str) -> Option<&[u8]> {
        self.headers
            .iter()
            .find(|(candidate, _)| same_name(candidate, name))
            .map(|(_, value)| value.as_slice())
    }

    /// Replaces every value of a header with this one.
    pub fn set_header(&mut self, name: &str, value: impl Into<Vec<u8>>) {
        self.remove_header(name);
        self.headers.push((name.into(), value.into()));
    }

    /// Removes every value of a header.
    pub fn remove_header(&mut self, name: &str) {
        self.headers
            .retain(|(candidate, _)| !same_name(candidate, name));
    }
}

impl From<&Request<'_>> for OwnedRequest {
    fn from(request: &Request<'_>) -> Self {
        let mut owned = Self::new(
            request.method,
            [request.origin.unwrap_or(""), request.target].concat(),
        );
        request
            .headers
            .for_each(&mut |name, value| owned.headers.push((name.into(), value.into())));
        if let (Some(authority), None) = (request.authority, owned.header("host")) {
            owned.set_header("host", authority);
        }
        owned.body = request.body.into();
        owned
    }
}

impl fmt::Debug for OwnedRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_request().fmt(f)
    }
}
