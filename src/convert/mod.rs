//! Conversions from other crates' request types.

pub(crate) mod http;
#[cfg(feature = "reqwest")]
mod reqwest;
