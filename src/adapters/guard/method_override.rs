//! Keeping a signed method from being replaced by an unsigned part of the request.

use percent_encoding::percent_decode_str;

use crate::{
    Error, ErrorCode, Field, OwnedRequest, Request, Verified, Verifier, parse::url::split_query,
};

const HEADERS: [&str; 3] = [
    "x-http-method-override",
    "x-http-method",
    "x-method-override",
];
const REASON: &str =
    "is not signed, and could replace the signed method: to accept it, set allow_method_override";

/// Refuses a verified request that a framework could take for one with another method.
pub(super) fn check(
    verifier: &Verifier,
    request: &Request<'_>,
    verified: &Verified,
) -> Result<(), Error> {
    if !verified.covers(Field::Method) {
        return Ok(());
    }
    let is_other = |method: &[u8]| !method.eq_ignore_ascii_case(request.method.as_bytes());

    let mut overrides = Vec::new();
    request.headers.for_each(&mut |name, value| {
        let known = HEADERS.into_iter().find(|known| is_spelling(name, known));
        overrides.extend(known.filter(|_| is_other(value)).map(|known| (name, known)));
    });
    for (name, known) in overrides {
        if !(verified.covers(Field::Header) && is_signed(name, verifier, request)) {
            return Err(Error::malformed(known, REASON));
        }
    }

    let query = split_query(request.target).1.unwrap_or_default();
    let pairs = query.split(['&', ';']).filter_map(|it| it.split_once('='));
    let mut methods = pairs.filter(|(name, _)| is_method_parameter(name));
    if !verified.covers(Field::Query) && methods.any(|(_, value)| is_other(value.as_bytes())) {
        return Err(Error::malformed("_method", REASON));
    }
    Ok(())
}

/// CGI-style servers write any mark in a header's name as `_`.
fn is_spelling(name: &str, known: &str) -> bool {
    let is_alike = |(sent, known): (u8, u8)| match known {
        b'-' => !sent.is_ascii_alphanumeric(),
        letter => sent.eq_ignore_ascii_case(&letter),
    };
    name.len() == known.len() && name.bytes().zip(known.bytes()).all(is_alike)
}

/// PHP reads a `.` as `_`, skips leading spaces, and ends a name at `[` or NUL.
fn is_method_parameter(name: &str) -> bool {
    let name = percent_decode_str(name).decode_utf8_lossy();
    let name = name.trim_start_matches([' ', '+']);
    matches!(name.split(['[', '\0']).next(), Some("_method" | ".method"))
}

/// A header is signed if the request verifies with it, and not without it.
fn is_signed(name: &str, verifier: &Verifier, request: &Request<'_>) -> bool {
    let mut others = OwnedRequest::from(&request.with_body(&[]));
    others.remove_header(name);
    let without = Request {
        headers: &others.headers,
        ..*request
    };
    // The window may close between the two.
    let is_refused = |error: Error| error.code() != ErrorCode::Stale;
    verifier.verify(request).is_ok() && verifier.verify(&without).is_err_and(is_refused)
}
