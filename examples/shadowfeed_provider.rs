//! A ShadowFeed provider: one paid feed, which ShadowFeed's signed calls get free, and the
//! manifest.
//!
//! Set `SHADOWFEED_PARTNER_SECRET` and `FACILITATOR_URL`. `FACILITATOR_TOKEN` is a bearer token for a
//! hosted facilitator, and `OTHER_OFFER` is one more way to pay, as JSON.

use std::env;

use axum::{Json, Router, routing::get};
use countersign::{
    Verifier,
    adapters::tower::BypassLayer,
    schemes::ShadowFeed,
    x402::{
        Amount, Feed, HttpFacilitator, Manifest, PaywallLayer, Requirement, Resource,
        STACKS_MAINNET, STACKS_TESTNET,
    },
};
use serde_json::{Value, json};

const FEED: &str = "/feeds/whale-alerts";
const DESCRIPTION: &str = "Large STX transfers";
const PRICE: Amount = Amount::new(5000);
// Nobody has the key to these, so whatever is paid to them is lost: put your own here.
const MAINNET_ADDRESS: &str = "SP1HPYXBEEHJQ4WV9CXQ20SBRC5PQ0V35446061V1";
const TESTNET_ADDRESS: &str = "ST1HPYXBEEHJQ4WV9CXQ20SBRC5PQ0V3544BD2GEW";

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let setting = |name| env::var(name).map_err(|_| format!("set {name}"));
    let verifier = Verifier::new(ShadowFeed, setting("SHADOWFEED_PARTNER_SECRET")?)?;
    let mut facilitator = HttpFacilitator::new(&setting("FACILITATOR_URL")?)?;
    if let Ok(token) = env::var("FACILITATOR_TOKEN") {
        facilitator = facilitator.with_header("authorization", &format!("Bearer {token}"))?;
    }

    let port: u16 = env::var("PORT").map_or(Ok(3000), |port| port.parse())?;
    let listener = tokio::net::TcpListener::bind(("127.0.0.1", port)).await?;
    let local_origin = format!("http://{}", listener.local_addr()?);
    let origin = env::var("PUBLIC_ORIGIN").unwrap_or_else(|_| local_origin.clone());

    let mut resource = Resource::new(format!("{}{FEED}", origin.trim_end_matches('/')));
    resource.description = Some(DESCRIPTION.into());
    resource.mime_type = Some("application/json".into());
    // Testnet STX is free, so drop that offer before launch.
    let mut paywall = PaywallLayer::new(
        facilitator,
        Requirement::exact(STACKS_TESTNET, PRICE, "STX", TESTNET_ADDRESS),
    )
    .or(Requirement::exact(
        STACKS_MAINNET,
        PRICE,
        "STX",
        MAINNET_ADDRESS,
    ))
    .with_resource(resource);
    if let Ok(offer) = env::var("OTHER_OFFER") {
        paywall = paywall.or(serde_json::from_str(&offer)?);
    }

    let feed = Feed::new("whale-alerts", "Whale alerts", FEED, PRICE);
    let feed = feed.with_description(DESCRIPTION).with_category("on-chain");
    let manifest = Manifest::new("example", "Example feeds").with_feed(feed)?;

    let app = Router::new()
        .route(
            FEED,
            get(whale_alerts).route_layer(BypassLayer::new(verifier, paywall)),
        )
        .route(
            Manifest::PATH,
            get(async move || manifest.to_response::<axum::body::Body>()),
        );

    println!("listening on {local_origin}");
    Ok(axum::serve(listener, app).await?)
}

async fn whale_alerts() -> Json<Value> {
    Json(json!({"feed": "whale-alerts", "alerts": [{"amount_stx": 250_000, "block": 1}]}))
}
