//! Where a request was sent.

use std::borrow::Cow;

use crate::{
    Request,
    parse::url::{default_port, parse_origin, split_port},
    request::headers::values_of,
};

pub(super) const DEFAULT: &str = "https://example.com";

/// The origin of the URL, or else of the first `Host` header, or else the default.
pub(super) fn of<'a>(request: &Request<'a>) -> Cow<'a, str> {
    if let Some(origin) = request.origin {
        return origin.into();
    }
    let mut host = None;
    values_of(request.headers, "host", |value| host = host.or(Some(value)));
    host.map_or(DEFAULT.into(), |host| {
        format!("https://{}", String::from_utf8_lossy(host.trim_ascii())).into()
    })
}

/// The request as a server that is configured with `origin` sees it.
pub(super) fn received_at<'a>(request: &Request<'a>, origin: &'a str) -> Request<'a> {
    Request {
        proxied_origin: Some(origin),
        ..*request
    }
}

/// Whether two servers differ in host or port. The URL scheme is left out, since a signature that
/// covers the origin need not cover it.
pub(super) fn differs(a: &Request<'_>, b: &Request<'_>) -> bool {
    Server::of(a).zip(Server::of(b)).is_some_and(|(a, b)| {
        let same_port = a.port == b.port || (a.has_default_port && b.has_default_port);
        !(a.host.eq_ignore_ascii_case(b.host) && same_port)
    })
}

/// Whether a server could be configured with the request's origin, and then receive its target.
pub(super) fn is_reachable(request: &Request<'_>) -> bool {
    let ends_the_origin = matches!(request.target.as_bytes(), [] | [b'/' | b'?', ..]);
    ends_the_origin && Server::of(request).is_some()
}

struct Server<'a> {
    host: &'a str,
    port: Option<&'a str>,
    has_default_port: bool,
}

impl<'a> Server<'a> {
    fn of(request: &Request<'a>) -> Option<Self> {
        let text = request.proxied_origin?;
        let origin = parse_origin(text).filter(|origin| *origin == text)?;
        let (host, port) = split_port(origin.split_once("://")?.1);
        (host.ends_with(']') || !host.contains(':')).then(|| Self {
            host,
            port,
            has_default_port: port.is_none_or(|port| port == default_port(origin)),
        })
    }
}
