//! Someone who signs, and someone who receives.

use std::{sync::Arc, time::Duration};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use countersign::{
    Error, OwnedRequest, Registry, SignatureScheme, Signer, Verified, Verifier,
    adapters::{Guard, Sender},
    key_sources::KeySource,
    scheme::Recipient,
};
use rcgen::{KeyPair, SignatureAlgorithm};
use serde_json::{Value, json};

use crate::support::{Clock, post, signed_by};

pub const JWKS: &str = "https://a.test/jwks.json";
pub const SECOND: u64 = 1000;
pub const MINUTE: u64 = 60 * SECOND;
pub const HOUR: u64 = 60 * MINUTE;

pub type Scheme = Arc<dyn SignatureScheme>;

pub fn scheme(id: &str) -> Scheme {
    Registry::builtin().try_get(id).unwrap()
}

pub fn pinned(id: &str, recipient: &str) -> Scheme {
    scheme(id).pinned_to(&Recipient::new(recipient)).unwrap()
}

pub struct Key(pub KeyPair);

impl Key {
    pub fn of(algorithm: &'static SignatureAlgorithm) -> Self {
        Self(KeyPair::generate_for(algorithm).unwrap())
    }

    pub fn ed25519() -> Self {
        Self::of(&rcgen::PKCS_ED25519)
    }

    pub fn rsa() -> Self {
        Self::of(&rcgen::PKCS_RSA_SHA256)
    }

    pub fn pem(&self) -> String {
        self.0.public_key_pem()
    }

    pub fn jwk(&self, id: &str) -> Value {
        let (raw, text) = (self.0.public_key_raw(), |bytes| {
            BASE64_URL_SAFE_NO_PAD.encode(bytes)
        });
        match raw.len() {
            32 => json!({"kid": id, "kty": "OKP", "crv": "Ed25519", "x": text(raw)}),
            133 => {
                let (x, y) = raw[1..].split_at(66);
                json!({"kid": id, "kty": "EC", "crv": "P-521", "x": text(x), "y": text(y)})
            }
            // In PKCS #1, a 2048-bit modulus follows nine bytes of framing.
            _ => json!({"kid": id, "kty": "RSA", "n": text(&raw[9..265]), "e": "AQAB"}),
        }
    }
}

pub fn set_of(keys: impl IntoIterator<Item = Value>) -> Value {
    json!({"keys": Vec::from_iter(keys)})
}

/// A guard with a key source, and a clock that the test moves.
pub struct Receiver {
    pub clock: Clock,
    pub verifier: Verifier,
    pub guard: Guard,
    scheme: Scheme,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    /// Set if the request reached the handler.
    pub verified: Option<Verified>,
    reason: String,
}

impl Answer {
    #[track_caller]
    pub fn assert(&self, status: u16, reason: &str) {
        assert!(
            self.status == status && self.reason.contains(reason),
            "{self:?}"
        );
    }

    #[track_caller]
    pub fn assert_handled(&self) {
        assert!(self.verified.is_some(), "{self:?}");
    }
}

impl Receiver {
    pub fn new(scheme: Scheme, source: KeySource) -> Self {
        Self::with(scheme, |sender| {
            sender
                .without_replay_check()
                .with_key_source(source)
                .unwrap()
        })
    }

    pub fn with(scheme: Scheme, set_up: impl FnOnce(Sender) -> Sender) -> Self {
        let clock = Clock::default();
        let verifier = Verifier::without_keys(scheme.clone()).unwrap();
        let verifier = verifier.with_clock(clock.reader());
        let verifier = verifier.with_origin("https://example.com").unwrap();
        // A busy machine must not turn a fetch into a time-out.
        let guard = Guard::new(set_up(Sender::new(verifier.clone())))
            .with_backend_timeout(Duration::from_secs(60));
        Self {
            clock,
            verifier,
            guard,
            scheme,
        }
    }

    pub fn signer(&self, key: &Key) -> Signer {
        let signer = Signer::new(self.scheme.clone(), key.0.serialize_pem()).unwrap();
        let signer = signer.with_origin("https://example.com").unwrap();
        signer.with_clock(self.clock.reader())
    }

    pub fn sign(&self, key: &Key, key_id: &str, body: impl ToString) -> OwnedRequest {
        let mut request = post("/in", body.to_string());
        request.set_header("Host", "example.com");
        signed_by(&self.signer(key).with_key_id(key_id), request)
    }

    pub async fn deliver(&self, key: &Key, key_id: &str) -> Answer {
        self.receive(&self.sign(key, key_id, "{}")).await
    }

    pub async fn receive(&self, request: &OwnedRequest) -> Answer {
        let mut built = http::Request::builder()
            .method(&*request.method)
            .uri(&request.url);
        for (name, value) in &request.headers {
            built = built.header(name, value.as_slice());
        }
        let body = http_body_util::Full::<bytes::Bytes>::from(request.body.clone());
        match self.guard.admit(built.body(body).unwrap()).await {
            Ok((request, in_flight)) => {
                in_flight.end(200).await;
                Answer {
                    status: 200,
                    verified: request.extensions().get().cloned(),
                    reason: String::new(),
                }
            }
            Err(response) => {
                let error = response.extensions().get::<Error>();
                Answer {
                    status: response.status().as_u16(),
                    verified: None,
                    reason: error.map(Error::to_string).unwrap_or_default(),
                }
            }
        }
    }
}
