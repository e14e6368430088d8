//! The settings of a signer.

use serde::Deserialize;

use super::{
    _reading::{Group, Values, read_from_json, some, text},
    Problem, SchemeSettings,
    scheme::check_recipient,
};
use crate::{Registry, Secret, Signer};

/// A scheme, and who signs with it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "serde_json::Value")]
#[cfg_attr(feature = "cli", derive(clap::Args), group(skip))]
#[non_exhaustive]
pub struct SignerSettings {
    /// These stand beside the others, and not in an object of their own.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub scheme: SchemeSettings,
    /// The credential's id, for schemes that send one.
    #[cfg_attr(feature = "cli", arg(long, value_name = "ID"))]
    pub key_id: Option<String>,
}

read_from_json!(SignerSettings);

impl Group for SignerSettings {
    fn read(&mut self, values: &mut Values) -> Result<(), Problem> {
        self.scheme.read(values)?;
        values.read("key_id", &mut self.key_id, some(text))
    }
}

impl From<SchemeSettings> for SignerSettings {
    fn from(scheme: SchemeSettings) -> Self {
        let key_id = None;
        Self { scheme, key_id }
    }
}

impl SignerSettings {
    /// A signer with this key.
    pub fn signer(
        &self,
        registry: &Registry,
        secret: impl Into<Secret>,
    ) -> Result<Signer, Problem> {
        let scheme = self.scheme.scheme(registry)?;
        check_recipient(&*scheme)?;
        let mut signer = Signer::new(scheme, secret).map_err(Problem::blaming("secret"))?;
        self.scheme.place(&mut signer.settings)?;
        if let Some(key_id) = &self.key_id {
            signer = signer.with_key_id(key_id);
        }
        Ok(signer)
    }
}
