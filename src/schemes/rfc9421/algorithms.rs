//! The algorithms of RFC 9421, under the names that `alg` gives them.

use crate::scheme::Algorithm::{self, *};

/// Those that this build has. A plain RSA key is for the first RSA algorithm here.
const ALL: &[Algorithm] = &[
    HmacSha256,
    #[cfg(feature = "public-keys")]
    Ed25519,
    #[cfg(feature = "public-keys")]
    EcdsaP256Sha256Fixed,
    #[cfg(feature = "_long-keys")]
    EcdsaP384Sha384Fixed,
    #[cfg(feature = "_long-keys")]
    RsaPkcs1Sha256,
    #[cfg(feature = "_long-keys")]
    RsaPssSha512,
];

pub(super) fn all() -> Vec<Algorithm> {
    ALL.into()
}

pub(super) fn named(name: &str) -> Option<Algorithm> {
    ALL.iter().copied().find(|&it| name_of(it) == name)
}

pub(super) fn name_of(algorithm: Algorithm) -> &'static str {
    algorithm.rfc9421_name().unwrap_or_default()
}

/// The names, for an error message.
pub(super) fn list(algorithms: &[Algorithm]) -> String {
    let names: Vec<_> = algorithms.iter().copied().map(name_of).collect();
    names.join(" or ")
}
