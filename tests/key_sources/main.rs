//! Key sources, against servers that the tests start on loopback.

mod any_host;
mod caching;
mod command;
mod fetching;
mod internet;
mod parties;
mod paypal;
mod sns;
#[path = "../support/mod.rs"]
mod support;
mod tenants;
mod vendors;
mod waiting;
#[path = "../support/wire.rs"]
mod wire;
