//! Signing what an HTTP client sends.

mod signing;
#[path = "../support/mod.rs"]
mod support;
#[path = "../support/wire.rs"]
mod wire;
