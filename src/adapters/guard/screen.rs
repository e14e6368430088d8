//! One sender's checks of a request: first of its head, and then with its body.

use std::{borrow::Cow, fmt::Display, sync::Arc, time::Duration};

use http::Extensions;

use super::{
    lookup::{Ask, Credential, Lookup, Tenant, answer, lookup_failed, to_parts},
    sender::Sender,
};
use crate::{
    Error, Field, Request, Secret, Verified, Verifier, crypto::KeyRing, replay::Arrival,
    scheme::Claim,
};

/// What a sender makes of a head that it does not refuse.
pub(super) enum Screening {
    /// The body will decide.
    Passed,
    /// The request is not signed with this sender's scheme.
    Unsigned(Error),
    /// The request names a credential that does not sign.
    SigningOff,
}

/// A sender that a request may be from, with what its checks have found so far.
pub(super) struct Candidate<'a> {
    pub sender: &'a Sender,
    /// The sender's verifier, with any keys and recipient that a look-up supplied.
    pub verifier: Cow<'a, Verifier>,
    pub key_id: Option<String>,
    pub tenant: Option<String>,
    /// What the head said, so that it is read only once. `None` if the body is needed to tell.
    claim: Option<Box<Claim<'a>>>,
    /// The credential is unknown, and the keys only make its rejection take as long as any other.
    is_decoy: bool,
    /// The look-up needs the body, so it is still to be done.
    pub awaits_keys: bool,
    pub has_verified: bool,
}

/// What a look-up says of a request's signature.
#[derive(PartialEq)]
pub(super) enum Signing {
    Required,
    Off,
}

impl<'a> Candidate<'a> {
    pub fn new(sender: &'a Sender) -> Self {
        Self {
            sender,
            verifier: Cow::Borrowed(&sender.verifier),
            key_id: None,
            tenant: None,
            claim: None,
            is_decoy: false,
            awaits_keys: sender.lookup.is_some(),
            has_verified: false,
        }
    }

    /// `wrong_origin` is set if the request came to an origin that the guard does not allow.
    pub async fn screen(
        &mut self,
        head: &'a Request<'a>,
        extensions: &impl Fn() -> Extensions,
        wrong_origin: Option<&Error>,
        timeout: Duration,
    ) -> Result<Screening, Error> {
        let Sender {
            verifier, tenants, ..
        } = self.sender;
        let lookup_by_head = lookup_by_head(self.sender);
        if lookup_by_head.is_some() {
            self.key_id = verifier.key_id(head)?;
        }
        let read = verifier.read_head(head, None);
        let mut claim = match read.map(|claim| claim.map(Box::new)) {
            // A request that names a credential is held to that credential's rules, signed or not.
            Err(error @ Error::MissingSignature { .. }) if self.key_id.is_none() => {
                return Ok(Screening::Unsigned(error));
            }
            // The tenant may have another recipient than the verifier has.
            Err(Error::WrongRecipient) if tenants.is_some() => Ok(None),
            // No tenant's keys could save this request, so there is no need to ask.
            Err(error) if tenants.is_some() => return Err(error),
            read => read,
        };
        if let Some(ask) = tenants {
            match answer(ask(to_parts(head, extensions())?), timeout).await? {
                Some(tenant) => {
                    if tenant.recipient.is_some() {
                        // The head was read for another recipient.
                        claim = Ok(None);
                    }
                    self.take_tenant(tenant)?;
                }
                None => self.take_keys(Credential::Unknown)?,
            }
        } else if verifier.spec().lacks_recipient() {
            let reason = "the verifier has no recipient, and no tenant look-up to give it one";
            return Err(Error::unavailable(reason));
        } else if let Some(ask) = lookup_by_head {
            match answer(ask(self.key_id.clone()), timeout).await? {
                Credential::SigningOff => return Ok(Screening::SigningOff),
                credential => self.take_keys(credential)?,
            }
        }
        if let Some(error) = wrong_origin
            && verifier.config.settings.origin.is_none()
        {
            return Err(error.clone());
        }
        self.claim = claim?;
        Ok(Screening::Passed)
    }

    /// Whether the checks got far enough to look this request's own keys up.
    pub fn has_looked_up_keys(&self) -> bool {
        let lacks_tenant = self.sender.tenants.is_some() && self.tenant.is_none();
        self.is_decoy || !(lacks_tenant || self.awaits_keys)
    }

    /// The verifier, unless it has no real key.
    pub fn keyed_verifier(&self) -> Option<&Verifier> {
        (!self.is_decoy && !self.verifier.ring.keys.is_empty()).then_some(&*self.verifier)
    }

