//! Describing a scheme.

#[cfg(feature = "conformance")]
mod description;
#[cfg(feature = "conformance")]
mod rust_type;
#[cfg(feature = "conformance")]
mod sample;
mod summary;
#[cfg(feature = "conformance")]
mod template;

#[cfg(feature = "conformance")]
pub use description::{SchemeDescription, SchemeExample};
pub use summary::SchemeSummary;
