//! The mistakes that show in which twist an implementation gets wrong, whatever the request is.

use std::cmp::Ordering;

use super::{
    report::Kind,
    twist::{Change, Distance, Garble},
};
use crate::{
    ErrorCode, Registry,
    conformance::Vector,
    explain::misreadings::{Suspect, suspect},
};

/// It is named only where no misreading says more.
pub(super) const ONE_FORM: Suspect = suspect(
    "one_spelling",
    "it takes one of the two spellings of the URL that the vendor signs, and lacks the other or gets it wrong",
);

/// What a twist tests. One that implies another comes before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Lapse {
    AnySignature,
    EmptyKey,
    MissingHeader,
    WrongBit,
    ShortSignature,
    NotInItsEncoding,
    NotAscii,
    /// A signature of one character, or none.
    Stub,
    AnyTime,
    AnyFutureTime,
    Window,
    WindowAhead,
    UnreadableTime,
    /// Any other twist of the time.
    OddTime,
    Copy,
    OldNonce,
    SecondKey,
}

impl Lapse {
    pub fn of_change(change: Change) -> Option<Self> {
        Some(match change {
            Change::WrongKey => Self::AnySignature,
            Change::TwoKeys { .. } => Self::SecondKey,
            Change::EmptyKey => Self::EmptyKey,
            Change::Unsigned | Change::SignatureRemoved | Change::HeaderRemoved { .. } => {
                Self::MissingHeader
            }
            Change::Flipped { .. } | Change::Several { right_at: 3.., .. } => Self::WrongBit,
            Change::Cut { percent: 1.. } => Self::ShortSignature,
            Change::Garbled(Garble::NotInItsEncoding) => Self::NotInItsEncoding,
            Change::Garbled(Garble::NotAscii(_)) => Self::NotAscii,
            Change::Cut { .. } | Change::Garbled(_) => Self::Stub,
            Change::Timed { is_ahead, distance } => match (is_ahead, distance) {
                (_, Distance::Overflowing) => Self::OddTime,
                (false, Distance::FarOutside) => Self::AnyTime,
                (true, Distance::FarOutside) => Self::AnyFutureTime,
                (false, _) => Self::Window,
                (true, _) => Self::WindowAhead,
            },
            Change::TimeUnreadable => Self::UnreadableTime,
            Change::StaleWithFreshHeaders { .. } => Self::OddTime,
            Change::Replayed {
                is_signed_again: false,
            } => Self::Copy,
            Change::Replayed { .. } => Self::OldNonce,
            _ => return None,
        })
    }

    /// The narrowest under which a vector would get the wrong verdict.
    pub fn of_vector(vector: &Vector) -> Option<Self> {
        Some(match vector.expected_error() {
            Some(ErrorCode::MissingSignature) => Self::MissingHeader,
            Some(ErrorCode::Malformed) => Self::Stub,
            Some(ErrorCode::Mismatch) => Self::WrongBit,
            Some(ErrorCode::Stale) => Self::Window,
            Some(ErrorCode::Future) => Self::WindowAhead,
            None if vector.secrets().count() > 1 => Self::SecondKey,
            None => {
                let verifier = vector.verifier(&Registry::builtin()).ok()?;
                let signed_at = verifier
                    .verify(&vector.request().as_request())
                    .ok()?
                    .signed_at()?;
                match signed_at.as_secs().cmp(&vector.now().as_secs()) {
                    Ordering::Less => Self::Window,
                    Ordering::Greater => Self::WindowAhead,
                    Ordering::Equal => return None,
                }
            }
            _ => return None,
        })
    }

    /// Whether code that fails on this is bound to fail on the other too.
    pub fn implies(self, other: Self) -> bool {
        self == other
            || match self {
                Self::MissingHeader => other == Self::Stub,
                Self::WrongBit | Self::ShortSignature | Self::NotInItsEncoding => {
                    (self..=Self::Stub).contains(&other)
                }
                Self::AnyTime => (self..=Self::OddTime).contains(&other),
                Self::UnreadableTime => other == Self::OddTime,
                Self::Copy => other == Self::OldNonce,
                Self::AnyFutureTime => matches!(other, Self::WindowAhead | Self::OddTime),
                Self::Window => other == Self::WindowAhead,
                _ => false,
            }
    }

    #[rustfmt::skip]
    pub fn cause(self, kind: Kind) -> Option<Suspect> {
        use Kind::*;
        let (id, text) = match (kind, self) {
            (Unsafe, Self::AnySignature) => ("no_check", "it does not check the signature, goes on when that fails, or refuses with a 2xx"),
            (Unsafe, Self::EmptyKey) => ("empty_key", "its key is empty, as from a variable that is not set"),
            (Unsafe, Self::MissingHeader) => ("check_skipped", "it skips the check when a header is missing"),
            (Unsafe, Self::WrongBit) => ("partial_comparison", "it compares only part of the signature"),
            (Unsafe, Self::ShortSignature) => ("prefix_comparison", "it compares only as much as was sent, as `startsWith` does"),
            (Unsafe, Self::AnyTime) => ("no_time_check", "it does not check how old a request is"),
            (Unsafe, Self::AnyFutureTime) => ("no_future_check", "it sets no limit on a time in the future"),
            (Unsafe, Self::Window | Self::WindowAhead) => ("longer_window", "its window is longer than this test's"),
            (Incompatible, Self::Window | Self::WindowAhead) => ("shorter_window", "its window is shorter than this test's"),
            (Unsafe, Self::Copy) => ("no_replay_check", "it does not remember the requests that it has let in"),
            (Incompatible, Self::SecondKey) => ("one_key", "it tries only one of its keys"),
            (Crash, Self::UnreadableTime) => ("throws_on_time", "it throws when it cannot read a time"),
            (Crash, Self::AnySignature) => ("throws_on_mismatch", "it throws where it should refuse"),
            (Crash, Self::MissingHeader) => ("throws_on_missing_header", "it throws when a header is missing"),
            (Crash, Self::ShortSignature) => ("throws_on_length", "its comparison throws on another length, as `timingSafeEqual` does"),
            (Crash, Self::NotInItsEncoding) => ("throws_on_encoding", "it throws when it cannot decode a signature"),
            (Crash, Self::NotAscii) => ("throws_on_non_ascii", "its comparison throws on text that is not ASCII: compare bytes"),
            _ => return None,
        };
        Some(suspect(id, text))
    }
}
