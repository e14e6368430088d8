//! Putting one request's signature on another.

use super::pair::{Accepted, Pair};
use crate::{
    Error, Field, Request, Signed, Signer, Verifier,
    request::headers::values_of,
    scheme::{Coverage, Stamp},
};

/// The nonce of a request that carries none.
pub(super) const NONCE: &str = "nonce-1";

/// The most forms of a message that are signed in search of a shared signature.
const FORMS: usize = 4;

/// Neither half has an origin of its own, so that each request can be judged at another.
#[derive(Debug, Clone)]
pub(super) struct Forger {
    signer: Signer,
    verifier: Verifier,
}

/// What a request says about its own signing, if the verifier could accept it.
struct Carried {
    time: Option<String>,
    nonce: Option<String>,
    forms: usize,
}

const NOTHING: Carried = Carried {
    time: None,
    nonce: None,
    forms: FORMS,
};

impl Forger {
    pub fn new(signer: Signer, verifier: Verifier) -> Self {
        Self { signer, verifier }
    }

    pub fn collisions(&self, genuine: &Request<'_>, forged: &Request<'_>) -> Vec<Field> {
        let found = self.search(genuine, forged).unwrap_or_default();
        found.fields().collect()
    }

    fn search(&self, genuine: &Request<'_>, forged: &Request<'_>) -> Result<Coverage, Error> {
        let (of_genuine, of_forged) = (self.carried(genuine), self.carried(forged));
        let stamp = self.stamp(&of_genuine, &NOTHING)?;
        let own_stamp = Some(self.stamp(&of_forged, &of_genuine)?).filter(|own| {
            (&own.time_text, &own.chosen_nonce) != (&stamp.time_text, &stamp.chosen_nonce)
        });
        let mut found = Coverage::default();
        for form in 0..of_genuine.forms {
            let Ok(signatures) = self.signer.signatures(genuine, &stamp, form) else {
                continue;
            };
            for forged_stamp in [&stamp].into_iter().chain(&own_stamp) {
                if let Some(forged) = self.accepted(forged, forged_stamp, &signatures)
                    && let Some(genuine) = self.accepted(genuine, &stamp, &signatures)
                {
                    found.merge(Pair::differences(&self.verifier, &genuine, &forged));
                }
            }
        }
        Ok(found)
    }

    /// The request with this stamp and these signatures on it, if that verifies.
    fn accepted<'a>(
        &self,
        request: &'a Request<'a>,
        stamp: &Stamp,
        signatures: &[(usize, Vec<u8>)],
    ) -> Option<Accepted<'a>> {
        let changes = self.attach(request, stamp, signatures).ok()?;
        let verdict = changes.over(request, |sent| self.verifier.verify(sent));
        Some(Accepted {
            verified: verdict.ok()?,
            request,
            changes,
        })
    }

    fn attach(
        &self,
        request: &Request<'_>,
        stamp: &Stamp,
        signatures: &[(usize, Vec<u8>)],
    ) -> Result<Signed, Error> {
        let view = self.verifier.view(request);
        self.verifier.scheme().changes_for(&view, stamp, signatures)
    }

    fn stamp(&self, own: &Carried, fallback: &Carried) -> Result<Stamp, Error> {
        let nonce = own.nonce.as_deref().or(fallback.nonce.as_deref());
        Ok(Stamp {
            time_text: own.time.clone().or_else(|| fallback.time.clone()),
            ..self.signer.stamp(Some(nonce.unwrap_or(NONCE)))?
        })
    }

    fn carried(&self, request: &Request<'_>) -> Carried {
        self.read(request)
            .or_else(|| {
                self.lacking_headers(request)?
                    .over(request, |it| self.read(it))
            })
            .unwrap_or(NOTHING)
    }

    fn read(&self, request: &Request<'_>) -> Option<Carried> {
        let view = self.verifier.view(request);
        let claim = self.verifier.scheme().first_claim(&view).ok()?;
        let now = self.verifier.config.settings.clock.now().ok()?;
        let window = self.verifier.window(&claim);
        let is_timely = window.is_some_and(|window| window.check(now).is_ok());
        let text = |bytes: &[u8]| {
            let text = str::from_utf8(bytes).ok();
            text.filter(|text| !text.is_empty()).map(String::from)
        };
        let forms = claim
            .signed_parts()
            .map(|part| claim.forms_of(part).count());
        Some(Carried {
            time: text(claim.time_text()).filter(|_| is_timely),
            nonce: text(claim.nonce()),
            forms: forms.max()?.min(FORMS),
        })
    }

    /// What a request that has a time or nonce, but no signature, needs before it can be read.
    fn lacking_headers(&self, request: &Request<'_>) -> Option<Signed> {
        let stamp = self.stamp(&NOTHING, &NOTHING).ok()?;
        let mut changes = self.attach(request, &stamp, &[]).ok()?;
        changes.removed.clear();
        changes.headers.retain(|(name, _)| {
            let mut is_lacking = true;
            values_of(request.headers, name, |_| is_lacking = false);
            is_lacking
        });
        Some(changes)
    }
}
