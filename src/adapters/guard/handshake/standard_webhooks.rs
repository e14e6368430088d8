//! Standard Webhooks' endpoint verification.
//!
//! Anyone may ask for the MAC of any text. But its key is derived from the endpoint's, and signs
//! nothing else. The derivation's label has no full stop, so no webhook's signature is that key.

use bytes::Bytes;
use http::{HeaderValue, Response, StatusCode};

use crate::{
    Error, Verifier,
    crypto::{Algorithm, Derivation, Key, Role, Sink},
    scheme::{Encoding, View},
};

const CHALLENGE: &str = "webhook-challenge";
const RESPONSE: &str = "webhook-challenge-response";
const LABEL: &[u8] = b"wev-v1";

type Answer = Result<Response<Bytes>, Error>;

/// Answers under the first key. A challenge that is signed and in time waits to be verified
/// instead, which shows the very key that the sender holds, even where a look-up supplies it.
pub(super) fn answer_unless_signed(verifier: &Verifier, view: &View<'_>) -> Option<Answer> {
    let challenge = challenge_in(view)?;
    if verifier.read_head(view.request(), None).is_ok() {
        return None;
    }
    let key = verifier.ring.keys.first()?;
    Some(challenge.and_then(|challenge| respond(challenge, key)))
}

/// `None` if the request has no challenge.
pub(super) fn answer(view: &View<'_>, key: &Key) -> Option<Answer> {
    Some(challenge_in(view)?.and_then(|challenge| respond(challenge, key)))
}

fn challenge_in<'a>(view: &View<'a>) -> Option<Result<&'a [u8], Error>> {
    let challenge = view.header(CHALLENGE);
    challenge
        .map(|it| it.filter(|text| !text.is_empty()))
        .transpose()
}

fn respond(challenge: &[u8], key: &Key) -> Answer {
    let version = match key.algorithm {
        Algorithm::HmacSha256 => "v1",
        Algorithm::Ed25519Sha256 => "v2a",
        _ => {
            let reason = "needs the endpoint's id to be set as the recipient, beside a public key";
            return Err(Error::malformed(CHALLENGE, reason));
        }
    };
    // The identity is what the extension calls the endpoint key: the secret, or else the public
    // key, a full stop and the endpoint's id.
    let endpoint_key = Key::new(0, Algorithm::HmacSha256, key.identity(), Role::Sign)
        .map_err(Error::unavailable)?;
    let mut mac = endpoint_key.start(Some(&Derivation {
        prefix: Vec::new(),
        steps: vec![LABEL.into()],
    }));
    mac.write(challenge);
    let mac = Encoding::Base64.encode(&endpoint_key.sign(mac)?);
    let value = HeaderValue::try_from(format!("{version},{mac}"))
        .map_err(|_| Error::unavailable("the answer does not fit a header"))?;

    let mut response = Response::default();
    *response.status_mut() = StatusCode::NO_CONTENT;
    response.headers_mut().insert(RESPONSE, value);
    Ok(response)
}
