//! The settings of a verifier.

use std::{sync::Arc, time::Duration};

use serde::Deserialize;

use super::{
    _reading::{Group, Values, parsed, read_from_json, seconds, some, switch},
    Problem, SchemeSettings,
    scheme::check_recipient,
};
use crate::{Registry, SignatureScheme, Verifier};

/// A scheme, and what its verifier tolerates.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "serde_json::Value")]
#[cfg_attr(feature = "cli", derive(clap::Args), group(skip))]
#[non_exhaustive]
pub struct VerifierSettings {
    /// These stand beside the others, and not in an object of their own.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub scheme: SchemeSettings,
    /// How far a signed time may be from the clock, in place of the scheme's window.
    #[cfg_attr(feature = "cli", arg(long, value_name = "SECONDS", value_parser = seconds))]
    pub window: Option<Duration>,
    /// rfc9421, mastodon, web-bot-auth, aws-sigv4: accept a body that the sender chose not to sign.
    #[cfg_attr(feature = "cli", arg(long, help_heading = super::scheme::OF_ONE_SCHEME))]
    pub allow_unsigned_body: bool,
}

read_from_json!(VerifierSettings);

impl Group for VerifierSettings {
    fn read(&mut self, values: &mut Values) -> Result<(), Problem> {
        self.scheme.read(values)?;
        values.read("window", &mut self.window, some(parsed(seconds)))?;
        values.read("allow_unsigned_body", &mut self.allow_unsigned_body, switch)
    }
}

impl From<SchemeSettings> for VerifierSettings {
    fn from(scheme: SchemeSettings) -> Self {
        Self {
            scheme,
            ..Self::default()
        }
    }
}

impl VerifierSettings {
    /// A verifier that has no keys yet: give it some with [`Verifier::with_keys`].
    pub fn verifier(&self, registry: &Registry) -> Result<Verifier, Problem> {
        self.verifier_of(self.scheme.scheme(registry)?)
    }

    pub(crate) fn verifier_of(
        &self,
        scheme: Arc<dyn SignatureScheme>,
    ) -> Result<Verifier, Problem> {
        check_recipient(&*scheme)?;
        self.apply_to(Verifier::without_keys(scheme).map_err(Problem::blaming("scheme"))?)
    }

    pub(crate) fn apply_to(&self, mut verifier: Verifier) -> Result<Verifier, Problem> {
        (self.scheme).place(&mut Arc::make_mut(&mut verifier.config).settings)?;
        if let Some(window) = self.window {
            verifier = verifier.with_window(window);
        }
        if self.allow_unsigned_body {
            verifier = verifier.allow_unsigned_body();
        }
        Ok(verifier)
    }
}
