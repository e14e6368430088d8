//! The one verifier that every scheme goes through.

mod accept;
mod matching;
#[cfg(feature = "rfc9421")]
mod response;
mod stream;
mod verified;
mod window;

use alloc::{string::String, sync::Arc, vec::Vec};
use core::{fmt, time::Duration};

pub(crate) use matching::Match;
pub use stream::Verification;
pub use verified::Verified;
pub(crate) use window::Window;

use crate::{
    ConfigError, Error, IntoScheme, Request, Secret, SignatureScheme,
    crypto::{KeyRing, Role},
    scheme::{Claim, Id, Recipient, Rejection, Spec, Transcript, View, settings::Settings},
    system::clock::Clock,
};

/// Checks requests against one scheme and a ring of keys.
///
/// Build it once: it keys its HMAC at construction, and clones share that work.
///
/// ```
/// use countersign::{ErrorCode, Field, Request, Verifier, schemes::GitHub};
///
/// let verifier = Verifier::new(GitHub, "test-secret")?;
/// let headers = [(
///     "X-Hub-Signature-256",
///     "sha256=bcc889a40667cab715e1dc22ad280692cf4bf1c3a280eeeca60d8dbcd8e4b993",
/// )];
/// let request = Request::new("POST", "/webhook", &headers);
///
/// let verified = verifier.verify(&request.with_body(b"hello"))?;
/// assert!(verified.covers(Field::Body) && !verified.covers(Field::Path));
///
/// let error = verifier.verify(&request.with_body(b"goodbye")).unwrap_err();
/// assert_eq!(error.code(), ErrorCode::Mismatch);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Verifier {
    pub(crate) config: Arc<Config>,
    pub(crate) ring: Arc<KeyRing>,
}

#[derive(Clone)]
pub(crate) struct Config {
    pub scheme: Arc<dyn SignatureScheme>,
    pub spec: Spec,
    pub settings: Settings,
    /// Keys that verify nothing, but under which replay entries are still kept.
    pub retired: Arc<KeyRing>,
    id: Id,
}

impl Verifier {
    /// A verifier with one key, which is used exactly as given or refused.
    pub fn new(scheme: impl IntoScheme, secret: impl Into<Secret>) -> Result<Self, ConfigError> {
        Self::without_keys(scheme)?.with_keys([secret])
    }

    /// A verifier that accepts nothing until it is given keys, or a look-up supplies them.
    pub fn without_keys(scheme: impl IntoScheme) -> Result<Self, ConfigError> {
        Self::from_settings(scheme.into_scheme(), Settings::default())
    }

    /// A verifier for many [recipients](Recipient), of a vendor whose key signs for every customer.
    ///
    /// It accepts nothing by itself, whatever keys it is given. A guard pins it for each request, to
    /// the recipient of the tenant that a look-up found. Any pin that `scheme` has is dropped.
    pub fn without_recipient(scheme: impl IntoScheme) -> Result<Self, ConfigError> {
        let scheme = scheme.into_scheme().pinned_to(&Recipient::default())?;
        let mut spec = scheme.spec();
        spec.recipient_fault.get_or_insert("must be given");
        Self::from_parts(scheme, spec, Settings::default())
    }

    /// A verifier with these settings for one recipient. It has no keys, since a pin can change what
    /// a secret stands for.
    #[cfg(feature = "_guard")]
    pub(crate) fn keyless_for(&self, recipient: &Recipient) -> Result<Self, ConfigError> {
        let scheme = self.scheme().pinned_to(recipient)?;
        Self::from_settings(scheme, self.config.settings.clone())
    }

    pub(crate) fn from_settings(
        scheme: Arc<dyn SignatureScheme>,
        settings: Settings,
    ) -> Result<Self, ConfigError> {
        let spec = scheme.spec();
        spec.check_recipient()?;
        Self::from_parts(scheme, spec, settings)
    }

    fn from_parts(
        scheme: Arc<dyn SignatureScheme>,
        spec: Spec,
        settings: Settings,
    ) -> Result<Self, ConfigError> {
        let id = Id::new(spec.id())?;
        Ok(Self {
            config: Arc::new(Config {
                scheme,
                spec,
                settings,
                retired: Arc::default(),
                id,
            }),
            ring: Arc::default(),
        })
    }

