//! The settings that signing and verifying share.

use std::sync::Arc;

use serde::Deserialize;

use super::{
    _reading::{Group, Values, list, read_from_json, some, switch, text},
    Problem,
};
use crate::{IntoScheme, Registry, SignatureScheme, scheme::Recipient, schemes};

#[cfg(feature = "cli")]
pub(super) const OF_ONE_SCHEME: &str = "Options of one scheme";

/// Which scheme, and where it is deployed.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "serde_json::Value")]
#[cfg_attr(feature = "cli", derive(clap::Args), group(skip))]
#[cfg_attr(feature = "conform", derive(serde::Serialize))]
#[non_exhaustive]
pub struct SchemeSettings {
    /// The scheme's id. The setting's name is `scheme`.
    #[cfg_attr(
        feature = "cli",
        arg(
            id = "scheme",
            long,
            value_name = "ID",
            help = "The scheme's id, as `countersign schemes` lists it; by default, that of a lone --scheme-file"
        )
    )]
    #[serde(rename = "scheme")]
    pub id: Option<String>,
    /// The public origin, such as `https://example.com`, for schemes that sign it.
    #[cfg_attr(feature = "cli", arg(long, value_name = "URL"))]
    pub origin: Option<String>,
    /// A path prefix, such as /api, that is not signed.
    #[cfg_attr(feature = "cli", arg(long, value_name = "PREFIX"))]
    pub mount_prefix: Option<String>,

    /// aws-sigv4: the one region to sign for or accept.
    #[cfg_attr(feature = "cli", arg(long, help_heading = OF_ONE_SCHEME))]
    pub region: Option<String>,
    /// aws-sigv4: the one service to sign for or accept.
    #[cfg_attr(feature = "cli", arg(long, help_heading = OF_ONE_SCHEME))]
    pub service: Option<String>,
    /// rfc9421: a component that must be covered; there may be several.
    #[cfg_attr(feature = "cli", arg(long, value_name = "COMPONENT", help_heading = OF_ONE_SCHEME))]
    pub require: Vec<String>,
    /// rfc9421: the one label to sign or accept.
    #[cfg_attr(feature = "cli", arg(long, help_heading = OF_ONE_SCHEME))]
    pub label: Option<String>,
    /// rfc9421: the one tag to sign with or accept.
    #[cfg_attr(feature = "cli", arg(long, help_heading = OF_ONE_SCHEME))]
    pub tag: Option<String>,
    /// rfc9421: the one key id to accept.
    #[cfg_attr(feature = "cli", arg(long, value_name = "ID", help_heading = OF_ONE_SCHEME))]
    pub only_key_id: Option<String>,
    /// rfc9421: the key's algorithm, such as rsa-pss-sha512; a plain RSA key is otherwise for
    /// rsa-v1_5-sha256.
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = OF_ONE_SCHEME))]
    pub algorithm: Option<String>,
    /// sheen: settle for either signature when both are present.
    #[cfg_attr(feature = "cli", arg(long, help_heading = OF_ONE_SCHEME))]
    pub accept_either: bool,

    /// paypal: the webhook id; aws-sns: the topic's ARN; apple-app-store: the bundle id;
    /// google-pubsub: the audience; standard-webhooks: the endpoint's id, for v2a signatures.
    #[cfg_attr(feature = "cli", arg(long, value_name = "ID", help_heading = OF_ONE_SCHEME))]
    pub recipient: Option<String>,
    /// apple-app-store: Production or Sandbox.
    #[cfg_attr(feature = "cli", arg(long, help_heading = OF_ONE_SCHEME))]
    pub environment: Option<String>,
    /// apple-app-store: the app's Apple id, which Production needs.
    #[cfg_attr(feature = "cli", arg(long, value_name = "NUMBER", help_heading = OF_ONE_SCHEME))]
    pub app_id: Option<String>,
    /// google-pubsub: the email address of the subscription's service account.
    #[cfg_attr(feature = "cli", arg(long, value_name = "EMAIL", help_heading = OF_ONE_SCHEME))]
    pub service_account: Option<String>,
}

