//! The files of `vectors/`, built in.

use crate::conformance::{Failure, Vector, VectorFile};

macro_rules! files {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../../../vectors/", $name, ".json"))),)*]
    };
}

const FILES: &[(&str, &str)] = files! {
    "adyen", "adyen-header", "apple-app-store", "asana", "atlassian", "aws-sigv4",
    "aws-sigv4-query", "aws-sigv4-query-no-expiry", "aws-sns", "box", "buildkite",
    "buildkite-token", "cal-com", "calendly", "cashfree", "checkout-com", "circle", "circleci",
    "cloudflare-stream", "cloudinary", "coinbase-commerce", "contentful", "data-contract",
    "discord", "docusign", "dropbox", "easypost", "ebay", "elevenlabs", "gitea", "github",
    "github-ecdsa", "github-sha1", "gitlab-token", "gocardless", "google-pubsub", "hubspot-v3",
    "intercom", "kick", "lemon-squeezy", "line", "linear", "livekit", "mailgun", "mandrill",
    "mastodon", "mercado-pago", "messagebird", "meta", "microsoft-teams", "mollie", "mux",
    "netlify", "notion", "paddle", "pagerduty", "paypal", "paystack", "plaid", "polar", "pusher",
    "qstash", "quickbooks", "razorpay", "real-traffic", "revolut", "rfc9421", "rfc9421-public-keys",
    "sanity", "sendgrid", "sentry", "shadowfeed", "sheen", "sheen-v1", "sheen-v2", "shopify",
    "shopify-app-proxy", "shopify-oauth", "slack", "square", "standard-webhooks",
    "standard-webhooks-v2a", "starship", "starship-webhook", "stripe", "svix", "tailscale",
    "telegram", "telnyx", "terraform", "tiktok", "trello", "truelayer", "twilio", "twitch",
    "typeform", "vercel", "web-bot-auth", "webflow", "wechat-pay", "wise", "woocommerce", "workos",
    "x-twitter", "xero", "zoom",
};

pub(super) fn of(id: &str) -> Result<Vec<Vector>, Failure> {
    let mut vectors = Vec::new();
    for (_, text) in FILES
        .iter()
        .filter(|(name, _)| name.starts_with(id) || *name == "real-traffic")
    {
        vectors.extend_from_slice(VectorFile::parse(text)?.vectors());
    }
    vectors.retain(|vector| vector.scheme() == id);
    Ok(vectors)
}
