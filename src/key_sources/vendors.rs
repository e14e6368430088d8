//! The built-in sources.

use std::time::Duration;

use serde_json::Value;

use super::{formats, publisher::Publisher, source::KeySource};
use crate::ConfigError;

type Build = fn() -> KeySource;

const NAMED: [(&str, Build); 10] = [
    ("aws-sns", KeySource::aws_sns),
    ("github-copilot", KeySource::github_copilot),
    ("github-secret-scanning", KeySource::github_secret_scanning),
    ("google-pubsub", KeySource::google_pubsub),
    ("kick", KeySource::kick),
    ("mastodon", KeySource::mastodon),
    ("paypal", KeySource::paypal),
    ("truelayer", KeySource::truelayer),
    ("truelayer-sandbox", KeySource::truelayer_sandbox),
    ("web-bot-auth", KeySource::web_bot_auth),
];

impl KeySource {
    /// A built-in source, for a name from a flag or a file. The name is that of its constructor,
    /// with hyphens: `aws-sns`, `github-copilot` and so on.
    pub fn named(name: &str) -> Result<Self, ConfigError> {
        let found = NAMED.iter().find(|(known, _)| *known == name);
        found.map(|(_, build)| build()).ok_or_else(|| {
            let names = NAMED.map(|(name, _)| name).join(", ");
            ConfigError::setting(
                "the key source",
                format!("cannot be {name:?}: the built-in ones are {names}"),
            )
        })
    }

    /// The names of the built-in sources that serve a scheme.
    pub(crate) fn names_for(id: &str) -> impl Iterator<Item = &'static str> {
        let serving = NAMED
            .iter()
            .filter(move |(_, build)| build().scheme == Some(id));
        serving.map(|(name, _)| *name)
    }

    /// The certificate that an SNS message names, from the host of the pinned topic's own region.
    pub fn aws_sns() -> Self {
        Self::new(Publisher::Sns, Some("aws-sns"))
    }

    /// GitHub's keys for Copilot agents.
    pub fn github_copilot() -> Self {
        Self::github("https://api.github.com/meta/public_keys/copilot_api")
    }

    /// GitHub's keys for secret scanning alerts.
    pub fn github_secret_scanning() -> Self {
        Self::github("https://api.github.com/meta/public_keys/secret_scanning")
    }

    /// Google's keys for the tokens of Pub/Sub push subscriptions.
    pub fn google_pubsub() -> Self {
        let url = "https://www.googleapis.com/oauth2/v3/certs";
        Self::list("google-pubsub", url, formats::jwks)
    }

    /// Kick's one key.
    pub fn kick() -> Self {
        let url = "https://api.kick.com/public/v1/public-key";
        Self::list("kick", url, formats::kick)
    }

    /// The key of the ActivityPub actor that `keyId` leads to, on any public host.
    ///
    /// Anyone can publish a key. You must still check that the activity's actor owns it.
    pub fn mastodon() -> Self {
        Self::any_host("mastodon", Publisher::Actors)
    }

    /// The certificate that a PayPal delivery names, from PayPal's live or sandbox API.
    pub fn paypal() -> Self {
        Self::new(Publisher::PayPal, Some("paypal"))
    }

    /// TrueLayer's keys for production. A request's `jku` chooses nothing.
    pub fn truelayer() -> Self {
        let url = "https://webhooks.truelayer.com/.well-known/jwks";
        Self::list("truelayer", url, formats::jwks)
    }

    /// TrueLayer's keys for its sandbox.
    pub fn truelayer_sandbox() -> Self {
        let url = "https://webhooks.truelayer-sandbox.com/.well-known/jwks";
        Self::list("truelayer", url, formats::jwks)
    }

    /// The key directory of the agent that a request names, on any public host.
    ///
    /// Anyone can publish a directory. You must still decide whether to trust that agent.
    pub fn web_bot_auth() -> Self {
        Self::any_host("web-bot-auth", Publisher::Directories)
    }

    fn list(scheme: &'static str, url: &str, read: fn(&Value) -> formats::Keys) -> Self {
        let url = url.into();
        Self::new(Publisher::List { url, read }, Some(scheme))
    }

    /// GitHub allows an address 60 calls an hour. Junk ids must not use those up.
    fn github(url: &str) -> Self {
        let mut source = Self::list("github-ecdsa", url, formats::github);
        source.rate.pause = Duration::from_secs(120);
        source
    }

    /// New keys are an everyday event here, so the rate is higher.
    fn any_host(scheme: &'static str, publisher: Publisher) -> Self {
        Self::new(publisher, Some(scheme)).with_fetches_per_minute(300)
    }
}
