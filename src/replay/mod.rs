//! Refusing a genuine request that arrives a second time.
//!
//! The adapters do this by default for schemes with a nonce or a signed id. Elsewhere, verify
//! through a [`ReplayCheck`]:
//!
//! ```
//! use countersign::{Error, OwnedRequest, Signer, Verifier, schemes::ShadowFeed};
//! use countersign::replay::{MemoryStore, ReplayCheck};
//!
//! let mut request = OwnedRequest::new("GET", "/feeds/whale-alerts");
//! Signer::new(ShadowFeed, "secret")?.sign(&request.as_request())?.apply_to(&mut request);
//!
//! let verifier = Verifier::new(ShadowFeed, "secret")?;
//! let replay = ReplayCheck::new(MemoryStore::new());
//! assert!(replay.verify_sync(&verifier, &request.as_request()).is_ok());
//! assert_eq!(replay.verify_sync(&verifier, &request.as_request()), Err(Error::Replayed));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod identity;
mod memory;
#[cfg(feature = "redis")]
mod redis;
mod store;

pub use check::ReplayCheck;
#[cfg(any(feature = "actix-web", feature = "tower"))]
pub(crate) use check::Ticket;
pub use memory::MemoryStore;
#[cfg(feature = "redis")]
pub use redis::RedisStore;
pub use store::{Entry, Outcome, ReplayStore, StoreFuture};
