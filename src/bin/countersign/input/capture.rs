//! What every form of input is read into, and the checks that they share.

use std::io::{self, Cursor, Read};

use countersign::OwnedRequest;

use super::content_type;

/// The largest body that is held in memory. `verify` streams, so it has no such limit.
pub const MAX_WHOLE_BODY: usize = 256 << 20;
/// The limit for inputs that must be converted whole: UTF-16, HAR and curl.
pub(super) const MAX_DOCUMENT: usize = 128 << 20;

/// A request whose body has yet to be read.
pub struct Capture {
    /// The request without its body.
    pub head: OwnedRequest,
    pub body: Box<dyn Read>,
    /// The user wrote `-H 'Content-Type:'`, which in curl means that none is sent.
    pub declines_content_type: bool,
}

impl Capture {
    pub fn into_request(mut self) -> io::Result<OwnedRequest> {
        self.head.body = read_at_most(self.body, MAX_WHOLE_BODY)?;
        Ok(self.head)
    }

    /// The request for a server, which may answer 415 unless the body has a type.
    pub fn into_request_to_send(mut self) -> io::Result<OwnedRequest> {
        let body = read_at_most(&mut self.body, MAX_WHOLE_BODY)?;
        if let Some(media_type) = content_type::of(&body) {
            self.suggest_content_type(media_type);
        }
        Ok(self.head.with_body(body))
    }

    /// Sets the type, unless the user gave one or asked for none.
    pub fn suggest_content_type(&mut self, media_type: &str) {
        if !self.declines_content_type && self.head.header("content-type").is_none() {
            self.head.set_header("Content-Type", media_type);
        }
    }
}

impl From<OwnedRequest> for Capture {
    fn from(mut head: OwnedRequest) -> Self {
        Self {
            body: Box::new(Cursor::new(std::mem::take(&mut head.body))),
            head,
            declines_content_type: false,
        }
    }
}

pub fn read_at_most(source: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        return Err(invalid(format!(
            "the input is over the limit of {limit} bytes"
        )));
    }
    Ok(bytes)
}

pub fn is_url(text: &str) -> bool {
    text.split_once("://").is_some_and(|(scheme, _)| {
        scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https")
    })
}

/// Whether a header says how the body is framed, which no longer holds once it has been decoded.
pub fn is_framing(name: &str) -> bool {
    name.eq_ignore_ascii_case("content-length") || name.eq_ignore_ascii_case("transfer-encoding")
}

/// Builds a request from a tool's loose fields, refusing any that could not have been on the wire.
pub(super) fn checked(
    method: &str,
    url: &str,
    headers: Vec<(String, Vec<u8>)>,
    body: Vec<u8>,
) -> io::Result<OwnedRequest> {
    let url = url.split('#').next().unwrap_or(url);
    if http::Method::try_from(method).is_err() {
        return Err(invalid("the method is not an HTTP token"));
    }
    if !is_url(url) && !url.starts_with('/')
        || url
            .bytes()
            .any(|byte| byte.is_ascii_control() || byte == b' ')
    {
        return Err(invalid(
            "the URL must start with http:// or https://, and hold no space or control character",
        ));
    }
    for (name, value) in &headers {
        if http::HeaderName::try_from(name).is_err()
            || http::HeaderValue::from_bytes(value).is_err()
        {
            return Err(invalid(format!(
                "the header {name:.40} has a character that HTTP does not allow"
            )));
        }
    }
    // A client sends any user name as a header, never in the URL.
    let url = match url.split_once("://").filter(|_| is_url(url)) {
        Some((scheme, rest)) => {
            let authority = &rest[..rest.find(['/', '?']).unwrap_or(rest.len())];
            format!(
                "{scheme}://{}",
                &rest[authority.rfind('@').map_or(0, |at| at + 1)..]
            )
        }
        None => url.into(),
    };
    let mut request = OwnedRequest::new(method, url);
    (request.headers, request.body) = (headers, body);
    Ok(request)
}

pub(super) fn invalid(reason: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.into())
}
