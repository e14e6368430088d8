//! The client's side: answering a 402 with a payment.

mod allowance;
mod challenge;
mod middleware;
mod outcome;
mod payment;
mod peek;
mod wallet;

pub use allowance::Allowance;
pub use middleware::Buyer;
pub use outcome::{Purchase, Unpaid};
pub use wallet::{Order, Wallet};
