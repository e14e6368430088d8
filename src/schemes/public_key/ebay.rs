use base64::{Engine, engine::general_purpose::STANDARD};
use serde::Deserialize;
use serde_json::json;

use crate::{Error, scheme::*};

const SIGNATURE: &str = "X-EBAY-SIGNATURE";

/// `ebay`: eBay's event notifications.
///
/// ```text
/// X-EBAY-SIGNATURE: base64 of
///     {"alg": "ecdsa", "digest": "SHA1", "kid": the key id, "signature": base64 P-256 of body}
/// ```
///
/// One key signs for every application, so check that the event is about a user or item of yours.
#[derive(Debug, Clone, Copy)]
pub struct Ebay;

#[derive(Deserialize)]
struct Header {
    alg: String,
    digest: String,
    kid: String,
    signature: String,
}

fn decode(text: &[u8]) -> Result<Header, Error> {
    let json = STANDARD.decode(text).unwrap_or_default();
    serde_json::from_slice(&json).map_err(|_| {
        let reason = "is not base64 of JSON with alg, digest, kid and signature";
        Error::malformed(SIGNATURE, reason)
    })
}

impl SignatureScheme for Ebay {
    fn spec(&self) -> Spec {
        let mut spec = Spec::builtin("ebay", Algorithm::EcdsaP256Sha1)
            .with_key(
                KeyFormat::PublicKey,
                "the key from eBay's notification API, in PEM (to sign, a P-256 private key)",
            )
            .with_sender_kind(SenderKind::Webhook)
            .with_key_ids();
        spec.habits.handshake = Some(Handshake::Ebay);
        spec
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let header = decode(request.signature_header(SIGNATURE)?)?;
        if !header.alg.eq_ignore_ascii_case("ecdsa") || header.digest != "SHA1" {
            return Err(Error::malformed(SIGNATURE, "is not for ecdsa with SHA1"));
        }
        let kind = SignatureKind::new(Encoding::Base64, Algorithm::EcdsaP256Sha1);
        claim.add_signature(SIGNATURE, header.signature.as_bytes(), kind)
    }

    fn write(&self, _: &View<'_>, _: &Claim<'_>, message: &mut Message<'_>) -> Result<(), Error> {
        message.body();
        Ok(())
    }

    fn attach(&self, _: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let header = json!({
            "alg": "ecdsa",
            "digest": "SHA1",
            "kid": draft.key_id().unwrap_or("key"),
            "signature": draft.signature(0, Encoding::Base64),
        });
        draft.set_header(SIGNATURE, STANDARD.encode(header.to_string()))
    }

    fn key_id(&self, request: &View<'_>) -> Result<Option<String>, Error> {
        let header = request.header(SIGNATURE)?.map(decode).transpose()?;
        Ok(header.map(|header| header.kid))
    }
}
