//! What makes two requests the same one.
//!
//! Keys are stored in Redis, so their derivation is a stored format: changing it would let every
//! request in flight at an upgrade be replayed.

use sha2::{Digest, Sha256};

use crate::{
    Error, Verifier,
    crypto::Sink,
    scheme::{Claim, Message, NonceUse, View},
    verifier::Proof,
};

/// One thing about a request that must not be seen twice.
pub(super) struct Mark {
    kind: u8,
    value: Vec<u8>,
}

const NONCE: u8 = b'n';
const MESSAGE: u8 = b'm';
const REQUEST_ID: u8 = b'r';

/// No signature goes into a mark, so respelling or dropping one changes nothing.
pub(super) fn marks(
    verifier: &Verifier,
    view: &View<'_>,
    claim: &Claim<'_>,
    proof: &Proof,
    checks_request_id: bool,
) -> Result<Vec<Mark>, Error> {
    let nonce = |kind| Mark { kind, value: claim.nonce().into() };
    let mut marks = match verifier.spec().nonce_use().filter(|_| !claim.nonce().is_empty()) {
        Some(NonceUse::SingleUse | NonceUse::DeliveryId) => return Ok(vec![nonce(NONCE)]),
        Some(NonceUse::RequestId) if checks_request_id => vec![nonce(REQUEST_ID)],
        _ => Vec::new(),
    };
    let messages: Vec<(usize, usize)> = match claim.identifying_part {
        Some(part) => vec![(part, 0)],
        None => claim.signed_parts().filter_map(|part| Some((part, proof.form_of(part)?))).collect(),
    };
    for message in messages {
        let mut digest = Sink::sha256();
        Message::write_whole(verifier.scheme(), view, claim, message, &mut digest)?;
        marks.extend(digest.finish(|digest| Mark { kind: MESSAGE, value: digest.into() }));
    }
    Ok(marks)
}

/// A store key for each mark under each secret, sorted so that racing copies meet at the first.
///
/// The secret keeps tenants apart. Every one in the ring is used, not just the one that matched,
/// since a request signed with two must be the same request with either signature dropped.
pub(super) fn keys(verifier: &Verifier, marks: &[Mark]) -> Vec<[u8; 16]> {
    let mut keys = Vec::new();
    for secret in verifier.ring.keys.iter().map(|key| key.identity()) {
        for Mark { kind, value } in marks {
            let length = (secret.len() as u64).to_be_bytes();
            let pieces: [&[u8]; 5] = [b"replay1", &length, secret, &[*kind], value];
            let digest = pieces.iter().fold(Sha256::new(), Digest::chain_update).finalize();
            keys.extend(digest.first_chunk::<16>());
        }
    }
    keys.sort_unstable();
    keys.dedup();
    keys
}
