//! How two requests that share a signature differ.
//!
//! A scheme says only that it covers some headers or body fields, and not which. So each one that
//! differs is changed alone, and counts if that breaks the signature.

use std::collections::BTreeMap;

use super::{body_fields, origin, stand_ins};
use crate::{
    Error, Field, Request, Signed, Verified, Verifier, conformance::meaning::decoded,
    scheme::Coverage,
};

/// A request that verifies once `changes` are made to it.
pub(super) struct Accepted<'a> {
    pub request: &'a Request<'a>,
    pub changes: Signed,
    pub verified: Verified,
}

pub(super) struct Pair<'a> {
    verifier: &'a Verifier,
    accepted: [&'a Accepted<'a>; 2],
    /// The requests with their changes made.
    sent: [&'a Request<'a>; 2],
}

impl Pair<'_> {
    /// The fields that either signature covers, and in which the requests differ.
    pub fn differences(verifier: &Verifier, a: &Accepted<'_>, b: &Accepted<'_>) -> Coverage {
        let mut covered = Coverage::default();
        let fields = a.verified.covered().chain(b.verified.covered());
        fields.for_each(|field| covered.add(field));

        // Bytes move between an origin and what follows it only if one of the URLs is no URL.
        if covered.has(Field::Origin)
            && a.request.proxied_origin != b.request.proxied_origin
            && !(origin::is_reachable(a.request) && origin::is_reachable(b.request))
        {
            return Coverage::default();
        }
        a.changes.over(a.request, |sent_a| {
            b.changes.over(b.request, |sent_b| {
                let pair = Pair {
                    verifier,
                    accepted: [a, b],
                    sent: [sent_a, sent_b],
                };
                let mut found = Coverage::default();
                let differing = covered.fields().filter(|&field| pair.differs_in(field));
                differing.for_each(|field| found.add(field));
                found
            })
        })
    }

    fn differs_in(&self, field: Field) -> bool {
        let [a, b] = self.sent;
        let [verified_a, verified_b] = self.accepted.map(|it| &it.verified);
        match field {
            Field::Origin => origin::differs(a, b),
            Field::Header => self.signed_header_differs(),
            Field::BodyFields => a.body != b.body && self.signed_body_field_differs(),
            Field::Time => verified_a.signed_at() != verified_b.signed_at(),
            Field::Nonce => verified_a.nonce() != verified_b.nonce(),
            Field::Path | Field::Query if a.target == b.target => false,
            _ => decoded(a, field) != decoded(b, field),
        }
    }

    fn signed_header_differs(&self) -> bool {
        let mut by_name = BTreeMap::<String, [Vec<&[u8]>; 2]>::new();
        for (side, request) in self.sent.into_iter().enumerate() {
            request.headers.for_each(&mut |name, value| {
                by_name.entry(name.to_ascii_lowercase()).or_default()[side].push(value.trim_ascii())
            });
        }
        by_name.iter().any(|(name, [a, b])| {
            // The scheme's own headers hold the signature, time and nonce.
            let is_own = |it: &&Accepted<'_>| it.changes.header(name).is_some();
            without_copies(a) != without_copies(b)
                && !self.accepted.iter().any(is_own)
                && (self.signs_header(self.sent[0], name, a)
                    || self.signs_header(self.sent[1], name, b))
        })
    }

    fn signs_header(&self, request: &Request<'_>, name: &str, values: &[&[u8]]) -> bool {
        let Some(value) = values.first() else {
            return false;
        };
        stand_ins::for_text(value).into_iter().any(|stand_in| {
            let change = Signed {
                headers: vec![(name.into(), stand_in)],
                ..Signed::default()
            };
            change.over(request, |changed| self.is_mismatch(changed))
        })
    }

    fn signed_body_field_differs(&self) -> bool {
        let mut by_name = BTreeMap::<_, [Vec<_>; 2]>::new();
        for (side, fields) in body_fields::of_both(self.sent).into_iter().enumerate() {
            for field in fields {
                by_name.entry(field.name.clone()).or_default()[side].push(field);
            }
        }
        by_name.values().any(|sides| {
            let [a, b] = sides.each_ref().map(|it| it.iter().map(|it| &it.value));
            !a.eq(b)
                && self.sent.iter().zip(sides).any(|(request, fields)| {
                    let mut bodies = fields.iter().flat_map(|it| it.changed_in(request.body));
                    bodies.any(|body| self.is_mismatch(&request.with_body(&body)))
                })
        })
    }

    /// Any other error says only that the scheme reads the value, and not that it signs it.
    fn is_mismatch(&self, request: &Request<'_>) -> bool {
        matches!(self.verifier.verify(request), Err(Error::Mismatch))
    }
}

/// A header that is only repeated with one value means what it does when sent once.
fn without_copies<'v>(values: &'v [&'v [u8]]) -> &'v [&'v [u8]] {
    match values {
        [first, rest @ ..] if rest.iter().all(|other| other == first) => &values[..1],
        _ => values,
    }
}
