//! The paywall, its bypass, the buyer, the wire formats and the manifest.

mod buyer;
mod formats;
mod paywall;
#[path = "../support/mod.rs"]
mod support;
#[path = "../support/wire.rs"]
mod wire;
