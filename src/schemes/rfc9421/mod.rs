//! HTTP Message Signatures (RFC 9421), and the schemes that are built on them.
//!
//! A message carries one or more *labels*. Under each, `Signature-Input` lists the *components*
//! that are signed and some parameters, and `Signature` holds the signature. The signed text is
//! called the *base*.

mod algorithms;
mod base;
mod component;
mod derived;
mod digest;
mod general;
mod input;
mod labels;
#[cfg(feature = "_long-keys")]
mod mastodon;
mod structured;
#[cfg(feature = "public-keys")]
mod web_bot_auth;

pub use general::Rfc9421;
#[cfg(feature = "_long-keys")]
pub use mastodon::Mastodon;
#[cfg(feature = "public-keys")]
pub use web_bot_auth::WebBotAuth;
