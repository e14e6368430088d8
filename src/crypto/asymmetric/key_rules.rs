//! The keys that both back ends take, and how each says that it does not.

use core::ops::RangeInclusive;

pub const RSA_BITS: RangeInclusive<u32> = 2048..=8192;

pub const NOT_RSA: &str = "is not an RSA public key of 2,048 to 8,192 bits";
pub const NOT_VALID: &str = "is not a valid public key for the scheme's algorithm";
pub const NOT_ON_CURVE: &str =
    "is not a private key on the scheme's curve, in PKCS #8 or SEC 1 form";
