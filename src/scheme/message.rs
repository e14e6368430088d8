//! The one writer behind signing, verifying, streaming and explaining.

use alloc::vec::Vec;
use core::fmt;

use super::{Body, BodyNeeds, Claim, DigestAlgorithm, Piece, SignatureScheme, View, codec};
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
    /// Short pieces gather here, since a hash's fixed cost for each update is more than theirs.
    stage: [u8; STAGE_LENGTH],
    /// Past the end of `stage` when pieces are not to go there.
    staged: usize,
    written: Written,
}

const STAGE_LENGTH: usize = 128;

/// What a message turned out to be.
#[derive(Default)]
pub(crate) struct Written {
    pub pieces: Option<Vec<Piece>>,
    pub coverage: Coverage,
    pub needs: BodyNeeds,
    /// Set when the body is not the one that the message describes.
    pub misfits_body: bool,
}

impl<'m> Message<'m> {
    #[inline]
    pub(crate) fn new(sink: &'m mut Sink, body: &'m Body<'m>, part: usize, form: &'m [u8], pass: Pass) -> Self {
        let muted = pass == Pass::AfterBody;
        let staged = if muted { STAGE_LENGTH } else { 0 };
        Self { sink, body, part, form, pass, muted, stage: [0; STAGE_LENGTH], staged, written: Written::default() }
    }

    /// Keeps the pieces, with their labels, in place of hashing them.
    pub(crate) fn record(&mut self) {
        (self.written.pieces, self.muted, self.staged) = (Some(Vec::new()), true, STAGE_LENGTH);
    }

    /// The sink has the whole message only after this.
    #[inline]
    pub(crate) fn finish(&mut self) -> &mut Written {
        self.flush();
        &mut self.written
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
        let mut message = Message::new(sink, &body, part, form, Pass::Whole);
        scheme.write(view, claim, &mut message)?;
        if message.finish().misfits_body {
            Err(Error::malformed("the body", "does not have the digest that the request states"))
        } else {
            Ok(())
        }
    }

    /// Which part to write; 0 unless signatures were assigned with [`for_part`](super::SignatureKind::for_part).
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
    #[inline(always)]
    pub fn put(&mut self, field: Field, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.write(field, bytes.as_ref());
        self
    }

    /// Writes a separator or a fixed text.
    #[inline(always)]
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
        self.written.needs.whole |= self.written.needs.inline || self.written.needs.sha256 || self.written.needs.sha512;
        self.written.needs.inline = true;
        match (self.body.bytes, self.pass) {
            (Some(bytes), _) => self.write(Field::Body, bytes),
            (None, Pass::Whole) => self.written.misfits_body = true,
            (None, pass) => {
                self.written.coverage.add(Field::Body);
                self.flush();
                self.muted = pass == Pass::BeforeBody;
                self.staged = if self.muted { STAGE_LENGTH } else { 0 };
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
        self.written.needs.length = true;
        self.body.bytes.is_some_and(<[u8]>::is_empty)
    }

    /// Fails the signature unless the body has this digest, which the message must itself sign.
    pub fn require_body_digest(&mut self, algorithm: DigestAlgorithm, expected: &[u8]) -> &mut Self {
        let digest = self.body_digest(algorithm);
        self.written.misfits_body |= !equal(digest, expected);
        self.covers(Field::Body)
    }

    /// Writes the hex SHA-256 of whatever `write` writes, as SigV4 does with its canonical request.
    pub fn sha256_hex_of(&mut self, write: impl FnOnce(&mut Message<'_>) -> Result<(), Error>) -> Result<(), Error> {
        let mut hash = Sink::sha256();
        let mut inner = Message::new(&mut hash, self.body, self.part, self.form, Pass::Whole);
        if self.written.pieces.is_some() {
            inner.record();
        }
        inner.written.needs = self.written.needs;
        let outcome = write(&mut inner);
        let Written { pieces, coverage, needs, misfits_body } = core::mem::take(inner.finish());
        self.written.needs = BodyNeeds { whole: needs.whole || needs.inline, ..needs };
        self.written.coverage.merge(coverage);
        self.written.misfits_body |= misfits_body;
        match (&mut self.written.pieces, pieces) {
            (Some(outer), Some(inner)) => outer.push(Piece::Hashed(inner)),
            _ => self.write(Field::Other, &hash.finish(sha256_hex).unwrap_or([0; 64])),
        }
        outcome
    }

    /// Counts a field as covered by another piece, such as a time that lies inside the body.
    #[inline]
    pub fn covers(&mut self, field: Field) -> &mut Self {
        self.written.coverage.add(field);
        self
    }

    #[inline(always)]
    fn write(&mut self, field: Field, bytes: &[u8]) {
        self.written.coverage.add(field);
        let end = self.staged + bytes.len();
        if end < STAGE_LENGTH {
            self.stage[self.staged..end].copy_from_slice(bytes);
            self.staged = end;
        } else {
            self.write_unstaged(field, bytes);
        }
    }

    fn write_unstaged(&mut self, field: Field, bytes: &[u8]) {
        if let Some(pieces) = &mut self.written.pieces {
            Piece::record(pieces, field, bytes);
        } else if !self.muted {
            self.flush();
            self.sink.update(bytes);
        }
    }

    #[inline]
    fn flush(&mut self) {
        if (1..STAGE_LENGTH).contains(&self.staged) {
            self.sink.update(&self.stage[..self.staged]);
            self.staged = 0;
        }
    }

    /// Empty, and fatal to the signature, while a stream has yet to deliver it.
    #[inline]
    fn body_digest(&mut self, algorithm: DigestAlgorithm) -> &'m [u8] {
        match algorithm {
            DigestAlgorithm::Sha256 => self.written.needs.sha256 = true,
            DigestAlgorithm::Sha512 => self.written.needs.sha512 = true,
        }
        let digest = self.body.digest(algorithm);
        self.written.misfits_body |= digest.is_none();
        digest.unwrap_or_default()
    }
}

/// Only a digest that has not arrived has another length, and that message is thrown away.
#[inline]
fn sha256_hex(digest: &[u8]) -> [u8; 64] {
    digest.try_into().map_or([0; 64], codec::encode_hex)
}

impl fmt::Debug for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Message")
            .field("part", &self.part)
            .field("coverage", &self.written.coverage)
            .finish_non_exhaustive()
    }
}
