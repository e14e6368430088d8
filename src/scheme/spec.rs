//! The facts about a scheme that do not depend on a request.

use alloc::{format, string::String, sync::Arc, vec, vec::Vec};
use core::{fmt, time::Duration};

use super::{Habits, Recipient};
use crate::{
    ConfigError, Error, Secret,
    crypto::{Algorithm, ChainMarks, KeyFormat, KeyQuirk, KeyRing, KeyRules, Role},
};

/// A scheme's id, algorithm, key format, window and nonce.
#[derive(Debug, Clone)]
pub struct Spec {
    id: String,
    secret: String,
    window: Option<Duration>,
    nonce_use: Option<NonceUse>,
    needs_origin: bool,
    sender_kind: Option<SenderKind>,
    pub(crate) habits: Habits,
    pub(crate) algorithms: Vec<Algorithm>,
    pub(crate) key_format: KeyFormat,
    pub(crate) key_quirk: Option<KeyQuirk>,
    pub(crate) chain_marks: Option<ChainMarks>,
    pub(crate) nonce_style: NonceStyle,
    /// The pin, for a scheme that needs one.
    pub(crate) recipient: Option<Recipient>,
    /// Why the pin is unusable, as the end of a sentence about it.
    pub(crate) recipient_fault: Option<&'static str>,
}

impl Spec {
    /// A scheme with a text key, and no time or nonce. An id is 1 to 40 of `a-z`, `0-9`, `-`, `_`
    /// and `.`.
    pub fn new(id: impl Into<String>, algorithm: Algorithm) -> Self {
        Self {
            id: id.into(),
            secret: "the shared secret, as text".into(),
            window: None,
            nonce_use: None,
            needs_origin: false,
            sender_kind: None,
            habits: Habits::default(),
            algorithms: vec![algorithm],
            key_format: KeyFormat::Text,
            key_quirk: None,
            chain_marks: None,
            nonce_style: NonceStyle::Hex,
            recipient: None,
            recipient_fault: None,
        }
    }

    /// As [`new`](Self::new), for a scheme of this crate, which says so if it has key ids.
    pub(crate) fn builtin(id: impl Into<String>, algorithm: Algorithm) -> Self {
        let mut spec = Self::new(id, algorithm);
        spec.habits.names_key_id = Some(false);
        spec
    }

    /// Says that a request can name the key that signed it.
    pub(crate) fn with_key_ids(mut self) -> Self {
        self.habits.names_key_id = Some(true);
        self
    }

    /// Says that no request's signature covers all of its body.
    pub(crate) fn with_unsigned_body(mut self) -> Self {
        self.habits.leaves_body_unsigned = true;
        self
    }

    /// Says that a request cannot be judged without its query.
    pub(crate) fn with_query_needed(mut self) -> Self {
        self.habits.needs_query = true;
        self
    }

    /// Allows a further algorithm. The signer prefers the first that its key suits.
    #[must_use]
    pub fn with_algorithm(mut self, algorithm: Algorithm) -> Self {
        self.algorithms.push(algorithm);
        self
    }

    /// Says how the key is decoded, and, for error messages, which secret it is and what it looks
    /// like.
    #[must_use]
    pub fn with_key(self, key_format: KeyFormat, description: impl Into<String>) -> Self {
        Self {
            key_format,
            secret: description.into(),
            ..self
        }
    }

    /// Requires a time, at most this far from the verifier's clock on either side.
    #[must_use]
    pub fn with_window(self, window: Duration) -> Self {
        Self {
            window: Some(window),
            ..self
        }
    }

    /// Says that requests carry a nonce or an id, and how the signer makes one.
    #[must_use]
    pub fn with_nonce(self, nonce_use: NonceUse, nonce_style: NonceStyle) -> Self {
        Self {
            nonce_use: Some(nonce_use),
            nonce_style,
            ..self
        }
    }

    /// Says that every signature covers the origin, so that a server can refuse to start without
    /// one.
    #[must_use]
    pub fn with_origin_required(self) -> Self {
        Self {
            needs_origin: true,
            ..self
        }
    }

    /// Says who sends these requests. Unless set, it is a webhook sender only if there is a
    /// delivery id.
    #[must_use]
    pub fn with_sender_kind(self, sender_kind: SenderKind) -> Self {
        Self {
            sender_kind: Some(sender_kind),
            ..self
        }
    }

    pub(crate) fn with_recipient(self, recipient: &Recipient, fault: Option<&'static str>) -> Self {
        Self {
            recipient: Some(recipient.clone()),
            recipient_fault: fault,
            ..self
        }
    }

    /// The id, such as `starship`.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Which secret the vendor means, and what it looks like.
    pub fn secret(&self) -> &str {
        &self.secret
    }

    /// The default window, if the scheme signs a time.
    pub fn window(&self) -> Option<Duration> {
        self.window
    }

    /// What the scheme's nonce is for, if it has one.
    pub fn nonce_use(&self) -> Option<NonceUse> {
        self.nonce_use
    }

    /// Whether the public origin must be known.
    pub fn requires_origin(&self) -> bool {
        self.needs_origin
    }

    /// Whether the scheme has yet to be [pinned](super::SignatureScheme::pinned_to).
    pub fn lacks_recipient(&self) -> bool {
        self.recipient_fault.is_some()
    }

