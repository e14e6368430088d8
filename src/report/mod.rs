//! What a front end shows, as data: a verdict, an explanation or a description of a scheme.
//!
//! Each serialises to the JSON that the command prints with `--json`.

#[cfg(feature = "explain")]
mod diagnosis;
mod scheme;
mod verdict;

#[cfg(feature = "explain")]
pub use diagnosis::Diagnosis;
pub use scheme::*;
pub use verdict::Verdict;
