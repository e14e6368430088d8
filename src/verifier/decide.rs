//! From a claim and a ring of keys to a verdict.

use super::Verifier;
use crate::{
    Error,
    crypto::{Key, Sink},
    limit::MAX_SIGNATURES,
    scheme::{Body, Claim, Coverage, Message, Pass, View},
};

/// One message under one key. The body is read once for each.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Lane {
    pub part: usize,
    pub form: usize,
    pub key: usize,
}

/// What verified.
pub(crate) struct Proof {
    pub key_index: usize,
    pub version: Option<&'static str>,
    pub coverage: Coverage,
    /// For each part that verified, the form that did.
    pub forms: [Option<u8>; MAX_SIGNATURES],
}

impl Verifier {
    /// Gives `attempt` each lane of a part in turn, until it returns something.
    #[inline]
    pub(super) fn find_lane<T>(
        &self,
        claim: &Claim<'_>,
        part: usize,
        mut attempt: impl FnMut(Lane, &[u8], &Key) -> Result<Option<T>, Error>,
    ) -> Result<Option<T>, Error> {
        for form in 0..=u8::MAX.into() {
            let Some(text) = claim.form(part, form) else { break };
            for (index, key) in self.ring.keys.iter().enumerate() {
                if claim.signatures_of(part).any(|signature| signature.algorithm == key.algorithm)
                    && let Some(found) = attempt(Lane { part, form, key: index }, text, key)?
                {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    /// `resume` hands over a lane's sink if a stream has already fed it the body.
    #[inline]
    pub(super) fn decide(
        &self,
        view: &View<'_>,
        claim: &Claim<'_>,
        body: &Body<'_>,
        mut resume: impl FnMut(Lane) -> Option<Sink>,
    ) -> Result<Proof, Error> {
        if self.ring.keys.is_empty() {
            return Err(Error::UnknownKey);
        }
        let mut proof: Option<Proof> = None;
        for part in claim.signed_parts() {
            let matched = self.find_lane(claim, part, |lane, form, key| {
                let (mut sink, pass) = match resume(lane) {
                    Some(sink) => (sink, Pass::AfterBody),
                    None => (key.start(claim.derivation.as_deref()), Pass::Whole),
                };
                let mut message = Message::new(&mut sink, body, part, form, pass);
                self.scheme().write(view, claim, &mut message)?;
                let (coverage, fits_body) = (message.coverage, message.fits_body);
                let signature = key.find_match(sink, claim.signatures_of(part)).filter(|_| fits_body);
                Ok(signature.map(|signature| (lane.form, key.index, signature.version, coverage)))
            })?;
            match matched {
                Some((form, key_index, version, coverage)) => {
                    let proof =
                        proof.get_or_insert(Proof { key_index, version, coverage, forms: [None; MAX_SIGNATURES] });
                    if proof.version != version {
                        proof.version = Some("both");
                    }
                    proof.coverage.merge(coverage);
                    proof.forms[part] = Some(form as u8);
                }
                None if claim.any_part_suffices => {}
                None => return Err(Error::Mismatch),
            }
        }
        proof.ok_or(Error::Mismatch)
    }
}
