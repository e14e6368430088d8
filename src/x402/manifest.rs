//! The list of feeds that ShadowFeed reads from a provider.

use bytes::Bytes;
use http::{HeaderValue, Method, Response, header::ACCESS_CONTROL_ALLOW_ORIGIN};
use serde::Serialize;
use serde_json::json;

use super::Amount;
use crate::{ConfigError, transport::response::json_response};

const MAX_FEEDS: usize = 25;
const MAX_PRICE: Amount = Amount::new(100_000_000);

/// A provider's ShadowFeed manifest. It refuses any feed that the platform would silently drop, or
/// whose signed calls could never verify.
///
/// ```
/// use countersign::x402::{Amount, Feed, Manifest};
///
/// let feed = Feed::new("whale-alerts", "Whale alerts", "/feeds/whale-alerts", Amount::from_stx("0.005")?);
/// let manifest = Manifest::new("example", "Example feeds").with_feed(feed.with_category("on-chain"))?;
/// assert!(manifest.to_json().contains(r#""suggested_price_stx":0.005"#));
/// # Ok::<(), countersign::ConfigError>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Manifest {
    provider: Provider,
    feeds: Vec<Feed>,
}

#[derive(Debug, Clone, Serialize)]
struct Provider {
    handle: String,
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    website: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    twitter_handle: Option<String>,
}

/// One feed in a [`Manifest`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Feed {
    slug: String,
    name: String,
    description: String,
    category: String,
    path: String,
    method: Method,
    price: Amount,
}

impl Manifest {
    /// Where the platform looks for it.
    pub const PATH: &str = "/.well-known/shadowfeed-feeds.json";

    /// A manifest with no feeds yet.
    pub fn new(handle: impl Into<String>, name: impl Into<String>) -> Self {
        let provider = Provider {
            handle: handle.into(),
            name: name.into(),
            description: None,
            website: None,
            twitter_handle: None,
        };
        Self {
            provider,
            feeds: Vec::new(),
        }
    }

    /// Describes the provider.
    pub fn with_description(mut self, description: impl Into<String>) -> Self {
        self.provider.description = Some(description.into());
        self
    }

    /// Names the provider's website.
    pub fn with_website(mut self, website: impl Into<String>) -> Self {
        self.provider.website = Some(website.into());
        self
    }

    /// Names the provider's Twitter account.
    pub fn with_twitter_handle(mut self, handle: impl Into<String>) -> Self {
        self.provider.twitter_handle = Some(handle.into());
        self
    }

    /// Adds a feed, or says which of the platform's rules it breaks.
    pub fn with_feed(mut self, feed: Feed) -> Result<Self, ConfigError> {
        let Feed {
            slug,
            path,
            method,
            price,
            ..
        } = &feed;
        let is_plain = slug
            .bytes()
            .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'));
        let rules = [
            (
                self.feeds.len() < MAX_FEEDS,
                "is past the first 25, which are all that the platform reads",
            ),
            (
                is_plain && (3..=32).contains(&slug.len()) && slug.trim_matches('-') == slug,
                "needs a slug of 3 to 32 of a-z, 0-9 and '-', with no '-' at an end",
            ),
            (
                self.feeds.iter().all(|other| other.slug != *slug),
                "has the slug of an earlier feed",
            ),
            // The platform counts as JavaScript does.
            (
                path.starts_with('/') && path.encode_utf16().count() <= 200,
                "needs a path that starts with '/' and has at most 200 characters",
            ),
            // The platform signs the path as it is written here, and then hands it to `fetch`.
            (
                !path.contains(['?', '#']),
                "needs a path with no '?' or '#', or its signature would never verify",
            ),
            (
                path.bytes().all(is_sent_as_written),
                "needs a path in which spaces, controls, non-ASCII and \"<>\\^`{} are \
                 percent-encoded, or its signature would never verify",
            ),
            (
                !path.split('/').any(is_dot_segment),
                "needs a path with no '.' or '..' segment, or its signature would never verify",
            ),
            (
                method == Method::GET || method == Method::POST,
                "needs the method GET or POST",
            ),
            (
                (Amount::new(1)..=MAX_PRICE).contains(price),
                "needs a price above 0 and at most 100 STX",
            ),
        ];
        if let Some((_, reason)) = rules.iter().find(|(holds, _)| !holds) {
            return Err(ConfigError::setting(
                "the feed",
                format!("{slug:?} {reason}"),
            ));
        }
        self.feeds.push(feed);
        Ok(self)
    }

    /// The manifest as JSON.
    pub fn to_json(&self) -> String {
        let describe = |Feed {
                            slug,
                            name,
                            description,
                            category,
                            path,
                            method,
                            price,
                        }: &Feed| {
            // With at most nine digits, the shortest decimal for this float is the exact price.
            let price = price.units() as f64 / 1e6;
            json!({"slug": slug, "name": name, "description": description, "category": category,
                   "path": path, "method": method.as_str(), "suggested_price_stx": price})
        };
        let feeds: Vec<_> = self.feeds.iter().map(describe).collect();
        let sdk = json!({"name": env!("CARGO_PKG_NAME"), "version": env!("CARGO_PKG_VERSION")});
        json!({"version": "1", "provider": self.provider, "feeds": feeds, "sdk": sdk}).to_string()
    }

    /// The response to serve at [`PATH`](Self::PATH): the JSON, open to any origin.
    pub fn to_response<B: From<Bytes>>(&self) -> Response<B> {
        let mut response = json_response(200, self.to_json());
        response
            .headers_mut()
            .insert(ACCESS_CONTROL_ALLOW_ORIGIN, HeaderValue::from_static("*"));
        response.map(B::from)
    }
}

fn is_sent_as_written(byte: u8) -> bool {
    byte.is_ascii_graphic() && !br#""<>\^`{}"#.contains(&byte)
}

fn is_dot_segment(segment: &str) -> bool {
    let dots = segment.to_ascii_lowercase().replace("%2e", ".");
    dots == "." || dots == ".."
}

impl Feed {
    /// A feed that is read with GET, at a price in microSTX.
    pub fn new(
        slug: impl Into<String>,
        name: impl Into<String>,
        path: impl Into<String>,
        price: Amount,
    ) -> Self {
        let (slug, name, path) = (slug.into(), name.into(), path.into());
        Self {
            slug,
            name,
            description: String::new(),
            category: String::new(),
            path,
            method: Method::GET,
            price,
        }
    }

    /// Describes the feed.
    pub fn with_description(self, description: impl Into<String>) -> Self {
        Self {
            description: description.into(),
            ..self
        }
    }

    /// Sets the category that the marketplace lists it under.
    pub fn with_category(self, category: impl Into<String>) -> Self {
        Self {
            category: category.into(),
            ..self
        }
    }

    /// Sets the method: GET or POST.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }
}
