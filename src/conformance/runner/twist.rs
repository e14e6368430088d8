//! What is done to a generated request to make a case of it.

use proptest::{prelude::*, sample::select};

use super::edits::Edit;
use crate::Field;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Twist {
    /// Whose key signs, and with which of its signers. Past the last, it is the first.
    pub sender: usize,
    pub signer: usize,
    /// It counts only where the nonce is optional.
    pub omits_nonce: bool,
    pub change: Change,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Change {
    /// The implementation signs it.
    Sign,
    /// It is signed over this spelling, where the scheme has several.
    Genuine {
        form: usize,
    },
    HeaderCase {
        is_upper: bool,
    },
    /// The verifier has another key too, at this place in its list.
    TwoKeys {
        other_at: usize,
    },
    Timed {
        is_ahead: bool,
        distance: Distance,
    },
    /// A stale request repeats its headers with a fresh time, apart or joined by commas.
    StaleWithFreshHeaders {
        is_fresh_first: bool,
        are_joined: bool,
    },
    TimeChanged,
    TimeUnreadable,
    /// The signature is over this nonce, and the request has another.
    NonceChanged {
        signed: &'static str,
    },
    Unsigned,
    SignatureRemoved,
    /// The signature is wrong, and this one of the signer's headers is missing.
    HeaderRemoved {
        at: usize,
    },
    WrongKey,
    EmptyKey,
    /// One bit of the signature is wrong, at this hundredth of its length.
    Flipped {
        percent: usize,
    },
    /// This many hundredths of the signature are left.
    Cut {
        percent: usize,
    },
    Garbled(Garble),
    /// Three signatures in one header. The right one is at this place, if it is below 3.
    Several {
        separator: &'static str,
        right_at: usize,
    },
    HeadersRepeated,
    Altered(Edit),
    /// A request that was signed with no body, and perhaps another method, gains one.
    BodyAdded {
        method: Option<&'static str>,
    },
    /// It comes a second time: as it was, or with its old nonce and a new signature.
    Replayed {
        is_signed_again: bool,
    },
}

/// A change to the text of a signature's header.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Garble {
    Empty,
    FirstCharacter,
    NotInItsEncoding,
    /// `é` stands for this many characters. Some code counts its length as one, and some as two.
    NotAscii(usize),
}

/// How far a signed time is from the clock.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Distance {
    HalfTheWindow,
    WellInside,
    AtTheEdge,
    JustOutside,
    SecondsOutside,
    WellOutside,
    FarOutside,
    /// So far that a 32-bit difference comes to zero.
    Overflowing,
}

impl Garble {
    pub const ALL: [Self; 5] = [
        Self::FirstCharacter,
        Self::Empty,
        Self::NotInItsEncoding,
        Self::NotAscii(1),
        Self::NotAscii(2),
    ];
}

impl Distance {
    pub const ALL: [Self; 8] = [
        Self::HalfTheWindow,
        Self::WellInside,
        Self::AtTheEdge,
        Self::JustOutside,
        Self::SecondsOutside,
        Self::WellOutside,
        Self::FarOutside,
        Self::Overflowing,
    ];

    /// In milliseconds. `tick` is the smallest step of the scheme's time.
    pub fn apart(self, window: u64, tick: u64) -> Option<u64> {
        /// More than a request's time on its way, and the skew of a clock that is kept right.
        const MARGIN: u64 = 10_000;
        /// More than the hour that a presigned URL lives.
        const HOURS: u64 = 2 * 3_600_000;
        match self {
            Self::HalfTheWindow => Some(window / 2),
            Self::WellInside => window.checked_sub(MARGIN),
            Self::AtTheEdge => Some(window),
            Self::JustOutside => window.checked_add(tick),
            Self::SecondsOutside => window.checked_add(2000),
            Self::WellOutside => window.checked_add(MARGIN),
            Self::FarOutside => Some(window.checked_mul(100)?.max(HOURS)),
            Self::Overflowing => Some(tick << 32),
        }
    }
}

impl From<Change> for Twist {
    fn from(change: Change) -> Self {
        Self {
            sender: 0,
            signer: 0,
            omits_nonce: false,
            change,
        }
    }
}

impl Change {
    pub const GENUINE: Self = Self::Genuine { form: 0 };

    pub fn is_plain(self) -> bool {
        matches!(self, Self::Sign | Self::Genuine { .. })
    }

