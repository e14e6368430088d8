//! Reading a provider's manifest as ShadowFeed does.

use countersign::{
    OwnedRequest,
    conformance::_live::Reply,
    x402::{Amount, Feed, Manifest},
};
use serde_json::Value;

use crate::client::{Client, reply};

const FEEDS_READ: usize = 25;

pub struct Reading {
    pub answer: Result<Reply, String>,
    /// The URL of the first feed that the platform keeps.
    pub feed: Option<String>,
    /// Why it would drop a feed, if it would.
    pub dropped: Option<String>,
}

/// `None` unless the URL is an origin alone.
pub fn read(client: &mut Client, url: &str) -> Option<Reading> {
    if !matches!(
        OwnedRequest::new("GET", url).as_request().target(),
        "" | "/"
    ) {
        return None;
    }
    let origin = url.trim_end_matches('/');
    let request = OwnedRequest::new("GET", format!("{origin}{}", Manifest::PATH));
    let answer = client.exchange(&request).map(reply);
    let served = answer.as_ref().ok().filter(|it| it.is_acceptance());
    let manifest: Value = served
        .and_then(|it| serde_json::from_slice(&it.body).ok())
        .unwrap_or_default();
    let feeds = manifest["feeds"].as_array().map_or(&[][..], Vec::as_slice);
    let checked = || feeds.iter().take(FEEDS_READ).map(path_if_kept);
    let dropped = checked().find_map(Result::err);
    Some(Reading {
        feed: checked()
            .find_map(Result::ok)
            .map(|path| format!("{origin}{path}")),
        dropped: dropped
            .map(|reason| format!("the platform would silently drop a feed: {reason}"))
            .or((feeds.len() > FEEDS_READ)
                .then(|| "the platform reads only the first 25 feeds".into())),
        answer,
    })
}

pub fn missing() -> String {
    let path = Manifest::PATH;
    format!(
        "{path} does not answer 2xx with JSON that lists a feed: give a feed's URL in place of the origin"
    )
}

fn path_if_kept(feed: &Value) -> Result<&str, String> {
    let text = |name: &str| feed[name].as_str().unwrap_or_default();
    let price =
        Amount::new((feed["suggested_price_stx"].as_f64().unwrap_or(0.0) * 1e6).ceil() as u128);
    let method = text("method").parse().unwrap_or(http::Method::TRACE);
    let described = Feed::new(
        format!("{:.64}", text("slug")),
        text("name"),
        text("path"),
        price,
    )
    .with_method(method);
    Manifest::new("", "")
        .with_feed(described)
        .map(|_| text("path"))
        .map_err(|error| error.to_string())
}
