//! The one writer behind signing, verifying, streaming and explaining.

use alloc::vec::Vec;
use core::fmt;

use super::{Body, BodyNeeds, Claim, DigestAlgorithm, Piece, SignatureScheme, View};
use crate::{
    Error,
    crypto::{Sink, equal},
};

/// What a piece of a signed message is, and so what a signature covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Field {
    /// The method.
    Method,
    /// The host, and perhaps the URL scheme and port.
    Origin,
    /// The path.
    Path,
    /// The whole query.
    Query,
    /// Some headers, besides the time and nonce.
    Header,
    /// Every byte of the body, directly or through its hash.
    Body,
    /// The body's hash.
    BodyHash,
    /// Some values decoded from the body. The rest of it is unsigned.
    BodyFields,
    /// The time.
    Time,
    /// The nonce or delivery id.
    Nonce,
    /// Separators, and anything else.
    Other,
}

impl Field {
    /// The name in lower case, as reports show it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Method => "method",
            Self::Origin => "origin",
            Self::Path => "path",
            Self::Query => "query",
            Self::Header => "headers",
            Self::Body => "body",
            Self::BodyHash => "body hash",
            Self::BodyFields => "body fields",
            Self::Time => "time",
            Self::Nonce => "nonce",
            Self::Other => "other",
        }
    }
}

/// Gathered from what a scheme writes rather than what it declares, so it cannot overstate.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Coverage(u16);

impl Coverage {
    #[inline]
    fn add(&mut self, field: Field) {
        self.0 |= 1 << field as u16;
        if field == Field::BodyHash {
            self.add(Field::Body);
        }
    }

    #[inline]
    pub fn merge(&mut self, other: Self) {
        self.0 |= other.0;
    }

    pub fn has(self, field: Field) -> bool {
        self.0 & (1 << field as u16) != 0
    }

    pub fn fields(self) -> impl Iterator<Item = Field> {
        use Field::*;
        [Method, Origin, Path, Query, Header, Body, BodyFields, Time, Nonce]
            .into_iter()
            .filter(move |&field| self.has(field))
    }
}

impl fmt::Debug for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.fields()).finish()
    }
}

/// A stream writes its message twice: up to the body before it arrives, and on from it after.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pass {
    Whole,
    BeforeBody,
    AfterBody,
}

/// Takes the signed bytes piece by piece, so that nothing is concatenated.
pub struct Message<'m> {
    sink: &'m mut Sink,
    body: &'m Body<'m>,
    part: usize,
    form: &'m [u8],
    pass: Pass,
    muted: bool,
    pub(crate) pieces: Option<Vec<Piece>>,
    pub(crate) coverage: Coverage,
    pub(crate) needs: BodyNeeds,
    /// Cleared when the body is not the one that the message describes.
    pub(crate) fits_body: bool,
}

impl<'m> Message<'m> {
    #[inline]
    pub(crate) fn new(sink: &'m mut Sink, body: &'m Body<'m>, part: usize, form: &'m [u8], pass: Pass) -> Self {
        let (coverage, needs) = Default::default();
        Self {
            sink,
            body,
            part,
            form,
            pass,
            muted: pass == Pass::AfterBody,
            pieces: None,
            coverage,
            needs,
            fits_body: true,
        }
    }

    /// Writes one message of a request whose body is in memory. A part that lacks that form writes its first.
    pub(crate) fn write_whole(
        scheme: &dyn SignatureScheme,
        view: &View<'_>,
        claim: &Claim<'_>,
        (part, form): (usize, usize),
        sink: &mut Sink,
    ) -> Result<(), Error> {
        let body = Body::whole(view.request().body);
        let form = claim.form(part, form).or(claim.form(part, 0)).unwrap_or_default();
        scheme.write(view, claim, &mut Message::new(sink, &body, part, form, Pass::Whole))
    }

    /// Which part to write; 0 unless signatures were assigned with [`for_part`](super::Signature::for_part).
    #[inline]
    pub fn part(&self) -> usize {
        self.part
    }

