//! Webhook senders. Most are a few facts, written as a
//! [`Definition`](crate::declarative::Definition) and filed by the vendor's trade.

mod commerce;
mod content;
mod developer_tools;
mod list;
mod messaging;
mod office;
mod payments;
mod public_keys;
mod shapes;
mod written_out;

pub use commerce::*;
pub use content::*;
pub use developer_tools::*;
pub use messaging::*;
pub use office::*;
pub use payments::*;
pub use public_keys::*;
pub use written_out::*;
