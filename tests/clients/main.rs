//! Signing what an HTTP client sends.

mod blocking;
mod middleware;
mod signing;
#[path = "../support/mod.rs"]
mod support;
#[path = "../support/wire.rs"]
mod wire;
