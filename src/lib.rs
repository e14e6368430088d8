//! Verifies and signs HTTP requests for many signature schemes, and says why a signature failed.
//!
//! ```
//! use countersign::{Field, OwnedRequest, Signer, Verifier, schemes::Starship};
//!
//! let mut request = OwnedRequest::new("POST", "/orders").with_body(r#"{"quantity":1}"#);
//! Signer::new(Starship, "test-secret")?.sign(&request.as_request())?.apply_to(&mut request);
//!
//! let verifier = Verifier::new(Starship, "test-secret")?;
//! let verified = verifier.verify(&request.as_request())?;
//! assert!(verified.covers(Field::Body));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use | feature |
//! |---|---|---|
//! | verify or sign a request | [`Verifier`], [`Signer`], [`schemes`] | |
//! | protect a route | `adapters` | `axum`, `actix-web`, `poem`, `rocket`, `lambda`, `tower`, `guard` |
//! | sign what a client sends | `Signer::sign_http`, `Signer::sign_reqwest`, or the signer as middleware | `http`, `reqwest`, `reqwest-middleware` |
//! | refuse replays | `replay` | `std`, `sqlite`, `postgres`, `redis` |
//! | fetch a vendor's public keys | `key_sources` | `key-sources` |
//! | learn why a signature failed | `explain` | `explain` |
//! | read a saved or pasted request | `request_file` | `request-files` |
//! | add a scheme | [`declarative`], [`scheme`] | `toml` for files |
//! | test a scheme, or someone's implementation of one | `conformance` | `conformance`, `conform` |
//! | charge for a route, or pay for one | `x402` | `x402`, `x402-buyer` |
//!
//! Schemes that need more than HMAC-SHA-2 are behind `aws`, `dates`, `ed25519`, `json`, `p256`,
//! `public-keys`, `rfc9421`, `sha1` and `unicode`, or all at once `all-schemes`. Those that need RSA
//! or a larger curve are behind `aws-lc`, which compiles C. Without the default `std` feature the
//! crate needs only `alloc`, and the caller supplies the clock and nonces.
#![cfg_attr(not(feature = "std"), no_std)]
// The inner layers do not track which optional layers call them. The full build finds what nothing
// calls.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

#[cfg(feature = "_host")]
#[doc(hidden)]
pub mod _host;
#[cfg(feature = "_package")]
#[doc(hidden)]
pub mod _package;
// The docs show a module's features, so the public one is named although it implies the other.
#[cfg(any(feature = "guard", feature = "_guard"))]
pub mod adapters;
#[cfg(feature = "conformance")]
pub mod conformance;
pub mod declarative;
#[cfg(feature = "explain")]
pub mod explain;
#[cfg(any(feature = "key-sources", feature = "_key-sources"))]
pub mod key_sources;
#[cfg(feature = "std")]
pub mod replay;
#[cfg(feature = "settings")]
pub mod report;
#[cfg(feature = "request-files")]
pub mod request_file;
pub mod scheme;
pub mod schemes;
#[cfg(feature = "settings")]
pub mod settings;
#[cfg(any(feature = "x402", feature = "x402-buyer"))]
pub mod x402;

#[cfg(feature = "http")]
mod convert;
mod crypto;
mod error;
mod parse;
mod request;
mod signer;
mod system;
#[cfg(feature = "_guard")]
mod transport;
mod verifier;

pub use crypto::Secret;
pub use error::{ConfigError, Error, ErrorCode, Limit};
#[cfg(feature = "rfc9421")]
pub use request::Response;
pub use request::{Headers, OwnedRequest, Request, Signed};
#[doc(no_inline)]
pub use scheme::{Field, IntoScheme, SignatureScheme};
pub use schemes::registry::Registry;
pub use signer::Signer;
/// For this package's own command, which is another crate. It is not part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use transport::client as __http_client;
pub use verifier::{Verification, Verified, Verifier};

/// Runs the examples in the pages that no module includes.
#[cfg(all(
    doctest,
    feature = "axum",
    feature = "json",
    feature = "redis",
    feature = "sqlite"
))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/handshakes.md")]
#[doc = include_str!("../docs/replay-and-keys.md")]
#[doc = include_str!("../docs/stores.md")]
struct Pages;

#[cfg(all(doctest, feature = "reqwest-blocking", feature = "reqwest-middleware"))]
#[doc = include_str!("../docs/clients.md")]
struct ClientsPage;

#[cfg(all(doctest, feature = "aws-lc", feature = "conformance", feature = "http"))]
#[doc = include_str!("../docs/rfc9421.md")]
struct Rfc9421Page;

#[cfg(all(doctest, feature = "aws-lc", feature = "conformance"))]
#[doc = include_str!("../docs/public-keys.md")]
struct PublicKeysPage;

#[cfg(all(doctest, feature = "request-files"))]
#[doc = include_str!("../docs/request-files.md")]
struct RequestFilesPage;

#[cfg(all(doctest, feature = "conform"))]
#[doc = include_str!("../docs/conform.md")]
struct ConformPage;
