//! The changes that sign one request.

use alloc::{string::String, vec::Vec};
use core::fmt;

use crate::{
    Headers, OwnedRequest, Request, parse::url::split_origin, request::look_up::same_name,
};

/// The changes that sign one request: usually just headers, for some schemes the query or body.
#[derive(Clone, Default)]
#[must_use = "the request is not signed until these changes are applied"]
pub struct Signed {
    pub(crate) headers: Vec<(String, String)>,
    pub(crate) removed: Vec<String>,
    pub(crate) target: Option<String>,
    pub(crate) body: Option<Vec<u8>>,
}

impl Signed {
    /// The headers to set, each replacing any of the same name.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &str)> {
        self.headers
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The value of one of those headers, whatever the case of its name.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers()
            .find(|(candidate, _)| same_name(candidate, name))
            .map(|(_, value)| value)
    }

    /// Headers to remove first, which an earlier signing left behind.
    pub fn removed_headers(&self) -> impl Iterator<Item = &str> {
        self.removed.iter().map(String::as_str)
    }

    /// The new path and query, if the scheme signs in the query.
    pub fn target(&self) -> Option<&str> {
        self.target.as_deref()
    }

    /// The new body, if the scheme signs in the body.
    pub fn body(&self) -> Option<&[u8]> {
        self.body.as_deref()
    }

    /// Makes the changes.
    pub fn apply_to(self, request: &mut OwnedRequest) {
        self.removed_headers()
            .for_each(|name| request.remove_header(name));
        self.headers()
            .for_each(|(name, value)| request.set_header(name, value));
        if let Some(target) = self.target() {
            request.url = [split_origin(&request.url).0.unwrap_or(""), target].concat();
        }
        if let Some(body) = self.body {
            request.body = body;
        }
    }

    /// Lends `read` the request as these changes would leave it, without copying it.
    pub(crate) fn over<T>(&self, request: &Request<'_>, read: impl FnOnce(&Request<'_>) -> T) -> T {
        read(&Request {
            target: self.target().unwrap_or(request.target),
            headers: &Overlay {
                original: request.headers,
                changes: self,
            },
            body: self.body().unwrap_or(request.body),
            ..*request
        })
    }
}

/// Shows names only: the values hold a computed MAC.
impl fmt::Debug for Signed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.headers().map(|(name, _)| name).collect();
        f.debug_struct("Signed")
            .field("headers", &names)
            .finish_non_exhaustive()
    }
}

struct Overlay<'a> {
    original: &'a dyn Headers,
    changes: &'a Signed,
}

impl Headers for Overlay<'_> {
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        self.original.for_each(&mut |name, value| {
            let mut replaced = self
                .changes
                .headers()
                .map(|(name, _)| name)
                .chain(self.changes.removed_headers());
            if !replaced.any(|other| same_name(other, name)) {
                visit(name, value);
            }
        });
        self.changes.headers.for_each(visit);
    }
}
