//! How a Rust program names a scheme, and the Cargo features that it needs.

use countersign::{IntoScheme, schemes::*};
use serde::Deserialize;

use crate::outcome::Fatal;

pub struct RustType {
    pub path: String,
    pub features: Vec<&'static str>,
}

/// Each id comes from the type itself, so the two cannot disagree.
macro_rules! builtin {
    ($($features:tt: $($scheme:expr),+;)*) => {
        [$($(($scheme.into_scheme(), stringify!($scheme), $features.as_slice()),)+)*]
    };
}

impl RustType {
    pub fn of_builtin(id: &str) -> Result<Self, Fatal> {
        let all = builtin! {
            []: AdyenHeader, Atlassian, Calendly, DataContract, DocuSign, Dropbox, GitHub,
                HubSpotV3, LemonSqueezy, Line, Meta, MicrosoftTeams, Mux, Paddle, PagerDuty,
                Paystack, Razorpay, Sanity, Sentry, ShadowFeed, Sheen, SheenV1, SheenV2, Shopify,
                ShopifyAppProxy, ShopifyOAuth, Slack, Square, StandardWebhooks, Starship,
                StarshipWebhook, Stripe, Svix, Typeform, WorkOs, Xero, Zoom;
            ["aws"]: AwsSigV4::header(), AwsSigV4::query();
            ["dates"]: BoxWebhook, Twitch;
            ["ed25519"]: Discord;
            ["json"]: Adyen, Linear, Mailgun;
            ["p256"]: SendGrid;
            ["rfc9421"]: Rfc9421::new();
            ["sha1"]: GitHubSha1, Intercom, Twilio, Vercel;
        };
        let (_, name, features) = all
            .into_iter()
            .find(|(scheme, ..)| scheme.spec().id() == id)
            .ok_or_else(|| format!("the Rust type of {id} is not listed"))?;
        Ok(Self {
            path: format!("countersign::schemes::{name}"),
            features: features.into(),
        })
    }

    /// `text` is a definition that has already loaded.
    pub fn of_definition(text: &str) -> Result<Self, Fatal> {
        let definition: Definition = toml::from_str(text)?;
        let for_algorithm = match definition.algorithm.as_deref() {
            Some("hmac-sha1") => Some("sha1"),
            Some("ed25519") => Some("ed25519"),
            Some("ecdsa-p256-sha256") => Some("p256"),
            _ => None,
        };
        let for_time = definition
            .timestamp
            .is_some_and(|it| matches!(it.format.as_str(), "rfc3339" | "iso8601-basic"))
            .then_some("dates");
        Ok(Self {
            path: "countersign::declarative::DeclaredScheme".into(),
            features: [Some("toml"), for_algorithm, for_time]
                .into_iter()
                .flatten()
                .collect(),
        })
    }
}

/// The settings of a definition that can call for a feature.
#[derive(Deserialize)]
struct Definition {
    algorithm: Option<String>,
    timestamp: Option<Timestamp>,
}

#[derive(Deserialize)]
struct Timestamp {
    format: String,
}