read_from_json!(SchemeSettings);

impl Group for SchemeSettings {
    fn read(&mut self, values: &mut Values) -> Result<(), Problem> {
        for (name, field) in [
            ("scheme", &mut self.id),
            ("origin", &mut self.origin),
            ("mount_prefix", &mut self.mount_prefix),
            ("region", &mut self.region),
            ("service", &mut self.service),
            ("label", &mut self.label),
            ("tag", &mut self.tag),
            ("only_key_id", &mut self.only_key_id),
            ("algorithm", &mut self.algorithm),
            ("recipient", &mut self.recipient),
            ("environment", &mut self.environment),
            ("app_id", &mut self.app_id),
            ("service_account", &mut self.service_account),
        ] {
            values.read(name, field, some(text))?;
        }
        values.read("require", &mut self.require, list(text))?;
        values.read("accept_either", &mut self.accept_either, switch)
    }
}

impl SchemeSettings {
    /// The scheme, with its options set and pinned to any recipient.
    pub fn scheme(&self, registry: &Registry) -> Result<Arc<dyn SignatureScheme>, Problem> {
        let missing = || Problem::with("scheme", "is required");
        let id = self.id.as_deref().ok_or_else(missing)?;
        let scheme = registry.try_get(id).map_err(Problem::blaming("scheme"))?;
        refuse_options_of_others(self, id)?;
        let scheme = with_options(self, id)?.unwrap_or(scheme);
        match self.pin()? {
            Some(pin) => (scheme.pinned_to(&pin)).map_err(Problem::blaming("recipient")),
            None => Ok(scheme),
        }
    }

    /// Each of the registry's schemes, with those of the options and the recipient that suit it.
    pub(crate) fn every_scheme(
        &self,
        registry: &Registry,
    ) -> Result<Vec<Arc<dyn SignatureScheme>>, Problem> {
        let (pin, mut schemes) = (self.pin()?, Vec::new());
        for (id, scheme) in registry.iter() {
            let scheme = with_options(self, id)?.unwrap_or(scheme);
            let pinned = pin.as_ref().and_then(|pin| scheme.pinned_to(pin).ok());
            // A scheme that works without a recipient is not spoilt by one that was meant for another.
            let is_no_worse = |pinned: &Arc<dyn SignatureScheme>| {
                !pinned.spec().lacks_recipient() || scheme.spec().lacks_recipient()
            };
            schemes.push(pinned.filter(is_no_worse).unwrap_or(scheme));
        }
        Ok(schemes)
    }

    /// Tells a verifier or a signer where it is deployed.
    pub(crate) fn place(&self, own: &mut crate::scheme::settings::Settings) -> Result<(), Problem> {
        if let Some(origin) = &self.origin {
            own.set_origin(origin).map_err(Problem::blaming("origin"))?;
        }
        if let Some(prefix) = &self.mount_prefix {
            (own.set_mount_prefix(prefix)).map_err(Problem::blaming("mount_prefix"))?;
        }
        Ok(())
    }

    fn pin(&self) -> Result<Option<Recipient>, Problem> {
        let details = [
            ("environment", &self.environment),
            ("app_id", &self.app_id),
            ("service_account", &self.service_account),
        ];
        let Some(id) = self.recipient.clone() else {
            return match details.iter().find(|(_, value)| value.is_some()) {
                Some((name, _)) => Err(Problem::with(name, "needs {recipient}")),
                None => Ok(None),
            };
        };
        let [environment, app_id, service_account] = details.map(|(_, value)| value.clone());
        Ok(Some(Recipient {
            id,
            environment,
            app_id,
            service_account,
        }))
    }
}

