//! One sender's checks of a request: first of its head, and then with its body.

use std::{borrow::Cow, sync::Arc, time::Duration};

use http::Extensions;

use super::{
    lookup::{Credential, Lookup, lookup_failed},
    sender::Sender,
};
use crate::{
    Error, Field, Request, Verified, Verifier, crypto::KeyRing, replay::Arrival, scheme::Claim,
    system::runtime::within,
};

/// What a sender makes of a head that it does not refuse.
pub(super) enum Screening<'a> {
    /// The body will decide.
    Candidate(Candidate<'a>),
    /// The request is not signed with this sender's scheme.
    Unsigned(Error),
    /// The request names a credential that does not sign.
    SigningOff,
}

/// A sender whose checks of the head have passed.
pub(super) struct Candidate<'a> {
    pub sender: &'a Sender,
    /// The sender's verifier, with any keys that a look-up supplied.
    pub verifier: Cow<'a, Verifier>,
    pub key_id: Option<String>,
    tenant: Option<String>,
    /// What the head said, so that it is read only once. `None` if the body is needed to tell.
    claim: Option<Box<Claim<'a>>>,
    /// The credential is unknown, and the keys only make its rejection take as long as any other.
    is_decoy: bool,
}

impl Sender {
    /// `wrong_origin` is set if the request came to an origin that the guard does not allow.
    pub(super) async fn screen<'a>(
        &'a self,
        head: &'a Request<'a>,
        extensions: &impl Fn() -> Extensions,
        wrong_origin: Option<&Error>,
        timeout: Duration,
    ) -> Result<Screening<'a>, Error> {
        let key_id = match self.lookup {
            Some(Lookup::ByKeyId(_)) => self.verifier.key_id(head)?,
            _ => None,
        };
        let claim = match self
            .verifier
            .read_head(head, None)
            .map(|claim| claim.map(Box::new))
        {
            // A request that names a credential is held to that credential's rules, signed or not.
            Err(error @ Error::MissingSignature { .. }) if key_id.is_none() => {
                return Ok(Screening::Unsigned(error));
            }
            // No tenant's keys could save this request, so there is no need to ask.
            Err(error) if matches!(self.lookup, Some(Lookup::ByTenant(_))) => return Err(error),
            read => read,
        };
        let (mut verifier, mut tenant, mut is_decoy) = (Cow::Borrowed(&self.verifier), None, false);
        if let Some(lookup) = &self.lookup {
            let answer = Box::pin(within(
                timeout,
                lookup.find(key_id.clone(), head, extensions),
            ));
            let credential;
            (credential, tenant) = answer
                .await
                .ok_or_else(|| lookup_failed("it timed out"))??;
            let (keys, retired) = match credential {
                Credential::SigningOff => return Ok(Screening::SigningOff),
                Credential::Keys(keys) => (keys, Vec::new()),
                Credential::Rotated { keys, retired } => (keys, retired),
                Credential::Unknown => (Vec::new(), Vec::new()),
            };
            is_decoy = keys.is_empty();
            verifier = Cow::Owned(if is_decoy {
                self.decoy()
            } else {
                let keyed = self.verifier.clone().with_keys(keys);
                keyed
                    .and_then(|keyed| keyed.with_retired_keys(retired))
                    .map_err(lookup_failed)?
            });
        }
        if let Some(error) = wrong_origin
            && self.verifier.config.settings.origin.is_none()
        {
            return Err(error.clone());
        }
        Ok(Screening::Candidate(Candidate {
            sender: self,
            verifier,
            key_id,
            tenant,
            claim: claim?,
            is_decoy,
        }))
    }

    fn decoy(&self) -> Verifier {
        let ring = KeyRing::decoy(&self.verifier.spec().algorithms);
        Verifier {
            ring: Arc::new(ring),
            config: self.verifier.config.clone(),
        }
    }
}

impl Candidate<'_> {
    /// The verdict, and the request's entries if it is to be checked for replays.
    pub fn verify(&self, request: &Request<'_>) -> Result<(Verified, Option<Arrival>), Error> {
        let view = self.verifier.view(request);
        let mut from_body;
        let (verdict, claim) = match &self.claim {
            Some(from_head) => (
                self.verifier.accept_with_body(&view, from_head),
                &**from_head,
            ),
            None => {
                from_body = Claim::new();
                (
                    self.verifier.accept(&view, &mut from_body, None),
                    &from_body,
                )
            }
        };
        let matches = match verdict {
            Ok(_) | Err(Error::Mismatch) if self.is_decoy => return Err(Error::UnknownKey),
            verdict => verdict?,
        };
        let mut verified = self.verifier.verdict(claim, &matches);
        verified.key_id = self.key_id.as_deref().map(Into::into);
        verified.tenant = self.tenant.as_deref().map(Into::into);
        let may_repeat = self.sender.checks_only_nonces && !verified.covers(Field::Nonce);
        let arrival = match &self.sender.replay {
            Some(check) if !may_repeat => Some(check.arrival(
                &self.verifier,
                self.tenant.as_deref(),
                &view,
                claim,
                &matches,
            )?),
            _ => None,
        };
        Ok((verified, arrival))
    }
}
