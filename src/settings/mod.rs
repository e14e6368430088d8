//! Building a verifier, a signer or a guard from data, such as a configuration file.
//!
#![cfg_attr(
    all(feature = "guard", feature = "explain", feature = "toml"),
    doc = include_str!("../../docs/settings.md")
)]

#[doc(hidden)]
pub mod _reading;
#[cfg(feature = "_guard")]
mod guard;
#[cfg(feature = "_key-sources")]
mod key_source;
mod problem;
mod scheme;
mod signer;
mod verifier;

#[cfg(feature = "_guard")]
pub use guard::GuardSettings;
#[cfg(feature = "_key-sources")]
pub use key_source::KeySourceSettings;
pub use problem::Problem;
pub use scheme::SchemeSettings;
pub use signer::SignerSettings;
pub use verifier::VerifierSettings;
