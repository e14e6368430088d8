//! The signers and verifiers that make and judge one scheme's cases.

use std::{sync::Arc, time::Duration};

use super::vendor::Vendor;
use crate::{
    SignatureScheme, Signer, Verifier,
    conformance::{Failure, TestKeys},
    crypto::{Key, KeyRing, Role},
    scheme::KeyFormat,
};

/// It has a fraction of a second, which a signer must drop or keep as its scheme says.
pub(super) const NOW_MS: u64 = 1_740_000_000_623;

/// Text that implementations decode, strip, cut or encode wrongly.
const ODD_SECRETS: [&str; 4] = [
    "whsec_dGVzdCBzZWNyZXQ=",
    "sécret",
    " secret ",
    "a secret that is longer than the 64 bytes of a block of SHA-256, which HMAC hashes first",
];

pub(super) struct Sender {
    pub keys: TestKeys,
    /// The first signs with the scheme itself, and any others with schemes that it takes too.
    pub signers: Vec<Signer>,
}

pub(super) struct Parties {
    /// The first has the usual key.
    pub senders: Vec<Sender>,
    /// It has a key that no sender has.
    pub stranger: Sender,
    /// It signs with the empty key, which an implementation may get from an unset variable.
    pub keyless: Option<Signer>,
    /// It has every sender's key.
    pub verifier: Verifier,
    /// It also takes all that the vendor's own server is known to take.
    pub lenient: Verifier,
}

impl Parties {
    pub fn new(scheme: &Arc<dyn SignatureScheme>, vendor: &Vendor) -> Result<Self, Failure> {
        let (spec, now) = (scheme.spec(), || Duration::from_millis(NOW_MS));
        let schemes = [vec![scheme.clone()], vendor.other_senders.clone()].concat();
        let sender = |keys: TestKeys| {
            let signer = |scheme: &Arc<_>| {
                Signer::new(Arc::clone(scheme), &keys.signing).map(|it| it.with_clock(now))
            };
            let signers = schemes.iter().map(signer).collect::<Result<_, _>>();
            Ok(Sender {
                signers: signers.map_err(Failure::new)?,
                keys,
            })
        };
        let mut senders = vec![sender(TestKeys::new(&spec, "conform")?)?];
        if spec.key_format == KeyFormat::Text && vendor.has_complete_rules {
            // A public-key scheme refuses these, and so keeps its one key.
            senders.extend(ODD_SECRETS.into_iter().flat_map(|text| {
                sender(TestKeys {
                    signing: text.into(),
                    verifying: text.into(),
                })
            }));
        }
        let verifier = |scheme| {
            let keys = senders.iter().map(|sender| &sender.keys.verifying);
            let verifier = Verifier::without_keys(scheme).and_then(|it| it.with_keys(keys));
            Ok::<_, Failure>(verifier.map_err(Failure::new)?.with_clock(now))
        };
        let keyless = spec.algorithms.first().and_then(|&algorithm| {
            let mut signer = senders[0].signers[0].clone();
            signer.ring = Arc::new(KeyRing {
                keys: vec![Key::new(0, algorithm, b"", Role::Sign).ok()?],
                ..KeyRing::default()
            });
            Some(signer)
        });
        Ok(Self {
            stranger: sender(TestKeys::new(&spec, "another")?)?,
            keyless,
            verifier: verifier(scheme.clone())?,
            lenient: verifier(vendor.own_server.clone().unwrap_or(scheme.clone()))?
                .allow_unsigned_body(),
            senders,
        })
    }
}
