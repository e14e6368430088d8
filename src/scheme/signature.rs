//! A claimed signature: its algorithm, its encoding and its bytes.

use alloc::{format, string::String};
use core::fmt;

use base64::{Engine, engine::general_purpose as b64};

use crate::Error;

/// What a signature is computed with.
///
/// A scheme may name any of these; without the feature, its key is refused at construction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// HMAC-SHA256.
    HmacSha256,
    /// HMAC-SHA512.
    HmacSha512,
    /// HMAC-SHA1, with feature `sha1`.
    HmacSha1,
    /// Ed25519, with feature `ed25519`.
    Ed25519,
    /// ECDSA on P-256 with SHA-256, its signature in DER, with feature `p256`.
    EcdsaP256Sha256,
}

impl Algorithm {
    #[inline]
    pub(crate) fn is_public_key(self) -> bool {
        matches!(self, Self::Ed25519 | Self::EcdsaP256Sha256)
    }

    #[inline]
    pub(crate) fn max_length(self) -> usize {
        match self {
            Self::HmacSha1 => 20,
            Self::HmacSha256 => 32,
            Self::HmacSha512 | Self::Ed25519 => 64,
            Self::EcdsaP256Sha256 => MAX_LENGTH,
        }
    }

    /// DER drops leading zeros, so only ECDSA varies.
    #[inline]
    pub(crate) fn allows_length(self, length: usize) -> bool {
        length == self.max_length() || (self == Self::EcdsaP256Sha256 && (8..MAX_LENGTH).contains(&length))
    }
}

const MAX_LENGTH: usize = 72;

/// How a signature is written as text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Written in lower case, read in either.
    Hex,
    /// The standard alphabet, with padding.
    Base64,
    /// The URL-safe alphabet, without padding.
    Base64Url,
}

impl Encoding {
    pub(crate) fn encode(self, bytes: &[u8]) -> String {
        match self {
            Self::Hex => hex::encode(bytes),
            Self::Base64 => b64::STANDARD.encode(bytes),
            Self::Base64Url => b64::URL_SAFE_NO_PAD.encode(bytes),
        }
    }

    #[inline]
    fn decode(self, text: &[u8], out: &mut [u8]) -> Option<usize> {
        match self {
            Self::Hex => hex::decode_to_slice(text, out.get_mut(..text.len() / 2)?).ok().map(|()| text.len() / 2),
            Self::Base64 => b64::STANDARD.decode_slice(text, out).ok(),
            Self::Base64Url => b64::URL_SAFE_NO_PAD.decode_slice(text, out).ok(),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Hex => "hex",
            Self::Base64 => "base64",
            Self::Base64Url => "unpadded base64url",
        }
    }
}

/// A signature that a request presents.
#[derive(Clone, Copy)]
pub struct Signature {
    buffer: [u8; MAX_LENGTH],
    length: u8,
    pub(crate) algorithm: Algorithm,
    pub(crate) part: usize,
    pub(crate) version: Option<&'static str>,
}

impl Signature {
    /// Decodes a signature and checks its length. `field` names it in an error.
    #[inline]
    pub fn decode(field: &str, text: &[u8], encoding: Encoding, algorithm: Algorithm) -> Result<Self, Error> {
        Self::parse(text, encoding, algorithm).ok_or_else(|| Self::unreadable(field, encoding, algorithm))
    }

    #[inline]
    pub(crate) fn parse(text: &[u8], encoding: Encoding, algorithm: Algorithm) -> Option<Self> {
        let mut signature = Self { buffer: [0; MAX_LENGTH], length: 0, algorithm, part: 0, version: None };
        let length = encoding.decode(text, &mut signature.buffer)?;
        signature.length = length as u8;
        algorithm.allows_length(length).then_some(signature)
    }

    #[cold]
    pub(crate) fn unreadable(field: &str, encoding: Encoding, algorithm: Algorithm) -> Error {
        Error::malformed(
            field,
            format!("does not hold a {}-byte signature in {}", algorithm.max_length(), encoding.name()),
        )
    }

    /// Assigns it to one of several messages in a request, numbered from 0 to 31.
    ///
    /// Every part must verify, each by any one of its signatures.
    #[inline]
    #[must_use]
    pub fn for_part(self, part: usize) -> Self {
        Self { part, ..self }
    }

    /// Names the version that [`Verified`](crate::Verified) reports if this signature fits.
    #[inline]
    #[must_use]
    pub fn with_version(self, version: &'static str) -> Self {
        Self { version: Some(version), ..self }
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.length.into()]
    }
}

/// A right signature is a computed MAC, so the bytes are left out.
impl fmt::Debug for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signature")
            .field("algorithm", &self.algorithm)
            .field("part", &self.part)
            .finish_non_exhaustive()
    }
}
