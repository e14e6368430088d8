//! Where the bytes of a signed message go.

use alloc::vec::Vec;

use hmac::{HmacReset, KeyInit, Mac};
use sha2::{Digest, Sha256, Sha384, Sha512};
use zeroize::Zeroizing;

use super::Algorithm;
#[cfg(feature = "_package")]
use super::hosted_hash::{self, HostedSha256};

pub(crate) fn sha256(bytes: &[u8]) -> [u8; 32] {
    #[cfg(feature = "_package")]
    if let Some(digest) = hosted_hash::by_host(bytes) {
        return digest;
    }
    Sha256::digest(bytes).into()
}

/// Takes a message piece by piece.
pub(crate) trait Sink {
    fn write(&mut self, bytes: &[u8]);
}

impl Sink for Sha256 {
    fn write(&mut self, bytes: &[u8]) {
        self.update(bytes);
    }
}

/// Takes one message for one key.
///
/// It is as large as SHA-512's state, so it is lent and never moved. `HmacReset` is the kind of
/// HMAC that can finish in place.
#[derive(Clone)]
pub(crate) enum KeyedSink {
    HmacSha256(HmacReset<Sha256>),
    #[cfg(feature = "_package")]
    HostedHmacSha256(hmac::SimpleHmacReset<HostedSha256>),
    HmacSha384(HmacReset<Sha384>),
    HmacSha512(HmacReset<Sha512>),
    #[cfg(feature = "sha1")]
    HmacSha1(HmacReset<sha1::Sha1>),
    /// A plain hash, to which the key is written last.
    Sha256(Sha256),
    #[cfg(feature = "sha1")]
    Sha1(sha1::Sha1),
    /// A public-key algorithm needs the whole message at once.
    Collected(Vec<u8>),
    /// The key cannot be used for this message, so no signature will fit.
    Unusable,
}

impl KeyedSink {
    /// `None` if the algorithm is not a MAC that this build has.
    pub(super) fn mac(algorithm: Algorithm, key: &[u8]) -> Option<Self> {
        match algorithm {
            #[cfg(feature = "_package")]
            Algorithm::HmacSha256 if hosted_hash::is_on() => KeyInit::new_from_slice(key)
                .ok()
                .map(Self::HostedHmacSha256),
            Algorithm::HmacSha256 => HmacReset::new_from_slice(key).ok().map(Self::HmacSha256),
            Algorithm::HmacSha512 => HmacReset::new_from_slice(key).ok().map(Self::HmacSha512),
            #[cfg(feature = "sha1")]
            Algorithm::HmacSha1 => HmacReset::new_from_slice(key).ok().map(Self::HmacSha1),
            Algorithm::HmacSha384 => HmacReset::new_from_slice(key).ok().map(Self::HmacSha384),
            Algorithm::SuffixSha256 => Some(Self::Sha256(Sha256::new())),
            #[cfg(feature = "sha1")]
            Algorithm::SuffixSha1 => Some(Self::Sha1(sha1::Sha1::new())),
            _ => None,
        }
    }

    /// Lends the MAC to `read`, and then wipes it. `None` if this is not a MAC.
    pub(super) fn with_mac<T>(&mut self, read: impl FnOnce(&[u8]) -> T) -> Option<T> {
        match self {
            Self::HmacSha256(hmac) => Some(read(hmac.finalize_reset().as_bytes())),
            #[cfg(feature = "_package")]
            Self::HostedHmacSha256(hmac) => Some(read(hmac.finalize_reset().as_bytes())),
            Self::HmacSha512(hmac) => Some(read(hmac.finalize_reset().as_bytes())),
            #[cfg(feature = "sha1")]
            Self::HmacSha1(hmac) => Some(read(hmac.finalize_reset().as_bytes())),
            Self::HmacSha384(hmac) => Some(read(hmac.finalize_reset().as_bytes())),
            Self::Sha256(hash) => Some(read(
                &Zeroizing::new(<[u8; 32]>::from(hash.finalize_reset()))[..],
            )),
            #[cfg(feature = "sha1")]
            Self::Sha1(hash) => Some(read(
                &Zeroizing::new(<[u8; 20]>::from(hash.finalize_reset()))[..],
            )),
            Self::Collected(_) | Self::Unusable => None,
        }
    }
}

impl Sink for KeyedSink {
    fn write(&mut self, bytes: &[u8]) {
        match self {
            Self::HmacSha256(hmac) => hmac.update(bytes),
            #[cfg(feature = "_package")]
            Self::HostedHmacSha256(hmac) => hmac.update(bytes),
            Self::HmacSha512(hmac) => hmac.update(bytes),
            #[cfg(feature = "sha1")]
            Self::HmacSha1(hmac) => hmac.update(bytes),
            Self::HmacSha384(hmac) => hmac.update(bytes),
            Self::Sha256(hash) => hash.update(bytes),
            #[cfg(feature = "sha1")]
            Self::Sha1(hash) => hash.update(bytes),
            Self::Collected(message) => message.extend_from_slice(bytes),
            Self::Unusable => {}
        }
    }
}
