//! A key source and its settings.

use std::{fmt, sync::Arc, time::Duration};

use super::{
    fetches::{Fetches, Rate},
    network::Network,
    publisher::Publisher,
    sns, url,
};
use crate::{ConfigError, Secret, scheme::Spec};

const HOUR: Duration = Duration::from_secs(3600);

/// Where a sender publishes its keys, with a cache of them. Clones share the cache and its limits.
///
/// ```no_run
/// use countersign::{Request, Verifier, key_sources::KeySource, schemes::Rfc9421};
///
/// # async fn receive(request: Request<'_>) -> Result<(), Box<dyn std::error::Error>> {
/// let verifier = Verifier::without_keys(Rfc9421::new())?;
/// let source = KeySource::jwks("https://partner.example/jwks.json")?;
/// let verified = source.verify(&verifier, &request).await?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[must_use]
pub struct KeySource {
    pub(super) publisher: Publisher,
    /// The id of the one scheme that these keys are for.
    pub(super) scheme: Option<&'static str>,
    pub(crate) network: Network,
    pub(super) rate: Rate,
    pub(super) default_lifetime: Duration,
    pub(super) outage_limit: Duration,
    pub(super) fetches: Arc<Fetches>,
}

impl KeySource {
    pub(super) fn new(publisher: Publisher, scheme: Option<&'static str>) -> Self {
        Self {
            publisher,
            scheme,
            network: Network::new(),
            rate: Rate {
                pause: Duration::from_secs(10),
                per_minute: 10,
            },
            default_lifetime: HOUR,
            outage_limit: 24 * HOUR,
            fetches: Fetches::new(),
        }
    }

    /// A JWK Set, whose keys are chosen by `kid`. The URL must be `https`. Since it is yours, it
    /// may have any port, and a private address.
    pub fn jwks(url: &str) -> Result<Self, ConfigError> {
        url::configured(url).map_err(|why| ConfigError::setting("the JWKS URL", why))?;
        let (url, read) = (url.into(), super::formats::jwks);
        Ok(Self::new(Publisher::List { url, read }, None))
    }

    /// Your own fetch, under the same cache and limits, for a vendor that wants credentials.
    ///
    /// It gets a key id made of letters, digits, `-`, `_` and `.`, which is safe in a URL's path.
    /// It answers with the key, or `None` if there is no such key. An error is an outage, and is
    /// logged: keep credentials out of it.
    pub fn custom<F, K, E>(fetch: impl Fn(String) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Option<K>, E>> + Send + 'static,
        K: Into<Secret>,
        E: Into<Box<dyn std::error::Error + Send + Sync>>,
    {
        let publisher = Publisher::Custom(Arc::new(move |key_id| {
            let key = fetch(key_id);
            Box::pin(async move { Ok(key.await.map_err(Into::into)?.map(Into::into)) })
        }));
        Self::new(publisher, None)
    }

    /// Fetches through this network, into a new cache.
    pub fn with_network(self, network: Network) -> Self {
        Self {
            network,
            fetches: Fetches::new(),
            ..self
        }
    }

    /// Sets the most fetches that unknown key ids may cause in any minute, which is at least 1. The
    /// default is 10, or 300 where any host is allowed.
    pub fn with_fetches_per_minute(mut self, fetches: u32) -> Self {
        self.rate.per_minute = fetches.max(1);
        self
    }

    /// Sets how long keys are kept when their source does not say: an hour by default. Like any
    /// lifetime, it is held between a minute and a day.
    pub fn with_default_lifetime(self, default_lifetime: Duration) -> Self {
        Self {
            default_lifetime,
            ..self
        }
    }

    /// Sets how long past its lifetime a key still verifies while its source fails: a day by
    /// default.
    pub fn with_outage_limit(self, outage_limit: Duration) -> Self {
        Self {
            outage_limit,
            ..self
        }
    }

    /// Refuses a scheme whose requests this source could never find a key for.
    pub fn check(&self, spec: &Spec) -> Result<(), ConfigError> {
        self.check_scheme(spec)?;
        // A host has TLS of its own.
        #[cfg(feature = "key-sources")]
        if !matches!(self.publisher, Publisher::Custom(_)) {
            let no_roots =
                |why| ConfigError::setting("the key source", format!("needs TLS: {why}"));
            self.network.roots().map_err(no_roots)?;
        }
        Ok(())
    }

    /// A host does its own TLS, so only PayPal's certificate needs roots there.
    #[cfg(all(feature = "_package", feature = "_long-keys"))]
    pub(crate) fn with_roots_if_needed(self, pem: Option<&str>) -> Result<Self, ConfigError> {
        if !matches!(self.publisher, Publisher::PayPal) {
            return Ok(self);
        }
        let network = pem.map_or(Ok(Network::new()), |it| Network::new().with_roots(it))?;
        let no_roots = |why| ConfigError::setting("roots", format!("are needed for PayPal: {why}"));
        network.roots().map_err(no_roots)?;
        Ok(self.with_network(network))
    }

    pub(super) fn check_scheme(&self, spec: &Spec) -> Result<(), ConfigError> {
        let refuse = |reason: String| Err(ConfigError::setting("the key source", reason));
        let takes_public_keys = spec.algorithms.iter().any(|it| it.is_public_key());
        match (&self.publisher, self.scheme) {
            (Publisher::Custom(_), _) => Ok(()),
            (_, Some(id)) if id != spec.id() => refuse(format!("is for {id}, not {}", spec.id())),
            // Each tenant's topic is checked when its request comes.
            (Publisher::Sns, _) if spec.lacks_recipient() => Ok(()),
            (Publisher::Sns, _) if sns::pinned_root(spec).is_none() => {
                refuse("needs a topic's ARN, such as arn:aws:sns:us-east-1:123456789012:a".into())
            }
            _ if takes_public_keys => Ok(()),
            _ => refuse(format!("has public keys, which {} does not use", spec.id())),
        }
    }
}

impl fmt::Debug for KeySource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KeySource")
            .field("scheme", &self.scheme)
            .finish_non_exhaustive()
    }
}
