//! Requests as people capture them. Nothing here opens a file or runs a command.

mod body;
pub mod curl;
mod har;
mod raw;
mod shell;
pub mod text;

use std::io::{self, BufRead, BufReader, Cursor, Read};

use countersign::OwnedRequest;

/// For every subcommand but `verify`, which streams.
pub const MAX_WHOLE_BODY: usize = 256 << 20;
/// For inputs that must be converted whole: UTF-16, HAR and curl.
const MAX_DOCUMENT: usize = 128 << 20;
const SNIFFED: u64 = 4096;

/// A request whose body has yet to be read.
pub struct Capture {
    /// Its body is empty.
    pub head: OwnedRequest,
    pub body: Box<dyn Read>,
}

impl Capture {
    pub fn into_request(mut self) -> io::Result<OwnedRequest> {
        self.head.body = read_at_most(self.body, MAX_WHOLE_BODY)?;
        Ok(self.head)
    }
}

impl From<OwnedRequest> for Capture {
    fn from(mut head: OwnedRequest) -> Self {
        Self { body: Box::new(Cursor::new(std::mem::take(&mut head.body))), head }
    }
}

/// Tells the form from the first bytes. `entry` picks from a HAR file.
pub fn parse(mut source: Box<dyn Read>, entry: Option<usize>) -> io::Result<Capture> {
    let mut start = Vec::new();
    source.by_ref().take(SNIFFED).read_to_end(&mut start)?;
    let was_utf16 = text::is_utf16(&start);
    if was_utf16 {
        let whole = read_at_most(Cursor::new(start).chain(&mut source), MAX_DOCUMENT)?;
        start = text::to_utf8(&whole).map_err(|error| invalid(format!("the input {error}")))?;
    }
    let start = start.strip_prefix(text::BOM).unwrap_or(&start).trim_ascii_start().to_vec();
    let (is_har, is_curl) = (start.starts_with(b"{"), curl::is_command(&start));
    if entry.is_some() && !is_har {
        return Err(invalid("--entry is for HAR files, and this is not one"));
    }
    let rest: Box<dyn BufRead> = Box::new(BufReader::with_capacity(64 << 10, Cursor::new(start).chain(source)));
    if is_har {
        return har::parse(&read_at_most(rest, MAX_DOCUMENT)?, entry).map(Capture::from);
    }
    if is_curl {
        return curl::parse(&read_at_most(rest, MAX_DOCUMENT)?).map(Capture::from);
    }
    raw::parse(rest, was_utf16)
}

pub fn read_at_most(source: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limit {
        return Err(invalid(format!("the input is over the limit of {limit} bytes")));
    }
    Ok(bytes)
}

pub fn is_url(text: &str) -> bool {
    text.split_once("://")
        .is_some_and(|(scheme, _)| scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https"))
}

/// Whether a header says how the body is framed, which no longer holds once it has been decoded.
pub fn is_framing(name: &str) -> bool {
    name.eq_ignore_ascii_case("content-length") || name.eq_ignore_ascii_case("transfer-encoding")
}

/// Builds a request from a tool's loose fields, refusing any that could not have been on the wire.
fn checked(method: &str, url: &str, headers: Vec<(String, Vec<u8>)>, body: Vec<u8>) -> io::Result<OwnedRequest> {
    let url = url.split('#').next().unwrap_or(url);
    if http::Method::try_from(method).is_err() {
        return Err(invalid("the method is not an HTTP token"));
    }
    if !is_url(url) && !url.starts_with('/') || url.bytes().any(|byte| byte.is_ascii_control() || byte == b' ') {
        return Err(invalid("the URL must start with http:// or https://, and hold no space or control character"));
    }
    for (name, value) in &headers {
        if http::HeaderName::try_from(name).is_err() || http::HeaderValue::from_bytes(value).is_err() {
            return Err(invalid(format!("the header {name:.40} has a character that HTTP does not allow")));
        }
    }
    // A client sends any user name as a header, never in the URL.
    let url = match url.split_once("://").filter(|_| is_url(url)) {
        Some((scheme, rest)) => {
            let authority = &rest[..rest.find(['/', '?']).unwrap_or(rest.len())];
            format!("{scheme}://{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
        }
        None => url.into(),
    };
    let mut request = OwnedRequest::new(method, url);
    (request.headers, request.body) = (headers, body);
    Ok(request)
}

fn invalid(reason: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason.into())
}
