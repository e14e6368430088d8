//! The body as a message sees it: whole, or already streamed past.

use core::cell::OnceCell;

use sha2::{Digest, Sha512};

use crate::crypto::sha256;

/// A hash that a request may carry of its own body.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DigestAlgorithm {
    /// SHA-256.
    Sha256,
    /// SHA-512.
    Sha512,
}

/// A request's body. Its digests are kept, so that it is hashed once for all keys and forms.
pub(crate) struct Body<'a> {
    /// `None` for a streamed body. An empty stream is verified as a whole body, so this then
    /// means that the body is not empty.
    pub bytes: Option<&'a [u8]>,
    pub sha256: OnceCell<[u8; 32]>,
    pub sha512: OnceCell<[u8; 64]>,
}

impl<'a> Body<'a> {
    pub fn whole(bytes: &'a [u8]) -> Self {
        Self {
            bytes: Some(bytes),
            ..Self::streamed()
        }
    }

    pub fn streamed() -> Self {
        Self {
            bytes: None,
            sha256: OnceCell::new(),
            sha512: OnceCell::new(),
        }
    }

    pub fn digest(&self, algorithm: DigestAlgorithm) -> Option<&[u8]> {
        Some(match (algorithm, self.bytes) {
            (DigestAlgorithm::Sha256, Some(bytes)) => self.sha256.get_or_init(|| sha256(bytes)),
            (DigestAlgorithm::Sha512, Some(bytes)) => {
                self.sha512.get_or_init(|| Sha512::digest(bytes).into())
            }
            (DigestAlgorithm::Sha256, None) => self.sha256.get()?,
            (DigestAlgorithm::Sha512, None) => self.sha512.get()?,
        })
    }
}
