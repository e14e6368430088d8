//! One question for the implementation, with the right answer.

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

#[derive(Clone)]
pub(super) struct Case {
    /// The request and our verdict on it. For a signer, it is the request as we sign it.
    pub vector: Vector,
    pub signing: Option<Signing>,
    /// The request before it was altered.
    pub original: Option<OwnedRequest>,
}

/// What a signer is given.
#[derive(Clone)]
pub(super) struct Signing {
    pub secret: String,
    pub nonce: Option<&'static str>,
    pub request: OwnedRequest,
}

impl Case {
    pub fn of_vector(vector: Vector) -> Self {
        Self {
            vector,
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

    /// The request that the implementation is given.
    pub fn request(&self) -> &OwnedRequest {
        self.signing
            .as_ref()
            .map_or(&self.vector.request, |it| &it.request)
    }
}
