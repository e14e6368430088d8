//! The keys that a verifier accepts.

use alloc::vec::Vec;

#[cfg(feature = "public-keys")]
use super::material;
use super::{
    Algorithm, ChainMarks, Key, KeyFormat, KeyQuirk, Role, Secret, decode::refuse_public_pem,
    quirk::readings,
};

const WRONG_ALGORITHM: &str = "is for an algorithm that this scheme does not use";

/// How a scheme's secrets become keys.
pub(crate) struct KeyRules<'a> {
    pub format: KeyFormat,
    pub quirk: Option<KeyQuirk>,
    pub algorithms: &'a [Algorithm],
    /// Set if a verifier's secret is a root certificate, and a signer's a key with its chain.
    pub chain_marks: Option<ChainMarks>,
    /// The id of the one endpoint that a public key is to sign for.
    pub endpoint: Option<&'a str>,
}

/// A key for each secret under each algorithm that it suits.
#[derive(Default)]
pub(crate) struct KeyRing {
    pub keys: Vec<Key>,
    /// The secrets as they were given, since `explain` tries other readings of them.
    pub secrets: Vec<Secret>,
    /// The DER of the certificates that a signer sends with its signatures.
    pub certificates: Vec<Vec<u8>>,
}

impl KeyRing {
    /// The error continues a sentence that starts with "the key".
    pub fn new(
        secrets: Vec<Secret>,
        rules: &KeyRules<'_>,
        role: Role,
    ) -> Result<Self, &'static str> {
        let mut ring = Self::default();
        for (index, secret) in secrets.iter().enumerate() {
            ring.add(index, secret, rules, role)?;
        }
        if ring.keys.is_empty() {
            return Err("is missing");
        }
        Ok(Self { secrets, ..ring })
    }

    /// Keys that cost as much to try as real ones. They are public, so no match may be believed.
    pub fn decoy(algorithms: &[Algorithm]) -> Self {
        let keys = algorithms
            .iter()
            .filter_map(|&algorithm| Key::new(0, algorithm, b"decoy", Role::Verify).ok());
        Self {
            keys: keys.collect(),
            ..Self::default()
        }
    }

    fn add(
        &mut self,
        index: usize,
        secret: &Secret,
        rules: &KeyRules<'_>,
        role: Role,
    ) -> Result<(), &'static str> {
        #[cfg(feature = "_long-keys")]
        if let Some(marks) = rules.chain_marks {
            let certificates = material::certificates(secret.expose());
            match role {
                Role::Verify => return self.add_roots(index, &certificates, rules, marks),
                Role::Sign if certificates.len() == 3 => self.certificates = certificates,
                Role::Sign => return Err("does not come with its three certificates"),
            }
        }
        #[cfg(feature = "public-keys")]
        if rules.format.takes_key_documents()
            && let Some(found) = material::read(secret.expose(), role)
        {
            return self.add_material(index, &found?, rules.algorithms);
        }
        for decoded in readings(secret, rules.format, rules.quirk, role)? {
            let algorithms = rules.algorithms.iter();
            let mut suited = algorithms.filter(|&&it| decoded.suits(it)).peekable();
            suited.peek().ok_or(WRONG_ALGORITHM)?;
            for &algorithm in suited {
                if !algorithm.is_public_key() {
                    refuse_public_pem(secret.expose())?;
                }
                let key = Key::new(index, algorithm, &decoded.bytes, role)?;
                self.keys.push(key.for_endpoint(rules.endpoint));
            }
        }
        Ok(())
    }

    /// One usable key of a set is enough, since sets hold keys for other purposes too.
    #[cfg(feature = "public-keys")]
    fn add_material(
        &mut self,
        index: usize,
        found: &[material::Material],
        algorithms: &[Algorithm],
    ) -> Result<(), &'static str> {
        let (before, mut problem) = (self.keys.len(), WRONG_ALGORITHM);
        for material in found {
            // Without the feature, a scheme that allows many algorithms does not list these.
            if material.key_type.is_long() && !cfg!(feature = "_long-keys") {
                problem = "is for RSA, P-384 or P-521, which need the `aws-lc` feature";
            }
            for algorithm in material.suited(algorithms) {
                match Key::new(index, algorithm, &material.bytes, material.role) {
                    Ok(key) => self.keys.push(key),
                    Err(unusable) => problem = unusable,
                }
            }
        }
        match self.keys.len() > before {
            true => Ok(()),
            false => Err(problem),
        }
    }

    #[cfg(feature = "_long-keys")]
    fn add_roots(
        &mut self,
        index: usize,
        roots: &[Vec<u8>],
        rules: &KeyRules<'_>,
        marks: ChainMarks,
    ) -> Result<(), &'static str> {
        if roots.is_empty() {
            return Err("is not a certificate");
        }
        for root in roots {
            for &algorithm in rules.algorithms {
                self.keys.push(Key::root(index, algorithm, root, marks)?);
            }
        }
        Ok(())
    }
}
