//! The body as a message sees it: whole, or already streamed past.

use core::cell::OnceCell;

use sha2::{Digest, Sha256, Sha512};

/// A hash that a request may carry of its own body.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DigestAlgorithm {
    /// SHA-256.
    Sha256,
    /// SHA-512.
    Sha512,
}

/// Digests are kept, so that every key and form shares one pass.
pub(crate) struct Body<'a> {
    /// `None` for a stream, which is never empty: an empty one is verified as a whole body.
    pub bytes: Option<&'a [u8]>,
    pub sha256: OnceCell<[u8; 32]>,
    pub sha512: OnceCell<[u8; 64]>,
}

impl<'a> Body<'a> {
    #[inline]
    pub fn whole(bytes: &'a [u8]) -> Self {
        Self { bytes: Some(bytes), ..Self::streamed() }
    }

    #[inline]
    pub fn streamed() -> Self {
        Self { bytes: None, sha256: OnceCell::new(), sha512: OnceCell::new() }
    }

    #[inline]
    pub fn digest(&self, algorithm: DigestAlgorithm) -> Option<&[u8]> {
        Some(match (algorithm, self.bytes) {
            (DigestAlgorithm::Sha256, Some(bytes)) => self.sha256.get_or_init(|| Sha256::digest(bytes).into()),
            (DigestAlgorithm::Sha512, Some(bytes)) => self.sha512.get_or_init(|| Sha512::digest(bytes).into()),
            (DigestAlgorithm::Sha256, None) => self.sha256.get()?,
            (DigestAlgorithm::Sha512, None) => self.sha512.get()?,
        })
    }
}

/// What a message asked of the body, which tells a stream what to keep.
#[derive(Clone, Copy, Default)]
pub(crate) struct BodyNeeds {
    pub inline: bool,
    pub sha256: bool,
    pub sha512: bool,
    pub length: bool,
    /// It cannot be written in one pass over the body.
    pub whole: bool,
}
