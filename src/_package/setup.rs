//! From a constructor's arguments to a verifier, a signer or a guard.

use std::sync::Arc;

use super::log::recorded;
use crate::{
    _host, ConfigError, Registry, Secret, SignatureScheme, Signer, Verifier,
    adapters::{Guard, Sender, Tenant},
    explain::Explanation,
    key_sources::KeySource,
    replay::ReplayStore,
    scheme::Recipient,
    settings::{
        _reading::{Conflicts, Group, Values, parsed, refuse_conflicts, some, timeout},
        GuardSettings, KeySourceSettings, Problem, SignerSettings, VerifierSettings,
    },
};

/// The ways to give a guard its keys. A tenant look-up may stand beside one.
const KEY_CONFLICTS: &Conflicts = &[
    (
        "secret",
        &["key_lookup", "key_source", "fetch_keys", "jwks_url"],
    ),
    ("key_lookup", &["key_source", "fetch_keys", "jwks_url"]),
    ("key_source", &["fetch_keys", "jwks_url"]),
];

/// How a package's users write a setting.
pub trait Language {
    /// The sentence that says to give a setting a value, or with no value to remove it.
    fn fix(setting: &str, value: Option<&str>) -> String;

    /// An explanation with its fixes in this language.
    fn reword(explanation: Explanation) -> Explanation {
        explanation.worded(Self::fix)
    }
}

/// What every constructor is given.
#[derive(Debug)]
pub struct Setup {
    scheme: String,
    registry: Registry,
    values: Values,
    secrets: Option<Vec<Secret>>,
}

/// A guard's arguments that are not plain data. The host is asked for each look-up that is set.
#[derive(Default)]
#[allow(missing_docs, missing_debug_implementations)]
pub struct GuardParts {
    pub store: Option<Arc<dyn ReplayStore>>,
    pub retired_secrets: Vec<Secret>,
    pub verify_token: Option<Secret>,
    /// The root certificates in PEM, where the library cannot read the system's.
    pub roots: Option<String>,
    pub has_key_lookup: bool,
    pub has_tenant_lookup: bool,
    pub has_key_source: bool,
}

/// A guard, and what its user should be told of it.
#[derive(Debug)]
pub struct Protection {
    /// Each [`Exchange`](super::Exchange) shares it.
    pub guard: Arc<Guard>,
    /// What works, but may let in more than was meant.
    pub warnings: Vec<Problem>,
}

impl Protection {
    /// The scheme's id.
    pub fn scheme(&self) -> &str {
        self.guard.first_sender().verifier.spec().id()
    }

    /// Whether it keeps entries in a store, be that only the default one.
    pub fn refuses_replays(&self) -> bool {
        self.guard.first_sender().replay.is_some()
    }
}

impl Setup {
    /// `scheme` is a built-in scheme's id, or that of the user's `definition`.
    pub fn new(
        scheme: &str,
        definition: Option<Arc<dyn SignatureScheme>>,
        secrets: Option<Vec<Secret>>,
        settings: Vec<(String, serde_json::Value)>,
    ) -> Result<Self, Problem> {
        let mut registry = Registry::builtin();
        if let Some(definition) = definition {
            (registry.insert(definition)).map_err(Problem::blaming("scheme"))?;
        }
        // An id that is like no scheme's may be the secret, in the wrong place.
        if let Err(ConfigError::UnknownScheme { nearest: None, .. }) = registry.try_get(scheme) {
            let complaint = "is not the id of any scheme; it comes first, and {secret} second";
            return Err(Problem::with("scheme", complaint));
        }
        let id = ("scheme".into(), scheme.into());
        Ok(Self {
            scheme: scheme.into(),
            registry,
            values: [id].into_iter().chain(settings).collect(),
            secrets,
        })
    }

    /// The scheme's id or alias, as it was given.
    pub fn scheme(&self) -> &str {
        &self.scheme
    }

    /// A verifier with the secrets.
    pub fn verifier(mut self) -> Result<Verifier, Problem> {
        let settings: VerifierSettings = self.read()?;
        self.values.refuse_unknown()?;
        let keyless = settings.verifier(&self.registry)?;
        (keyless.with_keys(required(self.secrets)?)).map_err(Problem::blaming("secret"))
    }

    /// A signer that signs with each of the secrets.
    pub fn signer(mut self) -> Result<Signer, Problem> {
        let settings: SignerSettings = self.read()?;
        self.values.refuse_unknown()?;
        let secrets = required(self.secrets)?;
        let signer = settings.signer(&self.registry, secrets[0].clone())?;
        (signer.with_keys(secrets)).map_err(Problem::blaming("secret"))
    }