    /// Replaces the key ring. During a rotation, any signature may match any key.
    pub fn with_keys(
        self,
        secrets: impl IntoIterator<Item = impl Into<Secret>>,
    ) -> Result<Self, ConfigError> {
        let secrets: Vec<Secret> = secrets.into_iter().map(Into::into).collect();
        let mut ring = self.config.spec.key_ring(secrets, Role::Verify)?;
        if self.spec().lacks_recipient() {
            // The secrets are kept for each tenant's verifier. An empty ring accepts nothing.
            ring.keys.clear();
        }
        let ring = Arc::new(ring);
        Ok(Self { ring, ..self })
    }

    /// Names keys that were taken out of the ring. They verify nothing, but replay protection still
    /// uses them.
    ///
    /// Replay entries are kept by key. Without this, a request that was signed with the old and the
    /// new key would pass once more after a change from one to the other.
    pub fn with_retired_keys(
        mut self,
        secrets: impl IntoIterator<Item = impl Into<Secret>>,
    ) -> Result<Self, ConfigError> {
        let secrets: Vec<Secret> = secrets.into_iter().map(Into::into).collect();
        if !secrets.is_empty() {
            Arc::make_mut(&mut self.config).retired =
                Arc::new(self.config.spec.key_ring(secrets, Role::Verify)?);
        } else if !self.config.retired.keys.is_empty() {
            Arc::make_mut(&mut self.config).retired = Arc::default();
        }
        Ok(self)
    }

    /// Replaces the system clock with one that tells the time since the Unix epoch.
    ///
    /// Without the `std` feature, a scheme that signs a time needs one.
    #[must_use]
    pub fn with_clock(mut self, clock: impl Fn() -> Duration + Send + Sync + 'static) -> Self {
        self.settings_mut().clock = Clock::new(clock);
        self
    }

    /// Replaces the scheme's window. It is two-sided, and includes its ends.
    ///
    /// It has no effect on a scheme that signs no time.
    #[must_use]
    pub fn with_window(mut self, window: Duration) -> Self {
        self.settings_mut().window = Some(window);
        self
    }

    /// Takes a prefix such as `/api`, which the sender does not sign, off the path.
    pub fn with_mount_prefix(mut self, prefix: &str) -> Result<Self, ConfigError> {
        self.settings_mut().set_mount_prefix(prefix)?;
        Ok(self)
    }

    /// Sets the origin that senders call, such as `https://example.com`, for schemes that sign it.
    pub fn with_origin(mut self, origin: &str) -> Result<Self, ConfigError> {
        self.settings_mut().set_origin(origin)?;
        Ok(self)
    }

    /// Accepts a body that the sender chose not to sign, under RFC 9421 and SigV4.
    #[must_use]
    pub fn allow_unsigned_body(mut self) -> Self {
        self.settings_mut().allow_unsigned_body = true;
        self
    }

    /// The bytes that a request's signature should be over. It needs no key, and checks nothing.
    pub fn transcript(&self, request: &Request<'_>) -> Result<Transcript, Error> {
        self.scheme().record_first_message(&self.view(request))
    }

    /// The credential that a request names, for choosing keys. The sender picks it: it proves
    /// nothing.
    pub fn key_id(&self, request: &Request<'_>) -> Result<Option<String>, Error> {
        self.scheme().key_id(&self.view(request))
    }

    /// The vendor's status and body for an error, or 401 where it has none.
    pub fn rejection(&self, error: &Error) -> Rejection {
        self.scheme().rejection_for(error)
    }

    /// The facts about this verifier's scheme.
    pub fn spec(&self) -> &Spec {
        &self.config.spec
    }

    pub(crate) fn window(&self, claim: &Claim<'_>) -> Option<Window> {
        Window::of(
            self.spec(),
            claim,
            self.config.settings.window.or(self.config.spec.window()),
        )
    }

    pub(crate) fn scheme(&self) -> &dyn SignatureScheme {
        &*self.config.scheme
    }

    pub(crate) fn view<'a>(&'a self, request: &'a Request<'a>) -> View<'a> {
        View::new(request, &self.config.settings)
    }

    fn settings_mut(&mut self) -> &mut Settings {
        &mut Arc::make_mut(&mut self.config).settings
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier")
            .field("scheme", &self.config.id)
            .field("keys", &self.ring.secrets)
            .finish_non_exhaustive()
    }
}
