//! One vendor's handshake, with whatever it takes to answer it.

use super::{ebay, registrations::Registrations};
use crate::{ConfigError, Secret, Verifier, scheme::Handshake};

/// No check is nearly this long, so larger bodies need not be parsed.
pub(super) const MAX_CHECK_LENGTH: usize = 16 << 10;

/// One vendor's handshake, turned on.
#[derive(Clone)]
pub(in crate::adapters::guard) struct Responder {
    pub(super) handshake: Handshake,
    /// The token that Meta sends with its check, or that goes into the answer to eBay's.
    pub(super) verify_token: Option<Secret>,
    pub(super) registrations: Registrations,
}

impl Responder {
    /// `None` for a vendor that has no handshake.
    pub fn new(verifier: &Verifier) -> Result<Option<Self>, ConfigError> {
        match verifier.spec().habits.handshake {
            Some(Handshake::Ebay) => Err(ConfigError::setting(
                "ebay's handshake",
                "needs the verify token that you gave to eBay",
            )),
            Some(Handshake::Meta) => Err(ConfigError::setting(
                "meta's handshake",
                "needs the verify token that you gave to Meta",
            )),
            Some(Handshake::XTwitter) if verifier.ring.keys.is_empty() => Err(
                ConfigError::setting("x-twitter's handshake", "needs a verifier with a key"),
            ),
            handshake => Ok(handshake.map(|handshake| Self::of(handshake, None))),
        }
    }

    pub fn with_token(verifier: &Verifier, token: Secret) -> Result<Self, ConfigError> {
        let (spec, text) = (verifier.spec(), token.expose());
        let refuse = |reason: &str| Err(ConfigError::setting("the verify token", reason));
        let Some(handshake @ (Handshake::Ebay | Handshake::Meta)) = spec.habits.handshake else {
            return refuse(&format!("is of no use to {}", spec.id()));
        };
        if text.trim_ascii().is_empty() {
            return refuse("is empty");
        }
        if text.trim_ascii() != text {
            return refuse("starts or ends with white space");
        }
        if handshake == Handshake::Ebay {
            ebay::check_settings(verifier, &token)?;
        }
        Ok(Self::of(handshake, Some(token)))
    }

    fn of(handshake: Handshake, verify_token: Option<Secret>) -> Self {
        Self {
            handshake,
            verify_token,
            registrations: Registrations::default(),
        }
    }

    /// The pending registrations, if this vendor's check delivers the key.
    pub fn registrations(&self) -> Option<&Registrations> {
        matches!(self.handshake, Handshake::Asana | Handshake::Notion)
            .then_some(&self.registrations)
    }
}
