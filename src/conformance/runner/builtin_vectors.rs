//! The files of `vectors/`, built in.

use crate::conformance::{Failure, Vector, VectorFile};

macro_rules! files {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../../../vectors/", $name, ".json"))),)*]
    };
}

const FILES: &[(&str, &str)] = files! {
    "adyen", "adyen-header", "atlassian", "aws-sigv4", "aws-sigv4-query", "box", "calendly",
    "data-contract", "discord", "docusign", "dropbox", "github", "github-sha1", "hubspot-v3",
    "intercom", "lemon-squeezy", "line", "linear", "mailgun", "meta", "microsoft-teams", "mux",
    "paddle", "pagerduty", "paystack", "razorpay", "real-traffic", "rfc9421", "sanity",
    "sendgrid", "sentry", "shadowfeed", "sheen", "sheen-v1", "sheen-v2", "shopify",
    "shopify-app-proxy", "shopify-oauth", "slack", "square", "standard-webhooks", "starship",
    "starship-webhook", "stripe", "svix", "twilio", "twitch", "typeform", "vercel", "workos",
    "xero", "zoom",
};

pub(super) fn of(id: &str) -> Result<Vec<Vector>, Failure> {
    let mut vectors = Vec::new();
    for (_, text) in FILES
        .iter()
        .filter(|(name, _)| [id, "real-traffic"].contains(name))
    {
        vectors.extend_from_slice(VectorFile::parse(text)?.vectors());
    }
    vectors.retain(|vector| vector.scheme() == id);
    Ok(vectors)
}