    pub(crate) fn check_recipient(&self) -> Result<(), ConfigError> {
        let Some(fault) = self.recipient_fault else {
            return Ok(());
        };
        let reason = format!("of {} {fault}", self.id);
        Err(ConfigError::setting("the recipient", reason))
    }

    /// A scheme for requests would take a response's headers and body for a request's.
    ///
    /// This goes by the id, so that a user's own scheme that stands in for ours may sign them too.
    pub(crate) fn check_signs_responses(&self) -> Result<(), Error> {
        match self.id == "rfc9421" {
            true => Ok(()),
            false => Err(Error::malformed(
                &self.id,
                "signs only requests, not responses",
            )),
        }
    }

    /// For this package's own command. It is not part of the API.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn _names_key_id(&self) -> Option<bool> {
        self.habits.names_key_id
    }

    /// For this package's own command. It is not part of the API.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn _has_feed_manifest(&self) -> bool {
        self.habits.has_feed_manifest
    }

    /// Who sends these requests.
    pub fn sender_kind(&self) -> SenderKind {
        let has_delivery_id = self.nonce_use == Some(NonceUse::DeliveryId);
        self.sender_kind.unwrap_or(if has_delivery_id {
            SenderKind::Webhook
        } else {
            SenderKind::ApiCaller
        })
    }

    /// A new shared secret of 32 random bytes, written as this scheme's vendor writes one.
    ///
    /// A scheme that signs only with a key pair refuses.
    ///
    /// ```
    /// use countersign::{Signer, schemes::StandardWebhooks};
    ///
    /// let secret = StandardWebhooks.spec().new_secret()?;
    /// assert!(secret.starts_with("whsec_"));
    /// Signer::new(StandardWebhooks, &secret)?;
    /// # Ok::<(), countersign::ConfigError>(())
    /// ```
    #[cfg(feature = "std")]
    pub fn new_secret(&self) -> Result<String, ConfigError> {
        use zeroize::Zeroizing;

        use super::Encoding;
        use crate::system::random::random_bytes;

        let refuse =
            |why: String| ConfigError::setting("a secret", format!("cannot be made: {why}"));
        if self.algorithms.iter().all(|it| it.is_public_key()) {
            return Err(refuse(format!("{} signs with a key pair", self.id)));
        }
        let halves = random_bytes().zip(random_bytes());
        let halves = halves.ok_or_else(|| refuse("there is no source of random bytes".into()))?;
        let bytes = Zeroizing::new([halves.0, halves.1]);
        let (mark, encoding) = match self.key_format {
            KeyFormat::Text | KeyFormat::Hex => ("", Encoding::Hex),
            KeyFormat::StandardWebhooks => ("whsec_", Encoding::Base64),
            _ => ("", Encoding::Base64),
        };
        let encoded = Zeroizing::new(encoding.encode(bytes.as_flattened()));
        Ok([self.habits.secret_prefix, mark, &encoded].concat())
    }

    /// The id by which a verdict names the key that `key_id` led to.
    pub(crate) fn identity_of(&self, key_id: &str) -> String {
        match self.habits.identify {
            Some(identify) => identify(key_id),
            None => key_id.into(),
        }
    }

    /// Decodes secrets as this scheme's keys. The error says which secret the vendor means.
    pub(crate) fn key_ring(
        &self,
        secrets: Vec<Secret>,
        role: Role,
    ) -> Result<KeyRing, ConfigError> {
        let endpoint = self.recipient.as_ref().map(|it| it.id.as_str());
        let rules = KeyRules {
            format: self.key_format,
            quirk: self.key_quirk,
            algorithms: &self.algorithms,
            chain_marks: self.chain_marks,
            endpoint: endpoint.filter(|_| self.habits.shares_key_among_endpoints),
        };
        KeyRing::new(secrets, &rules, role).map_err(|problem| ConfigError::Key {
            scheme: self.id.clone(),
            problem,
            expected: self.secret.clone(),
        })
    }
}

/// Who sends a scheme's requests, which decides what replay protection does after a handler fails.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SenderKind {
    /// It signs each attempt as a new request, so one that was let in is never let in again.
    ApiCaller,
    /// It sends an event again until it gets a 2xx, so a copy is let in after any other answer.
    Webhook,
}

/// What a scheme's nonce promises.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NonceUse {
    /// It is never sent twice.
    SingleUse,
    /// It names a delivery, and is sent again when the delivery is retried.
    DeliveryId,
    /// It is unsigned, so it can reveal duplicates but not replays.
    RequestId,
}

/// How the signer writes a random nonce.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NonceStyle {
    /// 32 hex digits.
    Hex,
    /// A prefix, then 32 hex digits.
    Prefixed(&'static str),
    /// A version 4 UUID.
    Uuid,
}

/// A scheme's id, known to be safe in a header or a log.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Id(Arc<str>);

impl Id {
    const MAX_LENGTH: usize = 40;

    pub fn new(id: &str) -> Result<Self, ConfigError> {
        let is_plain = id
            .bytes()
            .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' | b'.'));
        if !is_plain || !(1..=Self::MAX_LENGTH).contains(&id.len()) {
            let reason = format!(
                "must be 1 to {} of a-z, 0-9, '-', '_' and '.', not {id:?}",
                Self::MAX_LENGTH
            );
            return Err(ConfigError::setting("a scheme id", reason));
        }
        Ok(Self(id.into()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}
