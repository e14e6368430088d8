//! Key sources, against servers that the tests start on loopback.

mod any_host;
mod caching;
mod command;
mod dialling;
mod fetching;
mod internet;
mod parties;
mod paypal;
mod server;
mod sns;
#[path = "../support/mod.rs"]
mod support;
mod tenants;
mod vendors;
mod waiting;
#[path = "../support/wire.rs"]
mod wire;

// `interop/by-hand` runs most of these tests again, with a runtime and a server of its own.
use tokio as runtime;
