//! Where a message's bytes go, and the one comparison of what comes out.

use alloc::vec::Vec;

use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256, Sha512};
use subtle::ConstantTimeEq;

use crate::scheme::Algorithm;

/// The crate's one comparison of a computed value with a claimed one.
///
/// Lengths are public. `subtle` compares a word at a time, since its barrier on every byte would
/// cost as much as hashing a block.
#[inline]
pub(crate) fn equal(computed: &[u8], claimed: &[u8]) -> bool {
    let (computed_words, computed_tail) = computed.as_chunks::<8>();
    let (claimed_words, claimed_tail) = claimed.as_chunks::<8>();
    let mut same = computed.len().ct_eq(&claimed.len());
    for (a, b) in computed_words.iter().zip(claimed_words) {
        same &= u64::from_ne_bytes(*a).ct_eq(&u64::from_ne_bytes(*b));
    }
    (same & computed_tail.ct_eq(claimed_tail)).into()
}

#[derive(Clone)]
pub(crate) enum Sink {
    HmacSha256(Hmac<Sha256>),
    HmacSha512(Hmac<Sha512>),
    #[cfg(feature = "sha1")]
    HmacSha1(Hmac<sha1::Sha1>),
    Sha256(Sha256),
    Collect(Vec<u8>),
    Discard,
}

impl Sink {
    pub fn hmac(algorithm: Algorithm, key: &[u8]) -> Option<Self> {
        match algorithm {
            Algorithm::HmacSha256 => Hmac::new_from_slice(key).ok().map(Self::HmacSha256),
            Algorithm::HmacSha512 => Hmac::new_from_slice(key).ok().map(Self::HmacSha512),
            #[cfg(feature = "sha1")]
            Algorithm::HmacSha1 => Hmac::new_from_slice(key).ok().map(Self::HmacSha1),
            _ => None,
        }
    }

    pub fn sha256() -> Self {
        Self::Sha256(Sha256::new())
    }

    #[inline]
    pub fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::HmacSha256(mac) => mac.update(bytes),
            Self::HmacSha512(mac) => mac.update(bytes),
            #[cfg(feature = "sha1")]
            Self::HmacSha1(mac) => mac.update(bytes),
            Self::Sha256(hash) => hash.update(bytes),
            Self::Collect(message) => message.extend_from_slice(bytes),
            Self::Discard => {}
        }
    }

    /// Lends the MAC or digest to `read`; a MAC is wiped afterwards.
    #[inline]
    pub fn finish<T>(self, read: impl FnOnce(&[u8]) -> T) -> Option<T> {
        match self {
            Self::HmacSha256(mac) => Some(read(mac.finalize().as_bytes())),
            Self::HmacSha512(mac) => Some(read(mac.finalize().as_bytes())),
            #[cfg(feature = "sha1")]
            Self::HmacSha1(mac) => Some(read(mac.finalize().as_bytes())),
            Self::Sha256(hash) => Some(read(&hash.finalize())),
            Self::Collect(_) | Self::Discard => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::equal;

    #[test]
    fn every_bit_and_the_length_count() {
        for length in [20, 32, 64] {
            let mac = alloc::vec![0xa5; length];
            assert!(equal(&mac, &mac));
            assert!(!equal(&mac, &mac[..length - 8]));
            for bit in 0..length * 8 {
                let mut other = mac.clone();
                other[bit / 8] ^= 1 << (bit % 8);
                assert!(!equal(&mac, &other), "bit {bit} of {length} bytes");
            }
        }
    }
}
