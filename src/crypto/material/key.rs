//! One key, whichever form it came in.

use zeroize::Zeroizing;

use crate::crypto::{Algorithm, KeyType, Role};

pub(in crate::crypto) struct Material {
    pub key_type: KeyType,
    /// `Sign` for a private key.
    pub role: Role,
    /// The one algorithm that the key is for, if it says. The name is JOSE's or, as Web Bot Auth
    /// demands, RFC 9421's.
    pub only_for: Option<String>,
    /// An RSA key is in PKCS #1, and an Ed25519 key is bare. On a NIST curve, a public key is the
    /// point and a private key is in PKCS #8 or SEC 1.
    pub bytes: Zeroizing<Vec<u8>>,
}

impl Material {
    pub(super) fn new(key_type: KeyType, role: Role, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            key_type,
            role,
            only_for: None,
            bytes: Zeroizing::new(bytes.into()),
        }
    }

    /// Those of a scheme's algorithms that this key may be used with.
    ///
    /// A request never chooses the padding, so an RSA key that names none gets the scheme's first.
    pub fn suited(&self, algorithms: &[Algorithm]) -> Vec<Algorithm> {
        let is_named = |algorithm: &Algorithm| {
            let name = self.only_for.as_deref();
            name.is_none() || name == algorithm.jose_name() || name == algorithm.rfc9421_name()
        };
        let mut suited: Vec<_> = algorithms.iter().copied().filter(is_named).collect();
        suited.retain(|algorithm| algorithm.key_type() == self.key_type);
        let is_pss = |algorithm: &Algorithm| *algorithm == Algorithm::RsaPssSha512;
        let first_is_pss = suited.first().is_some_and(is_pss);
        suited.retain(|algorithm| is_pss(algorithm) == first_is_pss);
        suited
    }
}
