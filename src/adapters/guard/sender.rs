//! One scheme on a route, with its keys and its replay rules.

use std::{
    fmt,
    sync::{Arc, Once},
};

use http::request::Parts;

use super::{
    handshake::Responder,
    lookup::{Ask, Credential, Lookup, Tenant, boxed},
};
use crate::{
    ConfigError, Secret, Verifier,
    replay::{MemoryStore, ReplayCheck},
    scheme::{NonceUse, SenderKind},
};

/// One scheme that a [`Guard`](super::Guard) accepts, with its keys and replay rules.
///
/// Replays are refused by default where the scheme has a time and a nonce or signed id. The default
/// store is in memory and shared by the whole process, except that a verifier with a clock of its
/// own gets a store of its own.
#[derive(Clone)]
#[must_use]
pub struct Sender {
    pub(crate) verifier: Verifier,
    pub(super) lookup: Option<Lookup>,
    pub(super) tenants: Option<Ask<Parts, Option<Tenant>>>,
    pub(super) shared_recipient_warning: Arc<Once>,
    pub(crate) replay: Option<ReplayCheck>,
    /// Set while the replay check is the default one, for a scheme whose other requests may repeat.
    pub(super) checks_only_nonces: bool,
    namespace: Option<String>,
    pub(super) kind: SenderKind,
    pub(super) acknowledges_duplicates: bool,
    pub(super) responder: Option<Responder>,
}

impl Sender {
    /// A sender with the verifier's keys and the scheme's default replay rules.
    pub fn new(verifier: Verifier) -> Self {
        let spec = verifier.spec();
        let has_id = matches!(
            spec.nonce_use(),
            Some(NonceUse::SingleUse | NonceUse::DeliveryId)
        );
        let has_id = has_id && !spec.habits.is_open_to_anyone;
        let replay = (has_id && spec.window().is_some()).then(|| {
            let has_system_clock = verifier.config.settings.clock.is_system();
            ReplayCheck::new(if has_system_clock {
                MemoryStore::shared()
            } else {
                MemoryStore::new()
            })
        });
        Self {
            lookup: None,
            tenants: None,
            shared_recipient_warning: Arc::new(Once::new()),
            replay,
            checks_only_nonces: spec.habits.may_repeat_without_nonce,
            namespace: None,
            kind: spec.sender_kind(),
            acknowledges_duplicates: false,
            responder: None,
            verifier,
        }
    }

