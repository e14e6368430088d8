//! A signed message kept as labelled pieces, to be shown or altered.

use alloc::{borrow::Cow, vec::Vec};
use core::fmt;

use sha2::{Digest, Sha256};

use super::{Body, Claim, Coverage, Field, Message, Pass, SignatureScheme, View};
use crate::{Error, crypto::Sink};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Piece {
    Plain(Field, Vec<u8>),
    /// Signed as the hex SHA-256 of the pieces inside.
    Hashed(Vec<Piece>),
}

impl Piece {
    #[cold]
    pub fn record(pieces: &mut Vec<Self>, field: Field, bytes: &[u8]) {
        match pieces.last_mut() {
            Some(Self::Plain(last, written)) if *last == field => written.extend_from_slice(bytes),
            _ => pieces.push(Self::Plain(field, bytes.into())),
        }
    }

    pub fn bytes(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Plain(_, bytes) => Cow::Borrowed(bytes),
            Self::Hashed(inner) => {
                let hash = inner.iter().fold(Sha256::new(), |hash, piece| hash.chain_update(piece.bytes()));
                Cow::Owned(hex::encode(hash.finalize()).into_bytes())
            }
        }
    }
}

/// The exact bytes that a request's signature is over, with each piece labelled.
#[derive(Clone, PartialEq, Eq)]
pub struct Transcript {
    pub(crate) pieces: Vec<Piece>,
    coverage: Coverage,
    pub(crate) fits_body: bool,
}

impl Transcript {
    pub(crate) fn record(
        scheme: &dyn SignatureScheme,
        view: &View<'_>,
        claim: &Claim<'_>,
        part: usize,
        form: &[u8],
    ) -> Result<Self, Error> {
        let (mut sink, body) = (Sink::Discard, Body::whole(view.request().body));
        let mut message = Message::new(&mut sink, &body, part, form, Pass::Whole);
        message.record();
        scheme.write(view, claim, &mut message)?;
        let written = message.finish();
        Ok(Self {
            pieces: written.pieces.take().unwrap_or_default(),
            coverage: written.coverage,
            fits_body: !written.misfits_body,
        })
    }

    /// The first part's first form, which is the one that the signer writes.
    pub(crate) fn of(scheme: &dyn SignatureScheme, view: &View<'_>) -> Result<Self, Error> {
        let claim = Claim::read(scheme, view)?;
        let part = claim.signed_parts().next().unwrap_or_default();
        Self::record(scheme, view, &claim, part, claim.form(part, 0).unwrap_or_default())
    }

    /// The signed bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.pieces.iter().map(Piece::bytes).collect::<Vec<_>>().concat()
    }

    /// The pieces in order. Where a scheme signs the hash of an inner text, these are that text's.
    pub fn pieces(&self) -> impl Iterator<Item = (Field, &[u8])> {
        let mut pending: Vec<&Piece> = self.pieces.iter().rev().collect();
        core::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Piece::Plain(field, bytes) => return Some((*field, bytes.as_slice())),
                    Piece::Hashed(inner) => pending.extend(inner.iter().rev()),
                }
            }
        })
    }

    /// Whether a signature over this would cover `field`.
    pub fn covers(&self, field: Field) -> bool {
        self.coverage.has(field)
    }
}

impl fmt::Debug for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transcript").field("coverage", &self.coverage).finish_non_exhaustive()
    }
}