/// The error ends with the settings that pin this scheme.
pub(super) fn check_recipient(scheme: &dyn SignatureScheme) -> Result<(), Problem> {
    let spec = scheme.spec();
    spec.check_recipient().map_err(|error| {
        let names = format!(" ({{{}}})", spec.habits.recipient_settings.join("}, {"));
        Problem::blaming("recipient")(error).followed_by(&names)
    })
}

/// The settings that only one family of schemes takes: each family's ids, the first of its options
/// that is given, and the sentence that says whose those are.
fn families(settings: &SchemeSettings) -> [(&[&str], Option<&str>, &str); 3] {
    let first_given = |options: &[(&'static str, bool)]| {
        let given = options.iter().find(|(_, is_given)| *is_given);
        given.map(|(name, _)| *name)
    };
    [
        (
            &["aws-sigv4", "aws-sigv4-query"],
            first_given(&[
                ("region", settings.region.is_some()),
                ("service", settings.service.is_some()),
            ]),
            "{region} and {service} are for aws-sigv4",
        ),
        (
            &["rfc9421"],
            first_given(&[
                ("require", !settings.require.is_empty()),
                ("label", settings.label.is_some()),
                ("tag", settings.tag.is_some()),
                ("only_key_id", settings.only_key_id.is_some()),
                ("algorithm", settings.algorithm.is_some()),
            ]),
            "{require}, {label}, {tag}, {only_key_id} and {algorithm} are for rfc9421",
        ),
        (
            &["sheen"],
            first_given(&[("accept_either", settings.accept_either)]),
            "{accept_either} is for sheen",
        ),
    ]
}

fn refuse_options_of_others(settings: &SchemeSettings, id: &str) -> Result<(), Problem> {
    for (ids, given, whose) in families(settings) {
        if let Some(name) = given.filter(|_| !ids.contains(&id)) {
            return Err(Problem::_new(&[name], "", whose));
        }
    }
    Ok(())
}

/// The scheme with this id, if one of its own options is given.
fn with_options(
    settings: &SchemeSettings,
    id: &str,
) -> Result<Option<Arc<dyn SignatureScheme>>, Problem> {
    let mut families = families(settings).into_iter();
    if !families.any(|(ids, given, _)| ids.contains(&id) && given.is_some()) {
        return Ok(None);
    }
    Ok(Some(match id {
        #[cfg(feature = "aws")]
        "aws-sigv4" => sigv4(settings, schemes::AwsSigV4::header()),
        #[cfg(feature = "aws")]
        "aws-sigv4-query" => sigv4(settings, schemes::AwsSigV4::query()),
        #[cfg(feature = "rfc9421")]
        "rfc9421" => rfc9421(settings)?,
        "sheen" => schemes::Sheen.accept_either().into_scheme(),
        // This is a user's own scheme, under the id of one that the build lacks.
        _ => return Err(Problem::_new(&["scheme"], id, " takes no options")),
    }))
}

#[cfg(feature = "aws")]
fn sigv4(settings: &SchemeSettings, mut scheme: schemes::AwsSigV4) -> Arc<dyn SignatureScheme> {
    if let Some(region) = &settings.region {
        scheme = scheme.with_region(region);
    }
    if let Some(service) = &settings.service {
        scheme = scheme.with_service(service);
    }
    scheme.into_scheme()
}

#[cfg(feature = "rfc9421")]
fn rfc9421(settings: &SchemeSettings) -> Result<Arc<dyn SignatureScheme>, Problem> {
    let mut scheme = schemes::Rfc9421::new();
    if let Some(name) = &settings.algorithm {
        scheme = (scheme.with_algorithm(name)).map_err(Problem::blaming("algorithm"))?;
    }
    for component in &settings.require {
        scheme = scheme.require(component);
    }
    if let Some(label) = &settings.label {
        scheme = scheme.with_label(label);
    }
    if let Some(tag) = &settings.tag {
        scheme = scheme.with_tag(tag);
    }
    if let Some(key_id) = &settings.only_key_id {
        scheme = scheme.with_key_id(key_id);
    }
    Ok(scheme.into_scheme())
}