    /// Which of the spellings given to [`Claim::add_form`] to write; empty if there were none.
    #[inline]
    pub fn form(&self) -> &'m [u8] {
        self.form
    }

    /// Writes a piece, and counts its field as covered.
    #[inline]
    pub fn put(&mut self, field: Field, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.write(field, bytes.as_ref());
        self
    }

    /// Writes a separator or a fixed text.
    #[inline]
    pub fn literal(&mut self, text: &str) -> &mut Self {
        self.put(Field::Other, text)
    }

    /// Writes a method in upper case.
    #[inline]
    pub fn method(&mut self, method: &str) -> &mut Self {
        if !method.bytes().any(|byte| byte.is_ascii_lowercase()) {
            return self.put(Field::Method, method);
        }
        method.bytes().for_each(|byte| self.write(Field::Method, &[byte.to_ascii_uppercase()]));
        self
    }

    /// Writes a path and any query, each under its own label.
    pub(crate) fn target(&mut self, target: &[u8]) -> &mut Self {
        let (path, query) = target.split_at(target.iter().position(|&byte| byte == b'?').unwrap_or(target.len()));
        self.put(Field::Path, path).put(Field::Query, query)
    }

    /// Writes the raw body, which may be streaming.
    #[inline]
    pub fn body(&mut self) -> &mut Self {
        self.needs.whole |= self.needs.inline || self.needs.sha256 || self.needs.sha512;
        self.needs.inline = true;
        match (self.body.bytes, self.pass) {
            (Some(bytes), _) => self.write(Field::Body, bytes),
            (None, Pass::Whole) => self.fits_body = false,
            (None, pass) => {
                self.coverage.add(Field::Body);
                self.muted = pass == Pass::BeforeBody;
            }
        }
        self
    }

    /// Writes the body's SHA-256 in lower-case hex.
    #[inline]
    pub fn body_sha256_hex(&mut self) -> &mut Self {
        let digest = self.body_digest(DigestAlgorithm::Sha256);
        self.put(Field::BodyHash, sha256_hex(digest))
    }

    /// Whether the body is empty.
    #[inline]
    pub fn body_is_empty(&mut self) -> bool {
        self.needs.length = true;
        self.body.bytes.is_some_and(<[u8]>::is_empty)
    }

    /// Fails the signature unless the body has this digest, which the message must itself sign.
    pub fn require_body_digest(&mut self, algorithm: DigestAlgorithm, expected: &[u8]) -> &mut Self {
        let digest = self.body_digest(algorithm);
        self.fits_body &= equal(digest, expected);
        self.covers(Field::Body)
    }

    /// Writes the hex SHA-256 of whatever `write` writes, as SigV4 does with its canonical request.
    pub fn sha256_hex_of(&mut self, write: impl FnOnce(&mut Message<'_>) -> Result<(), Error>) -> Result<(), Error> {
        let mut hash = Sink::sha256();
        let mut inner = Message::new(&mut hash, self.body, self.part, self.form, Pass::Whole);
        inner.pieces = self.pieces.as_ref().map(|_| Vec::new());
        inner.needs = self.needs;
        let outcome = write(&mut inner);
        let Message { pieces, coverage, needs, fits_body, .. } = inner;
        self.needs = BodyNeeds { whole: needs.whole || needs.inline, ..needs };
        self.coverage.merge(coverage);
        self.fits_body &= fits_body;
        match (&mut self.pieces, pieces) {
            (Some(outer), Some(inner)) => outer.push(Piece::Hashed(inner)),
            _ => self.write(Field::Other, &hash.finish(sha256_hex).unwrap_or([0; 64])),
        }
        outcome
    }

    /// Counts a field as covered by another piece, such as a time that lies inside the body.
    #[inline]
    pub fn covers(&mut self, field: Field) -> &mut Self {
        self.coverage.add(field);
        self
    }

    #[inline]
    fn write(&mut self, field: Field, bytes: &[u8]) {
        self.coverage.add(field);
        if let Some(pieces) = &mut self.pieces {
            Piece::record(pieces, field, bytes);
        } else if !self.muted {
            self.sink.update(bytes);
        }
    }

    /// Empty, and fatal to the signature, while a stream has yet to deliver it.
    #[inline]
    fn body_digest(&mut self, algorithm: DigestAlgorithm) -> &'m [u8] {
        match algorithm {
            DigestAlgorithm::Sha256 => self.needs.sha256 = true,
            DigestAlgorithm::Sha512 => self.needs.sha512 = true,
        }
        let digest = self.body.digest(algorithm);
        self.fits_body &= digest.is_some();
        digest.unwrap_or_default()
    }
}

#[inline]
fn sha256_hex(digest: &[u8]) -> [u8; 64] {
    let mut text = [0; 64];
    // Only a digest that has not arrived has another length, and that message is thrown away.
    let _ = hex::encode_to_slice(digest, &mut text);
    text
}

impl fmt::Debug for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Message").field("part", &self.part).field("coverage", &self.coverage).finish_non_exhaustive()
    }
}
