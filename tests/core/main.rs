//! The verifier, signer, replay check and core schemes.

mod custom;
mod queues;
mod rejections;
mod replay;
mod signer;
mod store;
mod streaming;
#[path = "../support/mod.rs"]
mod support;
mod vectors;
mod verifier;
