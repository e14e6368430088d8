//! The user's endpoint, and what its answers say.

use std::fmt;

use crate::{
    OwnedRequest,
    conformance::runner::NoAnswer,
    scheme::{NonceUse, Spec},
};

/// The user's endpoint, however it is reached.
pub trait Endpoint {
    /// `Crashed` is a connection that broke, and `Hung` one that timed out or was refused.
    fn send(&mut self, request: &OwnedRequest) -> Result<Reply, NoAnswer>;
}

/// An endpoint's answer.
#[derive(Clone)]
pub struct Reply {
    /// The status.
    pub status: u16,
    /// Whether it has the header with which a guard acknowledges a copy.
    pub is_duplicate: bool,
    /// The body.
    pub body: Vec<u8>,
}

impl Reply {
    /// Whether the status is 2xx.
    pub fn is_acceptance(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// Whether nothing is served there, or not for this method.
    pub fn finds_no_route(&self) -> bool {
        matches!(self.status, 404 | 405)
    }

    /// Whether this refuses a signature, given how the endpoint answers a wrong one. Any other
    /// answer comes from a handler that ran.
    pub fn is_refusal(&self, to_wrong_signature: &Self) -> bool {
        match self.status {
            200..300 => false,
            401 => true,
            403 => to_wrong_signature.status == 403,
            _ => self.is_like(to_wrong_signature),
        }
    }

    /// Whether this 2xx to a copy shows that it was known for one. A sender that retries must be told
    /// that all is well, but that may be in other words than the `first` time.
    pub fn acknowledges(&self, first: &Self, spec: &Spec) -> bool {
        self.is_duplicate || spec.nonce_use() != Some(NonceUse::SingleUse) && !self.is_like(first)
    }

    /// Two answers are alike if they differ only in ids, times and other words with digits.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        fn words(reply: &Reply) -> impl Iterator<Item = &[u8]> {
            let words = reply.body.split(|&it| !is_in_token(it));
            words.filter(|it| !it.is_empty() && !it.iter().any(u8::is_ascii_digit))
        }
        self.status == other.status && words(self).eq(words(other))
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply")
            .field("status", &self.status)
            .finish_non_exhaustive()
    }
}

fn is_in_token(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+/=_-".contains(&byte)
}

/// A body on one line, without HTML's tags or anything that may be a signature. Apps often say
/// which one they expected.
pub(super) fn gist(body: &str) -> String {
    /// The shortest signature is a SHA-1 in base64.
    const SHORTEST: usize = 27;
    let is_html = body.trim_start().starts_with('<');
    let between_tags = body
        .split('<')
        .map(|it| it.split_once('>').map_or(it, |(_, text)| text));
    let text = match is_html {
        true => between_tags
            .collect::<Vec<_>>()
            .join(" ")
            .replace("&nbsp;", " "),
        false => body.into(),
    };
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let runs = line
        .as_bytes()
        .chunk_by(|&a, &b| is_in_token(a) == is_in_token(b));
    let shown = runs.map(|run| {
        let has = |test: fn(&u8) -> bool| run.iter().any(test);
        let is_random =
            has(u8::is_ascii_digit) || has(u8::is_ascii_uppercase) && has(u8::is_ascii_lowercase);
        match run.len() >= SHORTEST && is_in_token(run[0]) && is_random {
            true => "[redacted]".into(),
            false => String::from_utf8_lossy(run),
        }
    });
    shown.collect()
}
