//! A ShadowFeed provider: one paid feed, which ShadowFeed's signed calls get free, and the manifest.

use std::env;

use axum::{Json, Router, routing::get};
use countersign::{
    Verifier,
    adapters::tower::BypassLayer,
    schemes::ShadowFeed,
    x402::{Amount, Feed, HttpFacilitator, Manifest, PaywallLayer, Requirement, STACKS_MAINNET, STACKS_TESTNET},
};
use serde_json::{Value, json};

const FEED: &str = "/feeds/whale-alerts";
const PRICE: Amount = Amount::new(5000);
// These are the burn addresses: put your own here.
const MAINNET_ADDRESS: &str = "SP000000000000000000002Q6VF78";
const TESTNET_ADDRESS: &str = "ST000000000000000000002AMW42H";

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let setting = |name| env::var(name).map_err(|_| format!("set {name}"));
    let verifier = Verifier::new(ShadowFeed, setting("SHADOWFEED_PARTNER_SECRET")?)?;
    let facilitator = HttpFacilitator::new(&setting("FACILITATOR_URL")?)?;
    // Testnet STX is free, so drop that offer before launch.
    let paywall = PaywallLayer::new(facilitator, Requirement::exact(STACKS_TESTNET, PRICE, "STX", TESTNET_ADDRESS))
        .or(Requirement::exact(STACKS_MAINNET, PRICE, "STX", MAINNET_ADDRESS));

    let feed = Feed::new("whale-alerts", "Whale alerts", FEED, PRICE);
    let feed = feed.with_description("Large STX transfers").with_category("on-chain");
    let manifest = Manifest::new("example", "Example feeds").with_feed(feed)?;

    let app = Router::new()
        .route(FEED, get(whale_alerts).route_layer(BypassLayer::new(verifier, paywall)))
        .route(Manifest::PATH, get(async move || manifest.to_response::<axum::body::Body>()));

    let port: u16 = env::var("PORT").map_or(Ok(3000), |port| port.parse())?;
    let listener = tokio::net::TcpListener::bind(("127.0.0.1", port)).await?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, app).await?)
}

async fn whale_alerts() -> Json<Value> {
    Json(json!({"feed": "whale-alerts", "alerts": [{"amount_stx": 250_000, "block": 1}]}))
}
