//! What every test crate needs.
#![allow(dead_code)]

use std::{
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use countersign::{IntoScheme, OwnedRequest, Signer, Verifier};
use hmac::{Hmac, KeyInit, Mac};

pub const SECRET: &str = "test-secret";
pub const NOW: u64 = 1_740_000_000;

pub fn at(seconds: u64) -> impl Fn() -> Duration + Send + Sync + 'static {
    move || Duration::from_secs(seconds)
}

/// A clock that a test moves, in milliseconds from `NOW`.
#[derive(Clone, Default)]
pub struct Clock(Arc<AtomicU64>);

impl Clock {
    pub fn set(&self, millis: u64) {
        self.0.store(millis, Ordering::SeqCst);
    }

    pub fn reader(&self) -> impl Fn() -> Duration + Send + Sync + 'static {
        let offset = self.0.clone();
        move || Duration::from_millis(NOW * 1000 + offset.load(Ordering::SeqCst))
    }
}

pub fn verifier(scheme: impl IntoScheme) -> Verifier {
    Verifier::new(scheme, SECRET).unwrap().with_clock(at(NOW))
}

pub fn signer(scheme: impl IntoScheme) -> Signer {
    Signer::new(scheme, SECRET).unwrap().with_clock(at(NOW))
}

pub fn post(url: &str, body: impl Into<Vec<u8>>) -> OwnedRequest {
    OwnedRequest::new("POST", url).with_body(body)
}

pub fn signed_by(signer: &Signer, mut request: OwnedRequest) -> OwnedRequest {
    signer
        .sign(&request.as_request())
        .unwrap()
        .apply_to(&mut request);
    request
}

pub fn signed_with_nonce(signer: &Signer, nonce: &str, mut request: OwnedRequest) -> OwnedRequest {
    signer
        .sign_with_nonce(&request.as_request(), nonce)
        .unwrap()
        .apply_to(&mut request);
    request
}

pub fn signed(scheme: impl IntoScheme, request: OwnedRequest) -> OwnedRequest {
    signed_by(&signer(scheme), request)
}

pub fn with_header(
    mut request: OwnedRequest,
    name: &str,
    value: impl Into<Vec<u8>>,
) -> OwnedRequest {
    request.set_header(name, value);
    request
}

pub fn header(request: &OwnedRequest, name: &str) -> String {
    String::from_utf8(request.header(name).unwrap().into()).unwrap()
}

pub fn hmac_hex(key: impl AsRef<[u8]>, message: impl AsRef<[u8]>) -> String {
    hex::encode(
        Hmac::<sha2::Sha256>::new_from_slice(key.as_ref())
            .unwrap()
            .chain_update(message)
            .finalize()
            .as_bytes(),
    )
}

/// Another member of the workspace may be running these tests.
pub fn project_file(path: &str) -> PathBuf {
    let mut folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    folders
        .find(|it| it.join("vectors").is_dir())
        .unwrap()
        .join(path)
}

pub fn vector_files() -> Vec<PathBuf> {
    let files = std::fs::read_dir(project_file("vectors"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    files
        .filter(|path| path.extension().is_some_and(|it| it == "json"))
        .collect()
}

#[cfg(feature = "conformance")]
pub fn vectors() -> Vec<countersign::conformance::Vector> {
    let read = |path| {
        countersign::conformance::VectorFile::parse(&std::fs::read_to_string(path).unwrap())
            .unwrap()
    };
    vector_files()
        .into_iter()
        .flat_map(|path| read(path).vectors().to_vec())
        .collect()
}

/// A JSON body that every scheme can sign.
pub const NOTIFICATION: &str =
    r#"{"notificationItems":[{"NotificationRequestItem":{"pspReference":"psp1"}}]}"#;
