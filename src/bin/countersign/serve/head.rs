//! Making a request's head mean the same to us and to the upstream, as RFC 9112 asks of a gateway.

use std::borrow::Cow;

use http::{
    HeaderMap, HeaderName, HeaderValue, Method, StatusCode, Uri, Version,
    header::{
        ACCESS_CONTROL_REQUEST_METHOD, CONNECTION, CONTENT_LENGTH, HOST, ORIGIN, TRANSFER_ENCODING,
    },
    request::Parts,
    uri::Authority,
};
use percent_encoding::percent_decode_str;

use super::reply::Refusal;

/// It bounds hyper's buffers too, on both sides. Its own limit would let each take 400 KiB.
pub const MAX_HEAD_LENGTH: usize = 64 << 10;

const HOP_BY_HOP: [&str; 9] = [
    "connection",
    "expect",
    "keep-alive",
    "proxy-authorization",
    "proxy-connection",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
];
const VERDICT_PREFIX: &str = "x-countersign-";

/// A common server or framework takes a request's path, or the start of it, from each of these.
const PATH_HEADERS: [&str; 16] = [
    // gunicorn, from a proxy on its own machine.
    "script-name",
    "path-info",
    // PHP's frameworks, which expect them from IIS.
    "unencoded-url",
    "x-original-url",
    "x-rewrite-url",
    // Middleware for an app that a proxy has mounted under a prefix.
    "x-forwarded-path",
    "x-forwarded-prefix",
    "x-forwarded-script-name",
    "x-forwarded-uri",
    "x-original-uri",
    "x-pathinfo",
    "x-script-name",
    "x-scriptname",
    "x-traversal-path",
    // Next.js, and apps that were written for Vercel.
    "x-invoke-path",
    "x-matched-path",
];

/// Some frameworks put these before the path, and then route by the URL that results.
const ORIGIN_HEADERS: [&str; 5] = [
    "forwarded",
    "x-forwarded-host",
    "x-forwarded-port",
    "x-forwarded-proto",
    "x-forwarded-scheme",
];

/// This comes before verifying. Otherwise `Connection: x-signed` would remove a signed header after
/// it was checked.
pub fn settle(head: &mut Parts) -> Result<(), Refusal> {
    // hyper checks only between reads, so it lets a slightly longer head by.
    if length_of(head) > MAX_HEAD_LENGTH {
        let status = StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE;
        return Err(Refusal::new(status, "the head is over 64 KiB"));
    }
    if !has_only_known_codings(&head.headers) {
        let reason = "the only transfer coding that is supported is chunked";
        return Err(Refusal::new(StatusCode::NOT_IMPLEMENTED, reason));
    }
    if head.method == Method::CONNECT {
        return Err(Refusal::bad_request("CONNECT is not supported"));
    }
    check_host(head)?;
    move_authority_to_host(head)?;
    remove_hop_by_hop(&mut head.headers);
    remove_where(&mut head.headers, |name, _| {
        spelling(name).starts_with(VERDICT_PREFIX)
    });
    Ok(())
}

/// The bytes of the target and of the headers' names and values.
fn length_of(head: &Parts) -> usize {
    let target = head.uri.path_and_query().map_or(0, |it| it.as_str().len());
    let headers = head.headers.iter();
    headers.fold(target, |sum, (name, value)| {
        sum + name.as_str().len() + value.len()
    })
}

/// Removes each header that could take the request to another path of the upstream's, but for those
/// that are `trusted`.
pub fn remove_path_headers(headers: &mut HeaderMap, trusted: &[HeaderName]) {
    remove_where(headers, |name, value| {
        let name_as_read = &*spelling(name);
        let moves_path = PATH_HEADERS.contains(&name_as_read)
            || (ORIGIN_HEADERS.contains(&name_as_read) && could_end_a_host(value));
        moves_path && !trusted.iter().any(|it| it == name)
    });
}

/// With no host at all, a URL parser takes the path's first segment for one.
fn could_end_a_host(value: &[u8]) -> bool {
    let mut elements = value.split(|&byte| byte == b',');
    elements.any(|it| it.trim_ascii().is_empty()) || value.iter().any(|it| br"/\?#".contains(it))
}

/// Reads a name for `--trust-path-header`.
pub fn path_header(name: &str) -> Result<HeaderName, String> {
    let name = HeaderName::try_from(name).ok();
    name.filter(|it| PATH_HEADERS.contains(&&*spelling(it.as_str())))
        .ok_or_else(|| format!("expected one of {}", PATH_HEADERS.join(", ")))
}

