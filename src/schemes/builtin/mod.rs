//! The table of built-in schemes. The registry, `conform` and `schemes ID` all read it.
//!
//! A row has the id, how Rust names the scheme, and any Cargo feature that it needs. Its vectors
//! are `vectors/ID.json`, and any file that `more_vectors` names.

mod table;

use table::table;
pub(crate) use table::{Alias, Row};

use super::*;

table! {
    schemes {
        "adyen": Adyen, feature "json", more_vectors "real-traffic";
        "adyen-header": AdyenHeader;
        "apple-app-store": AppleAppStore::sandbox(bundle_id), feature "aws-lc" or "rust-crypto";
        "asana": Asana;
        "atlassian": Atlassian;
        "aws-sigv4": AwsSigV4::header(), feature "aws";
        "aws-sigv4-query": AwsSigV4::query(), feature "aws", more_vectors "aws-sigv4-query-no-expiry";
        "aws-sns": AwsSns::new(topic_arn), feature "aws-lc" or "rust-crypto";
        "box": BoxWebhook, feature "dates";
        "buildkite": Buildkite;
        "buildkite-token": BuildkiteToken;
        "cal-com": CalCom;
        "calendly": Calendly;
        "cashfree": Cashfree;
        "checkout-com": CheckoutCom;
        "circle": Circle, feature "public-keys";
        "circleci": CircleCi;
        "cloudflare-stream": CloudflareStream;
        "cloudinary": Cloudinary, feature "sha1";
        "coinbase-commerce": CoinbaseCommerce;
        "contentful": Contentful;
        "data-contract": DataContract;
        "discord": Discord, feature "ed25519";
        "docusign": DocuSign;
        "dropbox": Dropbox;
        "easypost": EasyPost, feature "unicode";
        "ebay": Ebay, feature "aws-lc" or "rust-crypto";
        "elevenlabs": ElevenLabs;
        "gitea": Gitea;
        "github": GitHub;
        "github-ecdsa": GitHubEcdsa, feature "public-keys";
        "github-sha1": GitHubSha1, feature "sha1";
        "gitlab-token": GitLabToken;
        "gocardless": GoCardless;
        "google-pubsub": GooglePubSub::new(audience, email), feature "aws-lc" or "rust-crypto";
        "hubspot-v3": HubSpotV3;
        "intercom": Intercom, feature "sha1";
        "kick": Kick, feature "aws-lc" or "rust-crypto";
        "lemon-squeezy": LemonSqueezy;
        "line": Line;
        "linear": Linear, feature "json";
        "livekit": LiveKit, feature "json";
        "mailgun": Mailgun, feature "json", more_vectors "real-traffic";
        "mandrill": Mandrill, feature "sha1";
        "mastodon": Mastodon, feature "aws-lc" or "rust-crypto";
        "mercado-pago": MercadoPago;
        "messagebird": MessageBird, feature "json";
        "meta": Meta;
        "microsoft-teams": MicrosoftTeams;
        "mollie": Mollie;
        "mux": Mux;
        "netlify": Netlify, feature "json";
        "notion": Notion;
        "paddle": Paddle;
        "pagerduty": PagerDuty;
        "paypal": PayPal::new(webhook_id), feature "aws-lc" or "rust-crypto";
        "paystack": Paystack;
        "plaid": Plaid, feature "public-keys";
        "polar": Polar;
        "pusher": Pusher;
        "qstash": QStash, feature "json";
        "quickbooks": QuickBooks;
        "razorpay": Razorpay;
        "revolut": Revolut;
        "rfc9421": Rfc9421::new(), feature "rfc9421", more_vectors "rfc9421-public-keys";
        "sanity": Sanity;
        "sendgrid": SendGrid, feature "p256";
        "sentry": Sentry, more_vectors "real-traffic";
        "shadowfeed": ShadowFeed;
        "sheen": Sheen;
        "sheen-v1": SheenV1;
        "sheen-v2": SheenV2;
        "shopify": Shopify, more_vectors "real-traffic";
        "shopify-app-proxy": ShopifyAppProxy;
        "shopify-oauth": ShopifyOAuth, more_vectors "real-traffic";
        "slack": Slack;
        "square": Square;
        "standard-webhooks": StandardWebhooks, more_vectors "standard-webhooks-v2a";
        "starship": Starship;
        "starship-webhook": StarshipWebhook;
        "stripe": Stripe;
        "svix": Svix;
        "tailscale": Tailscale;
        "telegram": Telegram;
        "telnyx": Telnyx, feature "ed25519";
        "terraform": Terraform;
        "tiktok": TikTok;
        "trello": Trello, feature "sha1";
        "truelayer": TrueLayer, feature "aws-lc" or "rust-crypto";
        "twilio": Twilio, feature "sha1";
        "twitch": Twitch, feature "dates";
        "typeform": Typeform;
        "vercel": Vercel, feature "sha1";
        "web-bot-auth": WebBotAuth, feature "public-keys";
        "webflow": Webflow;
        "wechat-pay": WeChatPay, feature "aws-lc" or "rust-crypto";
        "wise": Wise, feature "aws-lc" or "rust-crypto";
        "woocommerce": WooCommerce;
        "workos": WorkOs;
        "x-twitter": XTwitter;
        "xero": Xero;
        "zoom": Zoom;
    }

    // Vendors that sign as another scheme does.
    aliases {
        "anthropic": StandardWebhooks, follows "standard-webhooks";
        "bitbucket": Atlassian, follows "atlassian";
        "clerk": Svix, follows "svix";
        "drata": StandardWebhooks, follows "standard-webhooks";
        "etsy": StandardWebhooks, follows "standard-webhooks";
        "forgejo": Gitea, follows "gitea";
        "gemini": StandardWebhooks, follows "standard-webhooks";
        "gitlab": StandardWebhooks, follows "standard-webhooks";
        "gogs": Gitea, follows "gitea";
        "google-gemini": StandardWebhooks, follows "standard-webhooks";
        "kong": StandardWebhooks, follows "standard-webhooks";
        "openai": OpenAi, follows "standard-webhooks";
        "replicate": StandardWebhooks, follows "standard-webhooks";
        "resend": Svix, follows "svix";
        "supabase": Supabase, follows "standard-webhooks";
        "taskrabbit": StandardWebhooks, follows "standard-webhooks";
        "vanta": StandardWebhooks, follows "standard-webhooks";
    }
}