    /// Does the look-up that had to wait for the body.
    pub async fn look_up(
        &mut self,
        request: &Request<'_>,
        timeout: Duration,
    ) -> Result<Signing, Error> {
        let verifier = &*self.verifier;
        match &self.sender.lookup {
            Some(Lookup::ByKeyId(ask)) => {
                // The user may fetch the key, which a request that no key could save must not cause.
                let mut keyless = verifier.clone();
                keyless.ring = Arc::default();
                match keyless.verify(request) {
                    Ok(_) | Err(Error::UnknownKey) => {}
                    Err(error) => return Err(error),
                }
                self.key_id = verifier.key_id(request)?;
                match answer(ask(self.key_id.clone()), timeout).await? {
                    Credential::SigningOff => return Ok(Signing::Off),
                    credential => self.take_keys(credential)?,
                }
            }
            #[cfg(feature = "_key-sources")]
            Some(Lookup::Source(source)) => {
                use crate::{key_sources::PATIENCE, system::runtime::within};

                // A request with a known key must stop waiting for a refresh before it times out.
                let search = source.key(verifier, request, PATIENCE.min(timeout / 2));
                let found = within(timeout, search).await;
                let (keyed, key_id) = found.ok_or_else(super::lookup::timed_out)??;
                (self.verifier, self.key_id) = (Cow::Owned(keyed), key_id);
                self.awaits_keys = false;
            }
            _ => {}
        }
        Ok(Signing::Required)
    }

    fn take_tenant(&mut self, tenant: Tenant) -> Result<(), Error> {
        let (name, spec) = (self.tenant.insert(tenant.name), self.sender.verifier.spec());
        let faulty = |why: &dyn Display| lookup_failed(format!("for the tenant {name:?}, {why}"));
        match &tenant.recipient {
            Some(recipient) => {
                let pinned = self.verifier.keyless_for(recipient);
                self.verifier = Cow::Owned(pinned.map_err(|error| faulty(&error))?);
            }
            None if spec.lacks_recipient() => return Err(faulty(&"there is no recipient")),
            None if spec.recipient.is_some() => warn_of_shared_recipient(self.sender),
            None => {}
        }
        if let Some(keys) = tenant.keys {
            return self.take_keys(Credential::rotated(keys, tenant.retired));
        }
        let Verifier { ring, config } = &self.sender.verifier;
        if ring.secrets.is_empty() && self.sender.lookup.is_none() {
            return Err(faulty(&"there is no key, and the sender has none"));
        }
        let retired = [&tenant.retired[..], &config.retired.secrets].concat();
        self.set_keys(ring.secrets.clone(), retired)
    }

    fn take_keys(&mut self, credential: Credential) -> Result<(), Error> {
        let (keys, retired) = match credential {
            Credential::Keys(keys) => (keys, Vec::new()),
            Credential::Rotated { keys, retired } => (keys, retired),
            Credential::SigningOff | Credential::Unknown => (Vec::new(), Vec::new()),
        };
        self.awaits_keys = false;
        self.is_decoy = keys.is_empty();
        if self.is_decoy {
            let decoy = KeyRing::decoy(&self.verifier.spec().algorithms);
            self.verifier.to_mut().ring = Arc::new(decoy);
            return Ok(());
        }
        self.set_keys(keys, retired)
    }

    /// `keys` is empty if a look-up is still to supply them.
    fn set_keys(&mut self, keys: Vec<Secret>, retired: Vec<Secret>) -> Result<(), Error> {
        let mut verifier = Verifier::clone(&self.verifier);
        if !keys.is_empty() {
            verifier = verifier.with_keys(keys).map_err(lookup_failed)?;
        }
        self.verifier = Cow::Owned(verifier.with_retired_keys(retired).map_err(lookup_failed)?);
        Ok(())
    }

    /// The verdict, and the request's entries if it is to be checked for replays.
    pub fn verify(&self, request: &Request<'_>) -> Result<(Verified, Option<Arrival>), Error> {
        let view = self.verifier.view(request);
        let view = view.for_key_id(self.key_id.as_deref());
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
            Ok(_) | Err(Error::Mismatch | Error::WrongRecipient) if self.is_decoy => {
                return Err(Error::UnknownKey);
            }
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
        verified.event_id = arrival.as_ref().and_then(|it| it.verified.event_id.clone());
        Ok((verified, arrival))
    }
}

/// The key look-up, if it need not wait for the body.
///
/// A key source always waits, since it fetches only for a request that has passed every other
/// check. So does a look-up that serves tenants, since some have keys of their own.
fn lookup_by_head(sender: &Sender) -> Option<&Ask<Option<String>, Credential>> {
    let must_wait = sender.tenants.is_some() || sender.verifier.spec().habits.key_id_is_in_body;
    match &sender.lookup {
        Some(Lookup::ByKeyId(ask)) if !must_wait => Some(ask),
        _ => None,
    }
}

/// Tenants may share a recipient on purpose, as subscribers to one topic do, so this is no error.
fn warn_of_shared_recipient(sender: &Sender) {
    sender.shared_recipient_warning.call_once(|| {
        tracing::warn!(
            target: "countersign",
            scheme = sender.verifier.spec().id(),
            "tenants share the verifier's recipient, so a request for one is accepted for any: \
             give each tenant its own recipient"
        );
    });
}
