//! One question for the implementation, with the right answer.

use super::twist::{Change, Twist};
use crate::{OwnedRequest, conformance::Vector};

/// What an implementation is asked to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Operation {
    /// Give a verdict on a request.
    Verify,
    /// Sign a request.
    Sign,
}

impl Operation {
    /// The value of `op`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Verify => "verify",
            Self::Sign => "sign",
        }
    }
}

/// What a case is made from: an unsigned request, and what is done to it.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Recipe {
    pub twist: Twist,
    pub request: OwnedRequest,
}

impl Recipe {
    pub fn new(change: Change, request: OwnedRequest) -> Self {
        Self {
            twist: change.into(),
            request,
        }
    }

    pub fn operation(&self) -> Operation {
        match self.twist.change {
            Change::Sign => Operation::Sign,
            _ => Operation::Verify,
        }
    }

    pub fn with_change(&self, change: Change) -> Self {
        let mut other = self.clone();
        other.twist.change = change;
        other
    }
}

#[derive(Clone)]
pub(super) struct Case {
    /// The request and our verdict on it. For a signer, it is the request as we sign it.
    pub vector: Vector,
    /// `None` for a vector from a file.
    pub recipe: Option<Recipe>,
    pub signing: Option<Signing>,
    /// The request before it was altered.
    pub original: Option<OwnedRequest>,
}

/// What a signer is given.
#[derive(Clone)]
pub(super) struct Signing {
    pub secret: String,
    pub nonce: Option<&'static str>,
    pub key_id: Option<String>,
    pub request: OwnedRequest,
}

impl Case {
    pub fn of_vector(vector: Vector) -> Self {
        Self {
            vector,
            recipe: None,
            signing: None,
            original: None,
        }
    }

    pub fn operation(&self) -> Operation {
        match self.signing {
            Some(_) => Operation::Sign,
            None => Operation::Verify,
        }
    }

    pub fn change(&self) -> Option<Change> {
        self.recipe.as_ref().map(|it| it.twist.change)
    }

    pub fn is_replay(&self) -> bool {
        matches!(self.change(), Some(Change::Replayed { .. }))
    }

    /// The request that the implementation is given.
    pub fn request(&self) -> &OwnedRequest {
        self.signing
            .as_ref()
            .map_or(&self.vector.request, |it| &it.request)
    }
}

/// What the code under test made of a case.
#[derive(Clone)]
pub(super) enum Answer {
    Unsupported,
    /// The text continues a sentence that starts with "it".
    Crashed(String),
    Verdict {
        is_accepted: bool,
        error: Option<String>,
    },
    Signed {
        request: OwnedRequest,
        canonical: Option<Vec<u8>>,
    },
}

impl Answer {
    pub fn is_acceptance(&self) -> bool {
        matches!(
            self,
            Self::Verdict {
                is_accepted: true,
                ..
            }
        )
    }
}
