//! What is known of each vendor's own code, which only the runner needs.
//!
//! A scheme with no row is taken for a sender of JSON webhooks, of which we know no more.

use std::sync::Arc;

use serde_json::json;

use super::{
    events::{self, Samples},
    lenient_starship::LenientStarship,
};
use crate::{
    IntoScheme, OwnedRequest, SignatureScheme,
    conformance::strategies::JSON,
    schemes::{Sheen, SheenV1, SheenV2},
};

#[derive(Clone, Default)]
pub(super) struct Vendor {
    /// The rules say how every request is signed, however odd.
    pub has_complete_rules: bool,
    pub traffic: Traffic,
    /// The past side of the window, and then the future side.
    pub window: [Bound; 2],
    pub takes_several_signatures: bool,
    pub has_optional_nonce: bool,
    /// Its own samples write the JSON again before they hash it.
    pub writes_json_again: bool,
    /// Its libraries ignore a body that the signature does not cover, where we refuse it.
    pub ignores_unsigned_body: bool,
    /// Its docs decode some escapes in a path, and its library decodes none.
    pub differs_on_path_escapes: bool,
    /// It is silent on non-ASCII names in a query, and on a second `?`.
    pub is_silent_on_odd_queries: bool,
    /// Other schemes whose requests this one takes.
    pub other_senders: Vec<Arc<dyn SignatureScheme>>,
    /// The scheme as the vendor's own server has it, where that takes more than we do.
    pub own_server: Option<Arc<dyn SignatureScheme>>,
    /// Turns a generated request into one that the scheme can sign.
    pub adapt_request: Option<fn(&mut OwnedRequest)>,
    /// Other libraries cannot do without a key id and an origin, though the scheme can.
    pub expects_key_id_and_origin: bool,
    pub samples: Samples,
    /// A copy of any request must be refused, whether or not it has a nonce.
    pub refuses_replays: bool,
    /// The path and query of the user's endpoint. They need no excuse, however odd they are.
    pub own_target: String,
}

/// The requests that a vendor sends.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Traffic {
    #[default]
    JsonPosts,
    JsonOrFormPosts,
    FormPosts,
    Gets,
    UpperCaseMethods,
    Any,
}

/// How well the vendor defines one side of the window.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Bound {
    Exact,
    /// Its length is known, but not whether it includes its end.
    Rough,
    /// Its code sets some limit, but the length is ours.
    Checked,
    #[default]
    Ours,
}

impl Vendor {
    /// For a scheme of the user's own, whose every rule is the vendor's.
    pub fn users_own() -> Self {
        Self {
            has_complete_rules: true,
            traffic: Traffic::UpperCaseMethods,
            window: [Bound::Exact; 2],
            ..Self::default()
        }
    }

    #[rustfmt::skip]
    pub fn builtin(id: &str) -> Self {
        use Bound::*;
        use Traffic::*;
        let usual = Self::default();
        let core = Self { traffic: Any, ..Self::users_own() };
        match id {
            "adyen" => Self { adapt_request: Some(wrap_in_notification), ..usual },
            "aws-sigv4" | "aws-sigv4-query" => {
                Self { traffic: UpperCaseMethods, window: [Checked, Ours], ..usual }
            }
            "box" | "workos" => Self { window: [Rough, Ours], writes_json_again: true, ..usual },
            "cloudinary" | "contentful" | "elevenlabs" | "google-pubsub" | "livekit" | "messagebird"
            | "paddle" | "plaid" | "qstash" | "tailscale" => Self { window: [Checked, Ours], ..usual },
            "data-contract" => Self { samples: events::DATA_CONTRACT, ..core },
            "github" | "github-sha1" => Self { samples: events::GITHUB, ..usual },
            "hubspot-v3" => Self { window: [Rough, Ours], differs_on_path_escapes: true, ..usual },
            "linear" => Self { window: [Rough, Rough], ..usual },
            "mailgun" => Self { traffic: JsonOrFormPosts, ..usual },
            "mandrill" => Self { traffic: FormPosts, samples: events::MANDRILL, ..usual },
            "meta" | "sentry" | "zoom" => Self { writes_json_again: true, ..usual },
            "mux" => Self { window: [Rough, Ours], takes_several_signatures: true, ..usual },
            "pagerduty" => Self { takes_several_signatures: true, ..usual },
            "polar" | "telnyx" | "wechat-pay" => Self { window: [Checked, Checked], ..usual },
            "rfc9421" => Self { traffic: UpperCaseMethods, expects_key_id_and_origin: true, ..usual },
            "shadowfeed" => Self { samples: events::SHADOWFEED, ..core },
            "sheen" => Self {
                is_silent_on_odd_queries: true,
                // Either signature may come alone.
                other_senders: vec![SheenV2.into_scheme(), SheenV1.into_scheme()],
                own_server: Some(Sheen.accept_either().into_scheme()),
                ..Self::builtin("sheen-v1")
            },
            "sheen-v1" => Self { has_optional_nonce: true, samples: events::SHEEN, ..core },
            "sheen-v2" => Self { is_silent_on_odd_queries: true, ..Self::builtin("sheen-v1") },
            "shopify" => Self { samples: events::SHOPIFY, ..usual },
            "shopify-app-proxy" | "shopify-oauth" => Self { traffic: Gets, ..usual },
            "slack" => {
                Self { traffic: JsonOrFormPosts, window: [Rough, Ours], samples: events::SLACK, ..usual }
            }
            "standard-webhooks" | "svix" => Self {
                window: [Exact, Exact],
                takes_several_signatures: true,
                samples: events::STANDARD_WEBHOOKS,
                ..usual
            },
            "starship" => Self {
                takes_several_signatures: true,
                own_server: Some(LenientStarship.into_scheme()),
                samples: events::STARSHIP,
                ..core
            },
            "starship-webhook" => Self { samples: events::STARSHIP_WEBHOOK, ..core },
            "stripe" => Self {
                window: [Exact, Ours],
                takes_several_signatures: true,
                samples: events::STRIPE,
                ..usual
            },
            "twilio" => Self {
                traffic: JsonOrFormPosts,
                ignores_unsigned_body: true,
                samples: events::TWILIO,
                ..usual
            },
            _ => usual,
        }
    }
}

/// Adyen signs only a notification, so a body goes into one of its fields.
fn wrap_in_notification(request: &mut OwnedRequest) {
    let text = String::from_utf8_lossy(&request.body);
    let reference: String = text
        .chars()
        .filter(|it| it.is_alphanumeric())
        .take(40)
        .collect();
    let item = json!({
        "pspReference": "1",
        "merchantAccountCode": "shop",
        "merchantReference": reference,
        "amount": {"value": 1000, "currency": "EUR"},
        "eventCode": "AUTHORISATION",
        "success": "true",
    });
    let batch = json!({"notificationItems": [{"NotificationRequestItem": item}]});
    request.body = batch.to_string().into();
    request.set_header("Content-Type", JSON);
}
