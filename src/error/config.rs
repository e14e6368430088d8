//! Why a configuration was refused.

use alloc::{format, string::String};
use core::fmt;

/// A mistake in configuration, raised at construction and never by a request.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// A key does not have the form that its scheme needs.
    #[error("the key {problem}; {scheme} expects {expected}")]
    #[non_exhaustive]
    Key {
        /// The scheme's id.
        scheme: String,
        /// What is wrong, without quoting the key.
        problem: &'static str,
        /// Which secret the vendor means, and what it looks like.
        expected: String,
    },
    /// A scheme definition is unreadable or unsafe.
    #[error("{}{setting}: {reason}", Line(*line))]
    #[non_exhaustive]
    Definition {
        /// The line, counted from 1, when the definition came from a file.
        line: Option<usize>,
        /// The setting at fault.
        setting: &'static str,
        /// Why it was refused.
        reason: String,
    },
    /// A registry has no scheme with this id.
    #[error("unknown scheme {id:?}{}", Suggestion(nearest))]
    #[non_exhaustive]
    UnknownScheme {
        /// The id that was asked for.
        id: String,
        /// The most similar id, if any is close.
        nearest: Option<String>,
    },
    /// The scheme is built in, but its Cargo feature is off.
    #[error("the scheme {id} needs countersign's Cargo feature `{feature}`")]
    #[non_exhaustive]
    MissingFeature {
        /// The scheme's id.
        id: String,
        /// The feature to turn on.
        feature: &'static str,
    },
    /// Any other setting has an unusable value.
    #[error("{setting} {reason}")]
    #[non_exhaustive]
    Setting {
        /// The setting at fault.
        setting: &'static str,
        /// Why it was refused.
        reason: String,
    },
}

impl ConfigError {
    pub(crate) fn setting(setting: &'static str, reason: impl Into<String>) -> Self {
        Self::Setting {
            setting,
            reason: reason.into(),
        }
    }

    pub(crate) fn useless_recipient(scheme: &str) -> Self {
        Self::setting("the recipient", format!("is of no use to {scheme}"))
    }
}

struct Line(Option<usize>);

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |line| write!(f, "line {line}: "))
    }
}

struct Suggestion<'a>(&'a Option<String>);

impl fmt::Display for Suggestion<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(id) => write!(f, ": did you mean {id}?"),
            None => Ok(()),
        }
    }
}
