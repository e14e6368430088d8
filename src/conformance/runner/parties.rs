//! The signers and verifiers that make and judge one scheme's cases.

use std::{sync::Arc, time::Duration};

use super::vendor::Vendor;
use crate::{
    ConfigError, SignatureScheme, Signer, Verifier,
    conformance::{Failure, TestKeys},
    crypto::{Key, KeyRing, Role},
    scheme::{KeyFormat, settings::Settings},
    settings::SignerSettings,
    system::clock::Clock,
};

/// It has a fraction of a second, which a signer must drop or keep as its scheme says.
pub(super) const NOW_MS: u64 = 1_740_000_000_623;

/// It is the one in the vectors.
const KEY_ID: &str = "key-1";

/// Text that implementations decode, strip, cut or encode wrongly.
const ODD_SECRETS: [&str; 4] = [
    "whsec_dGVzdCBzZWNyZXQ=",
    "sécret",
    " secret ",
    "a secret that is longer than the 64 bytes of a block of SHA-256, which HMAC hashes first",
];

#[derive(Clone)]
pub(super) struct Sender {
    pub keys: TestKeys,
    /// The first signs with the scheme itself, and any others with schemes that it takes too.
    pub signers: Vec<Signer>,
}

#[derive(Clone)]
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
    pub fn new(
        scheme: &Arc<dyn SignatureScheme>,
        vendor: &Vendor,
        settings: &SignerSettings,
    ) -> Result<Self, Failure> {
        let spec = scheme.spec();
        let mut place = Settings {
            clock: Clock::new(|| Duration::from_millis(NOW_MS)),
            ..Settings::default()
        };
        settings.scheme.place(&mut place).map_err(Failure::new)?;
        let usual_key_id = vendor.expects_key_id_and_origin.then_some(KEY_ID);
        let key_id = (settings.key_id.as_deref())
            .or(settings.scheme.only_key_id.as_deref())
            .or(usual_key_id);
        let schemes = [vec![scheme.clone()], vendor.other_senders.clone()].concat();
        let sender = |keys: TestKeys| {
            let signer = |scheme: &Arc<_>| {
                let mut signer = Signer::new(Arc::clone(scheme), &keys.signing)?;
                signer.settings = place.clone();
                Ok::<_, ConfigError>(match key_id {
                    Some(key_id) => signer.with_key_id(key_id),
                    None => signer,
                })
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
            let verifier = Verifier::from_settings(scheme, place.clone());
            verifier
                .and_then(|it| it.with_keys(keys))
                .map_err(Failure::new)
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
