//! Random nonces in each vendor's convention.

use alloc::{format, string::String};

use crate::{parse::hex, scheme::NonceStyle, system::random::random_bytes};

pub(crate) fn random(style: NonceStyle) -> Option<String> {
    let mut bytes = random_bytes()?;
    Some(match style {
        NonceStyle::Hex => hex::encode(bytes),
        NonceStyle::Prefixed(prefix) => format!("{prefix}{}", hex::encode(bytes)),
        NonceStyle::Uuid => {
            bytes[6] = bytes[6] & 0x0f | 0x40;
            bytes[8] = bytes[8] & 0x3f | 0x80;
            [0..4, 4..6, 6..8, 8..10, 10..16]
                .map(|group| hex::encode(&bytes[group]))
                .join("-")
        }
    })
}
