//! Paying for HTTP requests, by x402 v2.
//!
//! The feature `x402` has the paywall, and the manifest that lists its feeds on ShadowFeed. The
//! feature `x402-buyer` has the client that pays.
//!
#![cfg_attr(
    all(feature = "axum", feature = "x402", feature = "x402-buyer"),
    doc = include_str!("../../docs/x402.md")
)]

mod amount;
#[cfg(feature = "x402-buyer")]
mod buyer;
#[cfg(feature = "x402")]
mod client;
#[cfg(feature = "x402")]
mod credentials;
#[cfg(feature = "x402")]
mod facilitator;
mod flow;
#[cfg(feature = "x402")]
mod manifest;
#[cfg(feature = "x402")]
mod paywall;
#[cfg(feature = "x402")]
mod refusal;
#[cfg(feature = "x402")]
mod spent;
mod wire;

pub use amount::Amount;
#[cfg(feature = "x402-buyer")]
pub use buyer::{Allowance, Buyer, Order, Purchase, Unpaid, Wallet};
#[cfg(feature = "x402")]
pub use client::HttpFacilitator;
#[cfg(feature = "x402")]
pub use facilitator::{Facilitator, FacilitatorError, FacilitatorFuture, Validity};
#[cfg(feature = "x402")]
pub use manifest::{Feed, Manifest};
#[cfg(feature = "x402")]
pub use paywall::{Paywall, PaywallLayer};
pub use wire::{HeaderError, PaymentPayload, PaymentRequired, Requirement, Resource, Settlement};

/// The network id of Stacks' main network.
pub const STACKS_MAINNET: &str = "stacks:1";
/// The network id of Stacks' test network.
pub const STACKS_TESTNET: &str = "stacks:2147483648";
