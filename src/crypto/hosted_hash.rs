//! SHA-256 by a package's host, since WebAssembly has no instructions for it.
//!
//! The host only hashes. The HMAC around that, and the comparison, are as ever.

use std::sync::OnceLock;

use sha2::{
    Digest, Sha256,
    digest::{
        FixedOutput, FixedOutputReset, HashMarker, Output, OutputSizeUser, Reset, Update,
        common::BlockSizeUser,
        consts::{U32, U64},
    },
};
use zeroize::Zeroize;

/// Calling the host takes as long as hashing this many bytes.
const LEAST_LENGTH: usize = 512;
/// An HMAC's key is in this many bytes at the start.
const BLOCK_LENGTH: usize = 64;

/// `None` if the host could not do it.
pub type HostsSha256 = fn(&[u8]) -> Option<[u8; 32]>;

static HOST: OnceLock<HostsSha256> = OnceLock::new();

/// Has `host` hash long messages, under the keys that are made from now on.
pub fn hash_with(host: HostsSha256) {
    let _ = HOST.set(host);
}

pub(super) fn is_on() -> bool {
    HOST.get().is_some()
}

pub(super) fn by_host(bytes: &[u8]) -> Option<[u8; 32]> {
    HOST.get().filter(|_| bytes.len() >= LEAST_LENGTH)?(bytes)
}

/// It collects its message, so that the host is called only once.
#[derive(Clone, Default)]
pub(crate) struct HostedSha256(Vec<u8>);

impl HashMarker for HostedSha256 {}

impl OutputSizeUser for HostedSha256 {
    type OutputSize = U32;
}

impl BlockSizeUser for HostedSha256 {
    type BlockSize = U64;
}

impl Update for HostedSha256 {
    fn update(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }
}

impl FixedOutput for HostedSha256 {
    fn finalize_into(mut self, output: &mut Output<Self>) {
        FixedOutputReset::finalize_into_reset(&mut self, output);
    }
}

impl FixedOutputReset for HostedSha256 {
    fn finalize_into_reset(&mut self, output: &mut Output<Self>) {
        *output = by_host(&self.0).map_or_else(|| Sha256::digest(&self.0), Into::into);
        Reset::reset(self);
    }
}

impl Reset for HostedSha256 {
    fn reset(&mut self) {
        self.0.truncate(BLOCK_LENGTH);
        self.0.as_mut_slice().zeroize();
        self.0.clear();
    }
}

impl Drop for HostedSha256 {
    fn drop(&mut self) {
        Reset::reset(self);
    }
}
