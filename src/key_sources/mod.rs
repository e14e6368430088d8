//! Fetching the public keys that senders publish.
//!
#![doc = include_str!("../../docs/key-sources.md")]

#[cfg(feature = "conformance")]
#[doc(hidden)]
pub mod _fuzzing;
mod address;
mod cache;
mod document;
mod fetches;
mod formats;
mod lifetime;
mod multikey;
mod network;
mod paypal;
mod publisher;
mod search;
pub(crate) mod sns;
mod source;
mod url;
mod vendors;

pub use network::Network;
pub(crate) use search::PATIENCE;
pub use source::KeySource;
