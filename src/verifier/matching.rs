//! Checking a claim's signatures against the keys.

use smallvec::SmallVec;

use crate::{
    Error, SignatureScheme,
    crypto::{Algorithm, Key, KeyRing, KeyedSink},
    scheme::{Body, Claim, Coverage, Message, Output, Section, View},
};

/// One form of one part, under one key. Each attempt reads the body once.
pub(super) struct Attempt<'a> {
    pub id: AttemptId,
    pub form: &'a [u8],
    pub key: &'a Key,
}

/// An attempt's place among the parts, that part's forms, and the keys.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct AttemptId {
    pub part: usize,
    pub form: usize,
    key: usize,
}

/// A signature that fits.
pub(crate) struct Match {
    pub attempt: AttemptId,
    /// The position in the ring of the secret that made it.
    pub key_index: usize,
    pub version: Option<&'static str>,
    pub coverage: Coverage,
}

/// A match for each part that verified.
pub(crate) type Matches = SmallVec<[Match; 2]>;

/// Every way in which a part could verify. A key is left out if no signature uses its algorithm.
pub(super) fn attempts<'a>(
    claim: &'a Claim<'_>,
    ring: &'a KeyRing,
    part: usize,
) -> impl Iterator<Item = Attempt<'a>> {
    let is_used = move |key: &Key| claim.signatures_for(part, key.algorithm).next().is_some();
    let keys = ring.keys.iter().enumerate();
    let keys = keys.filter(move |(_, key)| is_used(key));
    let forms = claim.forms_of(part).enumerate();
    forms.flat_map(move |(form_number, form)| {
        keys.clone().map(move |(key_number, key)| {
            let id = AttemptId {
                part,
                form: form_number,
                key: key_number,
            };
            Attempt { id, form, key }
        })
    })
}

/// Everything that the verdict on one claim depends on.
pub(super) struct Matcher<'a> {
    pub scheme: &'a dyn SignatureScheme,
    pub ring: &'a KeyRing,
    pub view: &'a View<'a>,
    pub claim: &'a Claim<'a>,
    pub body: &'a Body<'a>,
    /// The sinks that a stream has already fed, up to the end of the body.
    pub streamed: &'a [(AttemptId, KeyedSink)],
}

impl Matcher<'_> {
    /// Succeeds if every part verifies, or any one does where the claim allows that.
    pub fn match_parts(&self) -> Result<Matches, Error> {
        if self.ring.keys.is_empty() {
            return Err(Error::UnknownKey);
        }
        let mut matches = Matches::new();
        for part in self.claim.signed_parts() {
            match self.match_part(part)? {
                Some(found) => matches.push(found),
                None if self.claim.any_part_suffices => {}
                None => return Err(Error::Mismatch),
            }
        }
        if matches.is_empty() {
            return Err(Error::Mismatch);
        }
        Ok(matches)
    }

    fn match_part(&self, part: usize) -> Result<Option<Match>, Error> {
        for attempt in attempts(self.claim, self.ring, part) {
            if let Some(found) = self.try_attempt(attempt)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn try_attempt(&self, Attempt { id, form, key }: Attempt<'_>) -> Result<Option<Match>, Error> {
        let streamed = self.streamed.iter().find(|(other, _)| *other == id);
        let section = if streamed.is_some() {
            Section::AfterBody
        } else {
            Section::Whole
        };
        let mut sink = match streamed {
            Some((_, sink)) => sink.clone(),
            None => key.start(self.claim.derivation.as_deref()),
        };
        let mut message = Message::new(Output::Hash(&mut sink), section, self.body, id.part, form);
        self.scheme.write(self.view, self.claim, &mut message)?;
        let summary = message.summary();

        let signatures = self.claim.signatures_for(id.part, key.algorithm);
        let fitting = key.find_match(&mut sink, signatures, self.claim.chain.as_deref());
        if summary.contradicts_request {
            return Ok(None);
        }
        Ok(fitting.map(|signature| Match {
            attempt: id,
            key_index: key.index,
            version: signature.kind.version,
            // A token is compared as it is, whatever message the scheme writes.
            coverage: match key.algorithm {
                Algorithm::Token => Coverage::default(),
                _ => summary.coverage,
            },
        }))
    }
}
