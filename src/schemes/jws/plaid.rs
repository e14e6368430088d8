use serde::Deserialize;
use serde_json::json;

use super::{
    claims,
    token::{self, Token},
};
use crate::{Error, scheme::*};

const SIGNATURE: &str = "Plaid-Verification";

/// `plaid`.
///
/// ```text
/// Plaid-Verification: an ES256 token of {"iat": SECONDS, "request_body_sha256": hex SHA-256}
/// ```
///
/// The key id is the token's `kid`. Nothing signed names the customer, so check that the event's
/// `item_id` is yours.
#[derive(Debug, Clone, Copy)]
pub struct Plaid;

#[derive(Deserialize)]
struct Payload {
    iat: u64,
    request_body_sha256: String,
}

impl SignatureScheme for Plaid {
    fn spec(&self) -> Spec {
        token::spec("plaid", Algorithm::EcdsaP256Sha256Fixed)
            .with_key(
                KeyFormat::PublicKey,
                "the JWK from /webhook_verification_key/get (to sign, a P-256 private key)",
            )
            .with_window(claims::FIVE_MINUTES)
            .with_sender_kind(SenderKind::Webhook)
            .with_key_ids()
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let token = Token::in_header(request, SIGNATURE)?;
        let payload: Payload = token.read(claim, &[Algorithm::EcdsaP256Sha256Fixed])?;
        claims::set_time(claim, "iat", payload.iat)?;
        let hash = ("request_body_sha256", payload.request_body_sha256.as_str());
        claims::state_hash(claim, Field::Body, hash, Encoding::Hex)
    }

    fn write(
        &self,
        _: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        claims::require_body(claim, token::write(message).covers(Field::Time));
        Ok(())
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let header = json!({"kid": draft.key_id().unwrap_or("key"), "typ": "JWT"});
        let payload = json!({
            "iat": claims::lifetime(draft)?.0,
            "request_body_sha256": claims::body_hash(request, Encoding::Hex),
        });
        let token = token::encode(draft, header, &payload.to_string());
        draft.set_header(SIGNATURE, token)
    }

    fn key_id(&self, request: &View<'_>) -> Result<Option<String>, Error> {
        token::key_id(Token::in_header(request, SIGNATURE))
    }
}
