//! Layers for tower, and so for axum and hyper.

mod admit;
mod body;
mod bypass;
mod verify;

#[cfg(feature = "lambda")]
pub(super) use admit::admit;
pub use body::Body;
pub use bypass::{Bypass, BypassLayer};
pub use verify::{Verify, VerifyLayer};

pub use crate::transport::service::ResponseFuture;
