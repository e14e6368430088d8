//! HTTP plumbing that the adapters, the paywall and the command share.

#[cfg(feature = "_client")]
pub mod client;
#[cfg(feature = "lambda")]
pub(crate) mod lambda;
pub(crate) mod response;
#[cfg(feature = "tower")]
pub(crate) mod service;
