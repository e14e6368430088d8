//! The algorithms, and how long their signatures are.

use core::ops::RangeInclusive;

/// What a signature is computed with.
///
/// A scheme may name any of these; without the feature, its key is refused at construction. The
/// feature `rust-crypto` can stand in for `aws-lc`, except to sign with RSA.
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
    /// HMAC-SHA384.
    HmacSha384,
    /// ECDSA on P-256 with SHA-1, its signature in DER, with feature `aws-lc`.
    EcdsaP256Sha1,
    /// ECDSA on P-256 with SHA-256, its signature `r` then `s` (ES256), with feature `p256`.
    EcdsaP256Sha256Fixed,
    /// ECDSA on P-384 with SHA-384, its signature `r` then `s` (ES384), with feature `aws-lc`.
    EcdsaP384Sha384Fixed,
    /// ECDSA on P-521 with SHA-512, its signature `r` then `s` (ES512), with feature `aws-lc`.
    EcdsaP521Sha512Fixed,
    /// RSASSA-PKCS1-v1_5 with SHA-1, with feature `aws-lc`. It verifies, but does not sign.
    RsaPkcs1Sha1,
    /// RSASSA-PKCS1-v1_5 with SHA-256 (RS256), with feature `aws-lc`.
    RsaPkcs1Sha256,
    /// RSASSA-PSS with SHA-512 and 64 bytes of salt (PS512), with feature `aws-lc`.
    RsaPssSha512,
    /// The plain SHA-1 of the message and then the secret, with feature `sha1`. It is no HMAC.
    SuffixSha1,
    /// The plain SHA-256 of the message and then the secret. It is no HMAC.
    SuffixSha256,
    /// The secret itself, which the request presents. It signs nothing.
    Token,
    /// Ed25519 of the 32 bytes of the message's SHA-256, with feature `ed25519`.
    Ed25519Sha256,
}

/// The kind of key that an algorithm takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum KeyType {
    Shared,
    Ed25519,
    P256,
    P384,
    P521,
    Rsa,
}

impl KeyType {
    /// Whether it needs the feature `aws-lc` or `rust-crypto`.
    pub fn is_long(self) -> bool {
        matches!(self, Self::P384 | Self::P521 | Self::Rsa)
    }
}

/// Room for any signature but RSA's, those of the larger curves, and a token.
pub(crate) const SHORT_SIGNATURE_LENGTH: usize = 72;

impl Algorithm {
    pub(crate) fn key_type(self) -> KeyType {
        use Algorithm::*;
        match self {
            HmacSha1 | HmacSha256 | HmacSha384 | HmacSha512 | SuffixSha1 | SuffixSha256 | Token => {
                KeyType::Shared
            }
            Ed25519 | Ed25519Sha256 => KeyType::Ed25519,
            EcdsaP256Sha1 | EcdsaP256Sha256 | EcdsaP256Sha256Fixed => KeyType::P256,
            EcdsaP384Sha384Fixed => KeyType::P384,
            EcdsaP521Sha512Fixed => KeyType::P521,
            RsaPkcs1Sha1 | RsaPkcs1Sha256 | RsaPssSha512 => KeyType::Rsa,
        }
    }

    pub(crate) fn is_public_key(self) -> bool {
        self.key_type() != KeyType::Shared
    }

    /// DER drops leading zeros, and an RSA signature is as long as its key: 2,048 to 8,192 bits.
    pub(crate) fn lengths(self) -> RangeInclusive<usize> {
        use Algorithm::*;
        match self {
            HmacSha1 | SuffixSha1 => 20..=20,
            HmacSha256 | SuffixSha256 => 32..=32,
            HmacSha384 => 48..=48,
            HmacSha512 | Ed25519 | Ed25519Sha256 | EcdsaP256Sha256Fixed => 64..=64,
            EcdsaP256Sha1 | EcdsaP256Sha256 => 8..=SHORT_SIGNATURE_LENGTH,
            EcdsaP384Sha384Fixed => 96..=96,
            EcdsaP521Sha512Fixed => 132..=132,
            RsaPkcs1Sha1 | RsaPkcs1Sha256 | RsaPssSha512 => 256..=1024,
            Token => 1..=1024,
        }
    }

    pub(crate) fn allows_length(self, length: usize) -> bool {
        self.lengths().contains(&length)
    }

    /// The length of a placeholder, and the one that an error names.
    pub(crate) fn usual_length(self) -> usize {
        match self {
            Self::Token => 32,
            _ if self.key_type() == KeyType::Rsa => *self.lengths().start(),
            _ => *self.lengths().end(),
        }
    }

    /// The `alg` of a JSON Web Signature or Key.
    pub(crate) fn jose_name(self) -> Option<&'static str> {
        Some(match self {
            Self::HmacSha256 => "HS256",
            Self::HmacSha384 => "HS384",
            Self::HmacSha512 => "HS512",
            Self::Ed25519 => "EdDSA",
            Self::EcdsaP256Sha256 | Self::EcdsaP256Sha256Fixed => "ES256",
            Self::EcdsaP384Sha384Fixed => "ES384",
            Self::EcdsaP521Sha512Fixed => "ES512",
            Self::RsaPkcs1Sha256 => "RS256",
            Self::RsaPssSha512 => "PS512",
            _ => return None,
        })
    }

    /// The `alg` of RFC 9421.
    pub(crate) fn rfc9421_name(self) -> Option<&'static str> {
        Some(match self {
            Self::HmacSha256 => "hmac-sha256",
            Self::Ed25519 => "ed25519",
            Self::EcdsaP256Sha256Fixed => "ecdsa-p256-sha256",
            Self::EcdsaP384Sha384Fixed => "ecdsa-p384-sha384",
            Self::RsaPkcs1Sha256 => "rsa-v1_5-sha256",
            Self::RsaPssSha512 => "rsa-pss-sha512",
            _ => return None,
        })
    }
}
