//! Choosing the answer when no sender verifies a request.

use super::screen::Candidate;
use crate::{Error, ErrorCode};

type Refusal<'a> = (Box<Candidate<'a>>, Error);

/// What the senders have made of a request so far.
#[derive(Default)]
pub(super) struct Tally<'a> {
    /// From the sender whose checks got furthest, since the request was most likely meant for it.
    refusal: Option<Refusal<'a>>,
    /// From the first sender that found no signature of its own.
    unsigned: Option<Refusal<'a>>,
    has_signing_off: bool,
}

impl<'a> Tally<'a> {
    pub fn note_refusal(&mut self, candidate: Candidate<'a>, error: Error) {
        let is_furthest = self
            .refusal
            .as_ref()
            .is_none_or(|(_, earlier)| progress(&error) > progress(earlier));
        if is_furthest {
            self.refusal = Some((Box::new(candidate), error));
        }
    }

    pub fn note_unsigned(&mut self, candidate: Candidate<'a>, error: Error) {
        self.unsigned
            .get_or_insert_with(|| (Box::new(candidate), error));
    }

    pub fn note_signing_off(&mut self) {
        self.has_signing_off = true;
    }

    /// Who refuses the request, and why. `None` if it may go on unverified.
    pub fn into_refusal(self, is_optional: bool) -> Option<Refusal<'a>> {
        let must_be_signed = !is_optional && !self.has_signing_off;
        self.refusal.or(self.unsigned.filter(|_| must_be_signed))
    }
}

/// How far a sender's checks got before this error.
fn progress(error: &Error) -> u8 {
    match error.code() {
        ErrorCode::Unavailable => 4,
        ErrorCode::Mismatch | ErrorCode::UnknownKey => 3,
        ErrorCode::Stale | ErrorCode::Future => 2,
        ErrorCode::MissingSignature => 0,
        _ => 1,
    }
}
