//! What is done to a generated request to make a case of it.

use proptest::{prelude::*, sample::select};

use super::edits::Edit;
use crate::Field;

#[derive(Debug, Clone, Copy)]
pub(super) struct Twist {
    /// Whose key signs, and with which of its signers. Past the last, it is the first.
    pub sender: usize,
    pub signer: usize,
    /// It counts only where the nonce is optional.
    pub omits_nonce: bool,
    pub change: Change,
}

#[derive(Debug, Clone, Copy)]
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
    /// Three signatures in one header. The right one is at this place, if it is below 3.
    Several {
        right_at: usize,
    },
    HeadersRepeated,
    Altered(Edit),
    /// A request that was signed with this method and no body gains one.
    BodyAdded {
        method: &'static str,
    },
}

/// How far a signed time is from the clock.
#[derive(Debug, Clone, Copy)]
pub(super) enum Distance {
    HalfTheWindow,
    AtTheEdge,
    JustOutside,
    SecondsOutside,
    FarOutside,
    /// So far that a 32-bit difference comes to zero.
    Overflowing,
}

impl Change {
    /// The case, as a report names it after "accepts" or "refuses".
    pub fn name(self) -> String {
        let name = match self {
            Self::Sign | Self::Genuine { .. } => "a genuine request",
            Self::HeaderCase { .. } => "a genuine request with its header names in another case",
            Self::TwoKeys { .. } => "a request that is signed with one of its two keys",
            Self::Timed { is_ahead, distance } => {
                let side = if is_ahead { "ahead" } else { "behind" };
                return match distance {
                    Distance::HalfTheWindow => format!("a time that is {side}, but in the window"),
                    Distance::AtTheEdge => format!("a time that is {side} by exactly the window"),
                    _ => format!("a time that is {side} by more than the window"),
                };
            }
            Self::StaleWithFreshHeaders { .. } => "a stale request that also has a fresh time",
            Self::TimeChanged => "a request whose time was changed",
            Self::NonceChanged { .. } => "a request whose nonce or id was changed",
            Self::Unsigned => "an unsigned request",
            Self::SignatureRemoved => "a request whose signature was removed",
            Self::HeaderRemoved { .. } => "a wrong signature, if a header is missing",
            Self::WrongKey => "a request that is signed with another key",
            Self::EmptyKey => "a request that is signed with the empty key",
            Self::Flipped { .. } => "a signature with one wrong bit",
            Self::Cut { .. } => "a signature that is cut short",
            Self::Several { right_at: ..3 } => "a right signature among wrong ones",
            Self::Several { .. } => "several wrong signatures",
            Self::HeadersRepeated => "a request whose headers are sent twice",
            Self::Altered(edit) => {
                return format!("a request whose {} was changed", edit.field.as_str());
            }
            Self::BodyAdded { .. } => "a body on a request that was signed with none",
        };
        name.into()
    }
}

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
    use Distance::*;
    let genuine = twists((0..2_usize).prop_map(|form| Genuine { form }));
    let altered = |field| {
        twists((0..Edit::choices(field)).prop_map(move |choice| Altered(Edit { field, choice })))
    };
    let distance = select(
        &[
            HalfTheWindow,
            AtTheEdge,
            JustOutside,
            SecondsOutside,
            FarOutside,
            Overflowing,
        ][..],
    );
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
            select(&["GET", "HEAD", "DELETE", "POST"][..]).prop_map(|method| BodyAdded { method }),
        ),
        twists(
            (any::<bool>(), distance).prop_map(|(is_ahead, distance)| Timed { is_ahead, distance }),
        ),
        twists(percent().prop_map(|percent| Flipped { percent })),
        twists(percent().prop_map(|percent| Cut { percent })),
        twists((0..4_usize).prop_map(|right_at| Several { right_at })),
    ]);
    // These do not depend on the request, so a few of each are enough.
    let others = [
        HeaderCase { is_upper: false },
        HeaderCase { is_upper: true },
        TwoKeys { other_at: 0 },
        TwoKeys { other_at: 1 },
        TimeChanged,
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
