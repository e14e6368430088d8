//! Describing a scheme.