    /// Asks `lookup` for the keys on each request, in place of the verifier's, so they rotate with
    /// no restart.
    ///
    /// It gets the key id from the request's head, such as Starship's `X-API-Key`, or `None` if
    /// there is none. The id is the client's text: treat it as untrusted. An error is a 503.
    pub fn with_key_lookup<F, E>(
        self,
        lookup: impl Fn(Option<String>) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Credential, E>> + Send + 'static,
        E: Into<Box<dyn std::error::Error + Send + Sync>>,
    {
        self.with_lookup(Lookup::ByKeyId(boxed(lookup)))
    }

    /// This replaces a tenant look-up too, unless the verifier needs that for its recipient.
    pub(super) fn with_lookup(self, lookup: Lookup) -> Self {
        let needs_tenants = self.verifier.spec().lacks_recipient();
        if self.tenants.is_some() && !needs_tenants {
            tracing::warn!(
                target: "countersign",
                "a key look-up or key source has replaced the tenant look-up that was set before \
                 it, so no tenant is checked: call `with_tenant_lookup` last"
            );
        }
        Self {
            lookup: Some(lookup),
            tenants: self.tenants.filter(|_| needs_tenants),
            ..self
        }
    }

    /// Asks `lookup` which tenant a signed request is for, and verifies it with that tenant's keys.
    /// They replace the verifier's keys, and any key look-up or key source.
    ///
    /// Where the vendor's key signs for every customer, only a recipient sets tenants apart. Answer
    /// with [`Tenant::for_recipient`], which keeps the sender's keys. A key source or key look-up
    /// that is set later replaces this look-up, unless the verifier was built
    /// [without a recipient](Verifier::without_recipient).
    ///
    /// It gets the request's head: the whole path that the client sent, the headers and the
    /// framework's extensions. Nothing in the head is verified yet. `None` is answered as a wrong
    /// signature is, and an error is a 503.
    ///
    /// Each tenant has its own replay entries. The handler should act for
    /// [`Verified::tenant`](crate::Verified::tenant), and not read the tenant from the path again.
    pub fn with_tenant_lookup<F, E>(
        self,
        lookup: impl Fn(Parts) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Option<Tenant>, E>> + Send + 'static,
        E: Into<Box<dyn std::error::Error + Send + Sync>>,
    {
        Self {
            tenants: Some(boxed(lookup)),
            ..self
        }
    }

    /// Refuses replays through this check, whatever the scheme. One that signs no time needs a
    /// retention.
    pub fn with_replay_check(self, mut check: ReplayCheck) -> Result<Self, ConfigError> {
        let spec = self.verifier.spec();
        let has_retention = check.event_retention(spec)?.is_some() || check.has_retention();
        if spec.window().is_none() && !has_retention {
            return Err(ConfigError::setting(
                "the replay check",
                format!("needs a retention, since {} signs no time", spec.id()),
            ));
        }
        if let Some(namespace) = &self.namespace {
            check = check.with_namespace(namespace);
        }
        Ok(Self {
            kind: check.kind_of(self.kind),
            acknowledges_duplicates: self.acknowledges_duplicates || check.is_once_per_event(),
            replay: Some(check),
            checks_only_nonces: false,
            ..self
        })
    }

    /// Keeps this sender's replay entries apart; see [`ReplayCheck::with_namespace`]. It turns no
    /// check on.
    pub fn with_namespace(self, namespace: impl Into<String>) -> Self {
        let namespace = namespace.into();
        Self {
            replay: self.replay.map(|check| check.with_namespace(&namespace)),
            namespace: Some(namespace),
            ..self
        }
    }

    /// Moves the replay check to an empty memory store, which only this sender and its clones use.
    /// It turns no check on.
    ///
    /// This is for tests. With the process's own store, one test's request is a replay of another's.
    pub fn with_private_store(self) -> Self {
        Self {
            replay: self.replay.map(|it| it.with_store(MemoryStore::new())),
            ..self
        }
    }

    /// Lets replays in.
    pub fn without_replay_check(self) -> Self {
        Self {
            replay: None,
            ..self
        }
    }

    /// Treats this sender as a [webhook sender](SenderKind::Webhook), whatever its scheme says.
    ///
    /// A copy of a request is then let in unless the handler answered 2xx, or is still running.
    pub fn release_on_failure(self) -> Self {
        Self {
            kind: SenderKind::Webhook,
            ..self
        }
    }

    /// Answers 200 to a copy of a request whose handler answered 2xx, without running it again.
    pub fn acknowledge_duplicates(self) -> Self {
        Self {
            acknowledges_duplicates: true,
            ..self
        }
    }

    /// Answers the check that the vendor makes of an endpoint, which then never reaches the
    /// handler.
    ///
    /// It changes nothing for a vendor that has none. Meta's and eBay's need
    /// [`answer_handshakes_with_token`](Self::answer_handshakes_with_token), and Asana's and
    /// Notion's are refused unless you [`expect_key`](Self::expect_key).
    pub fn answer_handshakes(self) -> Result<Self, ConfigError> {
        Ok(Self {
            responder: Responder::new(&self.verifier)?,
            ..self
        })
    }

    /// As [`answer_handshakes`](Self::answer_handshakes), for a vendor that has a token of your
    /// choosing: Meta and eBay.
    pub fn answer_handshakes_with_token(
        self,
        verify_token: impl Into<Secret>,
    ) -> Result<Self, ConfigError> {
        Ok(Self {
            responder: Some(Responder::with_token(&self.verifier, verify_token.into())?),
            ..self
        })
    }

    /// Waits for the key that Asana or Notion delivers in its handshake. Call it on a clone of a
    /// sender that [answers handshakes](Self::answer_handshakes), just before you register `path`.
    ///
    /// From this call until the future is dropped, the first handshake at `path` is answered. Its
    /// key goes to you alone, and no key in use changes. Nothing proves who sent it, so set a
    /// time-out, and prefer a path that nobody can guess.
    pub fn expect_key(
        &self,
        path: &str,
    ) -> Result<impl Future<Output = String> + Send + use<>, ConfigError> {
        let registrations = self.responder.as_ref().and_then(Responder::registrations);
        let reason = "can be expected only by a sender that answers asana's or notion's handshakes";
        registrations
            .ok_or_else(|| ConfigError::setting("a key", reason))?
            .open(path)
    }
}

impl From<Verifier> for Sender {
    fn from(verifier: Verifier) -> Self {
        Self::new(verifier)
    }
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender")
            .field("verifier", &self.verifier)
            .field("replay", &self.replay)
            .finish_non_exhaustive()
    }
}
