//! One scheme on a route, with its keys and its replay rules.

use std::{
    borrow::Cow,
    fmt,
    sync::{Arc, LazyLock},
    time::Duration,
};

use super::runtime::within;
use crate::{
    ConfigError, Error, Request, Secret, Verifier,
    crypto::KeyRing,
    replay::{MemoryStore, ReplayCheck, StoreFuture},
    scheme::NonceUse,
};

/// One for the process, so that a request cannot be replayed to another worker, connection or route.
static DEFAULT_STORE: LazyLock<MemoryStore> = LazyLock::new(MemoryStore::new);

type Lookup = dyn Fn(Option<String>) -> StoreFuture<'static, Credential> + Send + Sync;

/// One scheme that a [`Guard`](super::Guard) accepts, with its keys and replay rules.
///
/// Replays are refused by default where the scheme has a time and a nonce or signed id. The default
/// store is in memory and shared by the whole process, except that a verifier with a clock of its
/// own gets a store of its own.
#[derive(Clone)]
#[must_use]
pub struct Sender {
    pub(super) verifier: Verifier,
    lookup: Option<Arc<Lookup>>,
    pub(super) replay: Option<ReplayCheck>,
    pub(super) is_retried: bool,
    pub(super) acknowledges_duplicates: bool,
}

/// What a key look-up found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Credential {
    /// The credential's secrets: more than one during a rotation.
    Keys(Vec<Secret>),
    /// The credential does not sign. Its requests go through unverified, and any signature is ignored.
    SigningOff,
    /// There is no such credential. The sender is answered as for a wrong signature.
    Unknown,
}

/// What a sender makes of a request's head.
pub(super) enum Screening<'a> {
    /// The body will decide.
    Candidate(Candidate<'a>),
    Unclaimed(Error),
    SigningOff,
    Refused(Error),
}

pub(super) struct Candidate<'a> {
    pub sender: &'a Sender,
    pub verifier: Cow<'a, Verifier>,
    pub key_id: Option<String>,
    /// The credential is unknown, and the keys only make its rejection take as long as any other.
    pub is_decoy: bool,
}

impl Sender {
    /// A sender with the verifier's keys and the scheme's default replay rules.
    pub fn new(verifier: Verifier) -> Self {
        let spec = verifier.spec();
        let has_id = matches!(spec.nonce_use(), Some(NonceUse::SingleUse | NonceUse::DeliveryId));
        let replay = (has_id && spec.window().is_some()).then(|| {
            let has_own_clock = verifier.config.settings.clock.is_some();
            ReplayCheck::new(if has_own_clock { MemoryStore::new() } else { DEFAULT_STORE.clone() })
        });
        let is_retried = spec.nonce_use() == Some(NonceUse::DeliveryId);
        Self { verifier, lookup: None, replay, is_retried, acknowledges_duplicates: false }
    }

    /// Asks `lookup` for the keys on each request, in place of the verifier's, so they rotate with no restart.
    ///
    /// It gets the key id from the request's head, such as Starship's `X-API-Key`, or `None` if there
    /// is none. The id is the client's text: treat it as untrusted. An error is a 503.
    pub fn with_key_lookup<F, E>(self, lookup: impl Fn(Option<String>) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Credential, E>> + Send + 'static,
        E: Into<Box<dyn std::error::Error + Send + Sync>>,
    {
        let boxed = move |key_id| -> StoreFuture<'static, Credential> {
            let found = lookup(key_id);
            Box::pin(async move { found.await.map_err(Into::into) })
        };
        Self { lookup: Some(Arc::new(boxed)), ..self }
    }

    /// Refuses replays through this check, whatever the scheme. One that signs no time needs a retention.
    pub fn with_replay_check(self, check: ReplayCheck) -> Result<Self, ConfigError> {
        let spec = self.verifier.spec();
        if spec.window().is_none() && !check.has_retention() {
            return Err(ConfigError::setting(
                "the replay check",
                format!("needs a retention, since {} signs no time", spec.id()),
            ));
        }
        Ok(Self { replay: Some(check), ..self })
    }

    /// Lets replays in.
    pub fn without_replay_check(self) -> Self {
        Self { replay: None, ..self }
    }

    /// Says that this sender retries a failed request unchanged, as schemes with a delivery id do by default.
    ///
    /// Its replay claim is then released if the handler answers 5xx, fails or is cancelled.
    pub fn release_on_failure(self) -> Self {
        Self { is_retried: true, ..self }
    }

    /// Answers 200 to a copy of a request whose handler answered 2xx, without running it again.
    pub fn acknowledge_duplicates(self) -> Self {
        Self { acknowledges_duplicates: true, ..self }
    }

    pub(super) async fn screen(&self, head: &Request<'_>, origin: Option<&str>, timeout: Duration) -> Screening<'_> {
        self.try_screen(head, origin, timeout).await.unwrap_or_else(Screening::Refused)
    }

    async fn try_screen(
        &self,
        head: &Request<'_>,
        origin: Option<&str>,
        timeout: Duration,
    ) -> Result<Screening<'_>, Error> {
        let mut verifier = Cow::Borrowed(&self.verifier);
        if let Some(origin) = origin.filter(|_| verifier.config.settings.origin.is_none()) {
            let forwarded = self.verifier.clone().with_origin(origin);
            verifier = forwarded.map_or(verifier, Cow::Owned);
        }
        let key_id = if self.lookup.is_some() { verifier.key_id(head)? } else { None };
        // A request that names a credential is held to that credential's rules, signed or not.
        let checked = match verifier.check_head(head) {
            Err(error @ Error::MissingSignature { .. }) if key_id.is_none() => return Ok(Screening::Unclaimed(error)),
            checked => checked,
        };
        let mut is_decoy = false;
        if let Some(lookup) = &self.lookup {
            let found = within(timeout, lookup(key_id.clone())).await.unwrap_or_else(|| Err("it timed out".into()));
            let failed = |why: &dyn fmt::Display| Error::unavailable(format!("the key look-up failed: {why}"));
            verifier = Cow::Owned(match found.map_err(|error| failed(&error))? {
                Credential::SigningOff => return Ok(Screening::SigningOff),
                Credential::Keys(keys) if !keys.is_empty() => {
                    verifier.into_owned().with_keys(keys).map_err(|error| failed(&error))?
                }
                _ => {
                    is_decoy = true;
                    Verifier { ring: Arc::new(KeyRing::decoy(verifier.spec())), config: verifier.config.clone() }
                }
            });
        }
        checked.map(|()| Screening::Candidate(Candidate { sender: self, verifier, key_id, is_decoy }))
    }
}

impl From<Verifier> for Sender {
    fn from(verifier: Verifier) -> Self {
        Self::new(verifier)
    }
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").field("verifier", &self.verifier).field("replay", &self.replay).finish_non_exhaustive()
    }
}
