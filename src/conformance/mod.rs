//! Test vectors and properties, for the built-in schemes and your own.
//!
//! Under the `conform` feature, `Runner` tests someone else's implementation of a scheme.
//!
//! ```
//! use countersign::{Registry, conformance::VectorFile};
//!
//! let file = VectorFile::parse(r#"{"format": 1, "vectors": [{
//!     "scheme": "github", "name": "unsigned", "secrets": ["test-secret"],
//!     "request": {"method": "POST", "url": "/webhook", "headers": [], "body": "{}"},
//!     "expect": "missing_signature"}]}"#)?;
//! let registry = Registry::builtin();
//! for vector in file.vectors() {
//!     vector.run(&registry)?;
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chunks;
mod format;
mod keys;
mod meaning;
mod properties;
mod recipient;
mod run;
#[cfg(feature = "conform")]
mod runner;
mod stored_request;
#[cfg(feature = "conform")]
pub mod strategies;

pub use format::{Vector, VectorFile};
pub use keys::TestKeys;
pub use properties::Properties;
pub use recipient::with_test_recipient;
/// For this package's own command, which is another crate. It is not part of the API.
#[cfg(feature = "conform")]
#[doc(hidden)]
pub use runner::live as _live;
#[cfg(feature = "conform")]
pub use runner::{Finding, Implementation, Kind, NoAnswer, Operation, Report, Runner};

/// Why a vector or a property does not hold, or a vector file cannot be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Failure(String);

impl Failure {
    pub(crate) fn new(reason: impl ToString) -> Self {
        Self(reason.to_string())
    }
}
