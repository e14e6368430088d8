//! What a front end shows: a verdict, an explanation or a description of a scheme, as data.

mod scheme;

pub use scheme::*;
