//! Keys that are ready to use, and the ring that holds them.

use alloc::{string::String, vec::Vec};

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use zeroize::Zeroizing;

use super::{
    Role, Sink,
    decode::{Decoded, decode},
    public_key::CurveKey,
    sink::equal,
};
use crate::{
    ConfigError, Error, Secret,
    scheme::{Algorithm, Signature, Spec},
};

/// A chain of HMAC-SHA256 steps from the secret to the key that signs, as in SigV4.
pub(crate) struct Derivation {
    pub prefix: Vec<u8>,
    pub steps: Vec<Vec<u8>>,
}

/// One secret, prepared for one algorithm.
pub(crate) struct Key {
    /// The secret's position in the ring.
    pub index: usize,
    pub algorithm: Algorithm,
    bytes: Zeroizing<Vec<u8>>,
    /// Keyed once, and copied for each message.
    primed: Sink,
    curve: Option<CurveKey>,
}

impl Key {
    pub fn new(index: usize, algorithm: Algorithm, bytes: &[u8], role: Role) -> Result<Self, &'static str> {
        let (primed, curve) = if algorithm.is_public_key() {
            (Sink::Collect(Vec::new()), Some(CurveKey::parse(algorithm, bytes, role)?))
        } else {
            (Sink::hmac(algorithm, bytes).ok_or("needs the `sha1` feature")?, None)
        };
        Ok(Self { index, algorithm, bytes: Zeroizing::new(bytes.to_vec()), primed, curve })
    }

    /// A sink for one message under this key.
    #[inline(always)]
    pub fn start(&self, derivation: Option<&Derivation>) -> Sink {
        match derivation {
            None => self.primed.unused_copy(),
            Some(derivation) => self.derive(derivation).unwrap_or(Sink::Discard),
        }
    }

    fn derive(&self, derivation: &Derivation) -> Option<Sink> {
        let mut key = Zeroizing::new([derivation.prefix.as_slice(), &self.bytes].concat());
        for step in &derivation.steps {
            let next = Hmac::<Sha256>::new_from_slice(&key).ok()?.chain_update(step).finalize();
            key = Zeroizing::new(next.as_bytes().to_vec());
        }
        Sink::hmac(self.algorithm, &key)
    }

    /// One of `signatures` that fits the message in `sink`. All are tried, whichever fits.
    #[inline(always)]
    pub fn find_match<'s>(
        &self,
        sink: &mut Sink,
        signatures: impl Iterator<Item = &'s Signature>,
    ) -> Option<&'s Signature> {
        if let (Some(curve), Sink::Collect(message)) = (&self.curve, &*sink) {
            return self.last_fit(signatures, |claimed| curve.verify(message, claimed));
        }
        // Inlined for each MAC, the comparison has a known length.
        sink.finish(
            #[inline(always)]
            |mac| {
                self.last_fit(
                    signatures,
                    #[inline(always)]
                    |claimed| equal(mac, claimed),
                )
            },
        )
        .flatten()
    }

    #[inline(always)]
    fn last_fit<'s>(
        &self,
        signatures: impl Iterator<Item = &'s Signature>,
        fits: impl Fn(&[u8]) -> bool,
    ) -> Option<&'s Signature> {
        let mut found = None;
        for signature in signatures {
            if signature.kind.algorithm == self.algorithm && fits(signature.bytes()) {
                found = Some(signature);
            }
        }
        found
    }

    pub fn sign(&self, sink: Sink) -> Result<Vec<u8>, Error> {
        let signature = match (&self.curve, sink) {
            (Some(curve), Sink::Collect(message)) => curve.sign(&message),
            (_, mut sink) => sink.finish(<[u8]>::to_vec),
        };
        signature.ok_or_else(|| Error::unavailable("this key cannot sign"))
    }

    /// What tells one tenant from another in a replay store.
    #[cfg(feature = "std")]
    pub fn identity(&self) -> &[u8] {
        &self.bytes
    }
}

#[derive(Default)]
pub(crate) struct KeyRing {
    pub keys: Vec<Key>,
    /// As they were given: `explain` tries other readings of them.
    pub secrets: Vec<Secret>,
}

impl KeyRing {
    pub fn new(spec: &Spec, secrets: Vec<Secret>, role: Role) -> Result<Self, ConfigError> {
        let refuse =
            |problem| ConfigError::Key { scheme: spec.id().into(), problem, expected: String::from(spec.secret()) };
        let mut keys = Vec::new();
        for (index, secret) in secrets.iter().enumerate() {
            let Decoded { bytes, algorithm: named } = decode(secret, spec.key_format, role).map_err(refuse)?;
            let before = keys.len();
            for &algorithm in spec.algorithms.iter().filter(|&&algorithm| named.is_none_or(|named| named == algorithm))
            {
                keys.push(Key::new(index, algorithm, &bytes, role).map_err(refuse)?);
            }
            if keys.len() == before {
                return Err(refuse("is for an algorithm that this scheme does not use"));
            }
        }
        if keys.is_empty() {
            return Err(refuse("is missing"));
        }
        Ok(Self { keys, secrets })
    }

    /// Keys that cost as much to try as real ones. They are public, so no match may be believed.
    #[cfg(any(feature = "actix-web", feature = "tower"))]
    pub fn decoy(spec: &Spec) -> Self {
        let keys = spec.algorithms.iter().filter_map(|&algorithm| Key::new(0, algorithm, b"decoy", Role::Verify).ok());
        Self { keys: keys.collect(), secrets: Vec::new() }
    }
}