    /// The case, as a report names it after "accepts" or "refuses".
    pub fn name(self) -> &'static str {
        self.id_and_name().1
    }

    /// Users keep this in their files, as part of a finding's id, so it never changes.
    pub fn id(self) -> &'static str {
        self.id_and_name().0
    }

    #[rustfmt::skip]
    fn id_and_name(self) -> (&'static str, &'static str) {
        use Distance::*;
        match self {
            Self::Sign | Self::Genuine { .. } => ("genuine", "a genuine request"),
            Self::HeaderCase { .. } => ("header_case", "a genuine request with its header names in another case"),
            Self::TwoKeys { .. } => ("two_keys", "a request that is signed with one of its two keys"),
            Self::Timed { is_ahead, distance } => match (is_ahead, distance) {
                (false, HalfTheWindow | WellInside) => ("recent", "a time that is behind, but in the window"),
                (true, HalfTheWindow | WellInside) => ("early", "a time that is ahead, but in the window"),
                (false, AtTheEdge) => ("recent", "a time that is behind by exactly the window"),
                (true, AtTheEdge) => ("early", "a time that is ahead by exactly the window"),
                (false, FarOutside) => ("stale", "a time that is hours behind, or more"),
                (true, FarOutside) => ("future", "a time that is hours ahead, or more"),
                (_, Overflowing) => ("overflow", "a time that is off by 2^32"),
                (false, _) => ("stale", "a time that is behind by more than the window"),
                (true, _) => ("future", "a time that is ahead by more than the window"),
            },
            Self::StaleWithFreshHeaders { .. } => ("two_times", "a stale request that also has a fresh time"),
            Self::TimeChanged => ("changed_time", "a request whose time was changed"),
            Self::TimeUnreadable => ("unreadable_time", "a time that is no number"),
            Self::NonceChanged { .. } => ("changed_nonce", "a request whose nonce or id was changed"),
            Self::Unsigned => ("unsigned", "an unsigned request"),
            Self::SignatureRemoved => ("unsigned", "a request whose signature was removed"),
            Self::HeaderRemoved { .. } => ("unsigned", "a wrong signature, if a header is missing"),
            Self::WrongKey => ("wrong_key", "a request that is signed with another key"),
            Self::EmptyKey => ("empty_key", "a request that is signed with the empty key"),
            Self::Flipped { .. } => ("wrong_bit", "a signature with one wrong bit"),
            Self::Cut { percent: 0 } | Self::Garbled(Garble::Empty) => ("empty_signature", "an empty signature"),
            Self::Cut { .. } => ("short_signature", "a signature that is cut short"),
            Self::Garbled(Garble::FirstCharacter) => ("short_signature", "a signature's header of one character"),
            Self::Garbled(Garble::NotInItsEncoding) => ("unreadable_signature", "a signature that is not in its encoding"),
            Self::Garbled(Garble::NotAscii(_)) => ("unreadable_signature", "a signature that is not ASCII"),
            Self::Several { right_at: ..3, .. } => ("several_signatures", "a right signature among wrong ones"),
            Self::Several { .. } => ("several_signatures", "several wrong signatures"),
            Self::HeadersRepeated => ("repeated_headers", "a request whose headers are sent twice"),
            Self::Altered(edit) => match edit.field {
                Field::Method => ("changed_method", "a request whose method was changed"),
                Field::Origin => ("changed_origin", "a request whose origin was changed"),
                Field::Path => ("changed_path", "a request whose path was changed"),
                Field::Query => ("changed_query", "a request whose query was changed"),
                _ => ("changed_body", "a request whose body was changed"),
            },
            Self::BodyAdded { .. } => ("added_body", "a body on a request that was signed with none"),
            Self::Replayed { is_signed_again: false } => ("replay", "the same request a second time"),
            Self::Replayed { .. } => ("replay", "a nonce that it has seen before"),
        }
    }
}

/// What may stand between the signatures in one header.
pub(super) const SEPARATORS: [&str; 3] = [",", " ", ";"];

fn twists(changes: impl Strategy<Value = Change> + 'static) -> BoxedStrategy<Twist> {
    (0..10_usize, 0..3_usize, prop::bool::weighted(0.2), changes)
        .prop_map(|(sender, signer, omits_nonce, change)| Twist {
            sender,
            signer,
            omits_nonce,
            change,
        })
        .boxed()
}

/// One strategy for each kind of case. A kind that is listed again is tried more often.
pub(super) fn for_verifiers() -> Vec<BoxedStrategy<Twist>> {
    use Change::*;
    let genuine = twists((0..2_usize).prop_map(|form| Genuine { form }));
    let altered = |field| {
        twists((0..Edit::choices(field)).prop_map(move |choice| Altered(Edit { field, choice })))
    };
    let distance = select(&Distance::ALL[..]);
    let percent = || select(&[0, 99, 50, 25, 75][..]);
    let mut kinds = vec![genuine; 8];
    for field in [Field::Path, Field::Query, Field::Body] {
        kinds.extend(vec![altered(field); 3]);
    }
    kinds.extend([
        altered(Field::Method),
        altered(Field::Origin),
        twists(
            any::<[bool; 2]>().prop_map(|[is_fresh_first, are_joined]| StaleWithFreshHeaders {
                is_fresh_first,
                are_joined,
            }),
        ),
        twists((0..5_usize).prop_map(|at| HeaderRemoved { at })),
        twists(
            select(&["GET", "HEAD", "DELETE", "POST"][..]).prop_map(|method| BodyAdded {
                method: Some(method),
            }),
        ),
        twists(
            (any::<bool>(), distance).prop_map(|(is_ahead, distance)| Timed { is_ahead, distance }),
        ),
        twists(percent().prop_map(|percent| Flipped { percent })),
        twists(percent().prop_map(|percent| Cut { percent })),
        twists(
            (select(&SEPARATORS[..]), 0..4_usize).prop_map(|(separator, right_at)| Several {
                separator,
                right_at,
            }),
        ),
        twists(select(&Garble::ALL[..]).prop_map(Garbled).no_shrink()),
    ]);
    // These do not depend on the request, so a few of each are enough.
    let others = [
        HeaderCase { is_upper: false },
        HeaderCase { is_upper: true },
        TwoKeys { other_at: 0 },
        TwoKeys { other_at: 1 },
        TimeChanged,
        TimeUnreadable,
        NonceChanged { signed: "another" },
        NonceChanged { signed: "" },
        Unsigned,
        SignatureRemoved,
        WrongKey,
        EmptyKey,
        HeadersRepeated,
    ];
    kinds.extend(vec![twists(select(others.to_vec()).no_shrink()); 2]);
    kinds
}

pub(super) fn for_signers() -> Vec<BoxedStrategy<Twist>> {
    vec![twists(Just(Change::Sign)); 8]
}
