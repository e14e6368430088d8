//! Fetched keys that have been parsed, so that a request need not parse its key again.

use std::{collections::HashMap, sync::Arc};

use sha2::{Digest, Sha256};

use crate::{Secret, Verifier, crypto::KeyRing, scheme::Spec};

/// When it is full it starts afresh. A stranger who fills it only causes keys to be parsed again.
const CAPACITY: usize = 8 << 20;
/// Roughly the memory of one parsed key and its entry, besides its text.
const KEY_SIZE: usize = 2 << 10;

/// An entry is found by the keys' own text, so it can never bring back a key that was withdrawn.
#[derive(Default)]
pub(super) struct Parsed {
    rings: HashMap<Fingerprint, (Spec, Arc<KeyRing>)>,
    size: usize,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Fingerprint([u8; 32]);

impl Fingerprint {
    pub fn of(keys: &[Secret]) -> Self {
        let mut digest = Sha256::new();
        for key in keys {
            digest.update(key.expose().len().to_be_bytes());
            digest.update(key.expose());
        }
        Self(digest.finalize().into())
    }
}

impl Parsed {
    pub fn get(&self, keys: &Fingerprint, spec: &Spec) -> Option<Arc<KeyRing>> {
        let (parsed_for, ring) = self.rings.get(keys)?;
        reads_keys_alike(parsed_for, spec).then(|| ring.clone())
    }

    pub fn insert(&mut self, keys: Fingerprint, keyed: &Verifier) {
        let texts = keyed.ring.secrets.iter().map(|it| it.expose().len());
        let size = texts.sum::<usize>() + keyed.ring.keys.len() * KEY_SIZE;
        if self.size + size > CAPACITY {
            *self = Self::default();
        }
        self.size += size;
        let entry = (keyed.spec().clone(), keyed.ring.clone());
        self.rings.insert(keys, entry);
    }
}

/// One source may serve several schemes, and the verifiers of many tenants.
fn reads_keys_alike(one: &Spec, other: &Spec) -> bool {
    let is_for_same_endpoint =
        !one.habits.shares_key_among_endpoints || one.recipient == other.recipient;
    one.id() == other.id()
        && one.algorithms == other.algorithms
        && one.key_format == other.key_format
        && one.lacks_recipient() == other.lacks_recipient()
        && is_for_same_endpoint
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schemes::{GitHub, Svix};

    #[test]
    fn a_ring_serves_only_the_same_keys_under_the_same_rules() {
        let [github, svix] =
            [Verifier::new(GitHub, "a2V5"), Verifier::new(Svix, "a2V5")].map(Result::unwrap);
        let named = |keys: &[&str]| {
            Fingerprint::of(&Vec::from_iter(keys.iter().copied().map(Secret::from)))
        };
        let mut parsed = Parsed::default();
        parsed.insert(named(&["a2V5"]), &github);

        let again = parsed.get(&named(&["a2V5"]), github.spec());
        assert!(again.is_some_and(|ring| Arc::ptr_eq(&ring, &github.ring)));
        assert!(parsed.get(&named(&["a2V5"]), svix.spec()).is_none());
        assert!(parsed.get(&named(&["a2", "V5"]), github.spec()).is_none());
    }

    #[test]
    fn a_flood_of_keys_takes_bounded_memory() {
        let (large, mut parsed) = (
            Verifier::new(GitHub, vec![b'k'; 1 << 20]).unwrap(),
            Parsed::default(),
        );
        for number in 0..100 {
            parsed.insert(Fingerprint([number; 32]), &large);
            assert!(parsed.rings.len() << 20 <= CAPACITY);
        }
    }
}
