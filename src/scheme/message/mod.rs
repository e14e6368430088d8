//! The one writer behind signing, verifying, streaming and explaining.

mod output;
mod piece;
mod section;
mod summary;

use alloc::vec::Vec;
use core::fmt;

pub(crate) use output::Output;
pub(crate) use piece::Piece;
pub(crate) use section::Section;
use sha2::{Digest, Sha256};
use summary::Summary;

use super::{Body, DigestAlgorithm, Field};
use crate::{Error, crypto::equal, parse::hex};

/// Takes the signed bytes piece by piece, so that nothing is concatenated.
pub struct Message<'m> {
    output: Output<'m>,
    section: Section,
    body: &'m Body<'m>,
    part: usize,
    form: &'m [u8],
    is_past_body: bool,
    summary: Summary,
}

impl<'m> Message<'m> {
    pub(crate) fn new(
        output: Output<'m>,
        section: Section,
        body: &'m Body<'m>,
        part: usize,
        form: &'m [u8],
    ) -> Self {
        Self {
            output,
            section,
            body,
            part,
            form,
            is_past_body: false,
            summary: Summary::default(),
        }
    }

    pub(crate) fn summary(&self) -> Summary {
        self.summary
    }

    /// Which part to write. It is 0 unless signatures were assigned with
    /// [`for_part`](super::SignatureKind::for_part).
    pub fn part(&self) -> usize {
        self.part
    }

    /// Which of the spellings given to [`Claim::add_form`](super::Claim::add_form) to write. It is
    /// empty if there were none.
    pub fn form(&self) -> &'m [u8] {
        self.form
    }

    /// Writes a piece, and counts its field as covered.
    pub fn put(&mut self, field: Field, bytes: impl AsRef<[u8]>) -> &mut Self {
        if self.section.includes(self.is_past_body) {
            self.output.write(field, bytes.as_ref());
        }
        self.covers(field)
    }

    /// Writes a separator or a fixed text.
    pub fn literal(&mut self, text: &str) -> &mut Self {
        self.put(Field::Other, text)
    }

    /// Writes a method in upper case.
    pub fn method(&mut self, method: &str) -> &mut Self {
        if !method.bytes().any(|byte| byte.is_ascii_lowercase()) {
            return self.put(Field::Method, method);
        }
        for byte in method.bytes() {
            self.put(Field::Method, [byte.to_ascii_uppercase()]);
        }
        self
    }

    /// Writes a path and any query, each under its own label.
    pub(crate) fn target(&mut self, target: &[u8]) -> &mut Self {
        let query_start = target.iter().position(|&byte| byte == b'?');
        let (path, query) = target.split_at(query_start.unwrap_or(target.len()));
        self.put(Field::Path, path).put(Field::Query, query)
    }

    /// Writes the raw body, which may be streaming.
    pub fn body(&mut self) -> &mut Self {
        let needs = &mut self.summary.needs;
        // A stream passes once, so it cannot supply the body after its hash, or a second time.
        needs.whole |= needs.raw || needs.sha256 || needs.sha512;
        needs.raw = true;
        if let Some(bytes) = self.body.bytes {
            return self.put(Field::Body, bytes);
        }
        if self.section == Section::Whole {
            // The body was streamed, but not into this message.
            self.summary.contradicts_request = true;
            return self;
        }
        self.is_past_body = true;
        self.covers(Field::Body)
    }

    /// Writes the body's SHA-256 in lower-case hex.
    pub fn body_sha256_hex(&mut self) -> &mut Self {
        let digest = self.body_digest(DigestAlgorithm::Sha256);
        let digest = digest.first_chunk().unwrap_or(&[0; 32]);
        self.put(Field::BodyHash, hex::encode_sha256(digest))
    }

    /// Whether the body is empty.
    pub fn body_is_empty(&mut self) -> bool {
        self.summary.needs.length = true;
        self.body.bytes.is_some_and(<[u8]>::is_empty)
    }

    /// Fails the signature unless the body has this digest, which the message must itself sign.
    pub fn require_body_digest(
        &mut self,
        algorithm: DigestAlgorithm,
        expected: &[u8],
    ) -> &mut Self {
        let digest = self.body_digest(algorithm);
        self.summary.contradicts_request |= !equal(digest, expected);
        self.covers(Field::Body)
    }

    /// Fails the signature unless the request is the one that the signed message describes.
    pub(crate) fn require(&mut self, does_fit: bool) -> &mut Self {
        self.summary.contradicts_request |= !does_fit;
        self
    }

    /// Writes the hex SHA-256 of whatever `write` writes, as SigV4 does with its canonical request.
    pub fn sha256_hex_of(
        &mut self,
        write: impl FnOnce(&mut Message<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (mut hash, mut inner_pieces) = (Sha256::new(), Vec::new());
        let output = match self.output {
            Output::Hash(_) => Output::Hash(&mut hash),
            Output::Record(_) => Output::Record(&mut inner_pieces),
        };
        let mut inner = Message::new(output, Section::Whole, self.body, self.part, self.form);
        inner.summary = self.summary;
        let outcome = write(&mut inner);
        self.summary = inner.summary;
        // A stream feeds the raw body only to the outer message.
        self.summary.needs.whole |= self.summary.needs.raw;

        if let Output::Record(pieces) = &mut self.output {
            pieces.push(Piece::Hashed(inner_pieces));
        } else {
            self.put(Field::Other, hex::encode_sha256(&hash.finalize().into()));
        }
        outcome
    }

    /// Counts a field as covered by another piece, such as a time that lies inside the body.
    pub fn covers(&mut self, field: Field) -> &mut Self {
        self.summary.coverage.add(field);
        self
    }

    /// While a stream has yet to deliver the body, the digest is empty and no signature can count.
    fn body_digest(&mut self, algorithm: DigestAlgorithm) -> &'m [u8] {
        match algorithm {
            DigestAlgorithm::Sha256 => self.summary.needs.sha256 = true,
            DigestAlgorithm::Sha512 => self.summary.needs.sha512 = true,
        }
        let digest = self.body.digest(algorithm);
        self.summary.contradicts_request |= digest.is_none();
        digest.unwrap_or_default()
    }
}

impl fmt::Debug for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Message")
            .field("part", &self.part)
            .field("coverage", &self.summary.coverage)
            .finish_non_exhaustive()
    }
}