    /// A guard that asks its host for all I/O, and logs its fixes in the language `L`.
    pub fn guard<L: Language>(mut self, parts: GuardParts) -> Result<Protection, Problem> {
        let (settings, fetching): (GuardSettings, KeySourceSettings) = (self.read()?, self.read()?);
        let mut backend_timeout = None;
        (self.values).read(
            "backend_timeout",
            &mut backend_timeout,
            some(parsed(timeout)),
        )?;
        self.values.refuse_unknown()?;

        let sender = self.sender(&settings.verifier, &fetching, &parts)?;
        let warnings = settings.warnings(sender.verifier.spec());
        // What this logs is in Rust's terms, and the warnings say the same.
        let (guard, _) = recorded(|| settings.guard(sender, parts.store, parts.verify_token));
        let mut guard = guard?;
        if let Some(backend_timeout) = backend_timeout {
            guard = guard.with_backend_timeout(backend_timeout);
        }
        guard.rules.reword = L::reword;
        let guard = Arc::new(guard);
        Ok(Protection { guard, warnings })
    }

    fn sender(
        self,
        settings: &VerifierSettings,
        fetching: &KeySourceSettings,
        parts: &GuardParts,
    ) -> Result<Sender, Problem> {
        let given = [
            ("secret", self.secrets.is_some()),
            ("key_lookup", parts.has_key_lookup),
            ("key_source", parts.has_key_source),
            ("fetch_keys", fetching.fetch_keys.is_some()),
            ("jwks_url", fetching.jwks_url.is_some()),
        ];
        refuse_conflicts(KEY_CONFLICTS, &given)?;
        let scheme = settings.scheme.scheme(&self.registry)?;
        let (spec, first_given) = (scheme.spec(), given.iter().find(|(_, is_given)| *is_given));
        // A tenant uses the guard's keys only if a recipient sets it apart.
        if let Some((name, _)) = first_given.filter(|_| parts.has_tenant_lookup)
            && spec.habits.recipient_settings.is_empty()
        {
            let complaint =
                "cannot be used with {tenant_lookup}, whose tenants bring their own keys";
            return Err(Problem::with(name, complaint));
        }
        let is_looked_up = parts.has_tenant_lookup || first_given.is_some();

        let lacks_recipient = settings.scheme.recipient.is_none() && spec.lacks_recipient();
        let mut verifier = match lacks_recipient && parts.has_tenant_lookup {
            true => Verifier::without_recipient(scheme)
                .map_err(Problem::blaming("scheme"))
                .and_then(|unpinned| settings.apply_to(unpinned))?,
            false => settings.verifier_of(scheme)?,
        };
        if self.secrets.is_some() || !is_looked_up {
            let keyed = verifier.with_keys(required(self.secrets)?);
            verifier = keyed.map_err(Problem::blaming("secret"))?;
        }
        verifier = (verifier.with_retired_keys(parts.retired_secrets.clone()))
            .map_err(Problem::blaming("retired_secrets"))?;

        let source = match parts.has_key_source {
            true => Some(KeySource::custom(_host::key)),
            false => fetching.key_source(verifier.spec())?,
        };
        let mut sender = Sender::new(verifier);
        if let Some(source) = source {
            #[cfg(feature = "_long-keys")]
            let source = source.with_roots_if_needed(parts.roots.as_deref());
            #[cfg(feature = "_long-keys")]
            let source = source.map_err(Problem::blaming("roots"))?;
            sender = (sender.with_key_source(source)).map_err(Problem::blaming("key_source"))?;
        }
        if parts.has_key_lookup {
            sender = sender.with_key_lookup(_host::keys);
        }
        if parts.has_tenant_lookup {
            sender = sender.with_tenant_lookup(_host::tenant);
        }
        Ok(sender)
    }

    fn read<T: Group + Default>(&mut self) -> Result<T, Problem> {
        let mut group = T::default();
        group.read(&mut self.values).map(|()| group)
    }
}

/// There is always at least one.
fn required(secrets: Option<Vec<Secret>>) -> Result<Vec<Secret>, Problem> {
    let missing = || Problem::with("secret", "is missing: is its environment variable set?");
    secrets.filter(|it| !it.is_empty()).ok_or_else(missing)
}

/// A tenant as a package's user describes one: by its secrets, its recipient or both.
pub fn tenant(
    name: String,
    secrets: Option<Vec<Secret>>,
    recipient: Option<Recipient>,
) -> Result<Tenant, &'static str> {
    match (secrets, recipient) {
        (Some(keys), None) => Ok(Tenant::new(name, keys)),
        (Some(keys), Some(recipient)) => Ok(Tenant::new(name, keys).with_recipient(recipient)),
        (None, Some(recipient)) => Ok(Tenant::for_recipient(name, recipient)),
        (None, None) => Err("a tenant needs a secret or a recipient"),
    }
}
