//! Random nonces in each vendor's convention.

use alloc::{format, string::String};

use crate::scheme::NonceStyle;

pub(super) fn random(style: NonceStyle) -> Option<String> {
    let mut bytes = random_bytes()?;
    Some(match style {
        NonceStyle::Hex => hex::encode(bytes),
        NonceStyle::Prefixed(prefix) => format!("{prefix}{}", hex::encode(bytes)),
        NonceStyle::Uuid => {
            bytes[6] = bytes[6] & 0x0f | 0x40;
            bytes[8] = bytes[8] & 0x3f | 0x80;
            [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex::encode(&bytes[group])).join("-")
        }
    })
}

/// A nonce must be unique, not secret, so the standard library's keyed hasher will do: the
/// operating system seeds it, and the default build needs no further crate. The process id and
/// time keep forked processes, which share that seed, apart.
#[cfg(feature = "std")]
fn random_bytes() -> Option<[u8; 16]> {
    use std::hash::{BuildHasher, RandomState};
    let half = || u128::from(RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now())));
    Some((half() << 64 | half()).to_be_bytes())
}

#[cfg(not(feature = "std"))]
fn random_bytes() -> Option<[u8; 16]> {
    None
}
