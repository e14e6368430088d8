//! The paywall, its bypass, the wire formats and the manifest.

mod formats;
mod paywall;
#[path = "../support/mod.rs"]
mod support;
#[path = "../support/wire.rs"]
mod wire;