/// A browser's question before a call from another origin. It never carries a signature.
///
/// A request that names a method in any other way is none, since a framework might obey that.
pub fn is_preflight(head: &Parts) -> bool {
    if head.method != Method::OPTIONS {
        return false;
    }
    let names = head.headers.keys().map(HeaderName::as_str);
    let query = percent_decode_str(head.uri.query().unwrap_or_default()).decode_utf8_lossy();
    head.headers.contains_key(ORIGIN)
        && (names.filter(|name| name.contains("method")))
            .eq([ACCESS_CONTROL_REQUEST_METHOD.as_str()])
        && !query.split(['&', ';']).any(may_name_a_method)
}

/// PHP skips the spaces that start a parameter's name, and reads a `.` as `_`.
fn may_name_a_method(pair: &str) -> bool {
    let rest = pair.trim_start_matches([' ', '+']).strip_prefix(['_', '.']);
    rest.is_some_and(|it| it.starts_with("method"))
}

/// hyper takes any list that ends in `chunked`, and undoes only that one.
pub fn has_only_known_codings(headers: &HeaderMap) -> bool {
    let mut codings = headers.get_all(TRANSFER_ENCODING).iter();
    let is_chunked = |value: &HeaderValue| value.as_bytes().eq_ignore_ascii_case(b"chunked");
    codings.next().is_none_or(is_chunked) && codings.next().is_none()
}

fn check_host(head: &Parts) -> Result<(), Refusal> {
    let mut hosts = head.headers.get_all(HOST).iter();
    let reason = match (hosts.next(), hosts.next()) {
        (Some(host), None) if is_host(host.as_bytes()) => return Ok(()),
        // HTTP/1.0 has no such rule, and some load balancers' health checks send none.
        (None, _) if head.version == Version::HTTP_10 => return Ok(()),
        (None, _) => "the Host header is missing",
        (Some(_), None) => "the Host header is not a host",
        (Some(_), Some(_)) => "the Host header is repeated",
    };
    Err(Refusal::bad_request(reason))
}

/// A comma is what a proxy leaves when it joins two `Host` headers.
fn is_host(text: &[u8]) -> bool {
    Authority::try_from(text).is_ok() && !text.contains(&b'@') && !text.contains(&b',')
}

/// The host in a target such as `http://example.com/path` outranks the `Host` header.
fn move_authority_to_host(head: &mut Parts) -> Result<(), Refusal> {
    let Some(authority) = head.uri.authority().map(Authority::as_str) else {
        return Ok(());
    };
    let refusal = Refusal::bad_request("the request target is neither a path nor an HTTP URL");
    if !matches!(head.uri.scheme_str(), Some("http" | "https")) || !is_host(authority.as_bytes()) {
        return Err(refusal);
    }
    let host = HeaderValue::from_str(authority).map_err(|_| refusal)?;
    let target = match head.uri.query() {
        Some(query) => format!("{}?{query}", head.uri.path()),
        None => head.uri.path().into(),
    };
    head.uri = Uri::try_from(target).map_err(|_| refusal)?;
    head.headers.insert(HOST, host);
    Ok(())
}

pub fn remove_hop_by_hop(headers: &mut HeaderMap) {
    // A length beside a transfer coding does not describe the decoded body.
    if headers.contains_key(TRANSFER_ENCODING) {
        headers.remove(CONTENT_LENGTH);
    }
    let lists: Vec<HeaderValue> = headers.get_all(CONNECTION).iter().cloned().collect();
    let is_listed = |name: &str| {
        let mut listed = lists
            .iter()
            .flat_map(|list| list.as_bytes().split(|&byte| byte == b','));
        listed.any(|it| it.trim_ascii().eq_ignore_ascii_case(name.as_bytes()))
    };
    remove_where(headers, |name, _| {
        HOP_BY_HOP.contains(&name) || (name != "host" && is_listed(name))
    });
}

/// CGI-style servers write any mark in a name as `_`, so every such spelling counts as a `-`.
fn spelling(name: &str) -> Cow<'_, str> {
    let is_other_mark = |it: char| !it.is_ascii_alphanumeric() && it != '-';
    match name.contains(is_other_mark) {
        true => name.replace(is_other_mark, "-").into(),
        false => name.into(),
    }
}

/// A header goes with all its values if any one of them is unwanted.
fn remove_where(headers: &mut HeaderMap, is_unwanted: impl Fn(&str, &[u8]) -> bool) {
    let unwanted = headers
        .iter()
        .filter(|(name, value)| is_unwanted(name.as_str(), value.as_bytes()));
    for name in unwanted.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
        headers.remove(name);
    }
}
