use serde::Deserialize;
use serde_json::json;

use super::{
    claims,
    token::{self, Token},
};
use crate::{Error, scheme::*};

/// The seconds past `exp` that LiveKit's own receiver allows.
const LEEWAY: u64 = 10;

/// `livekit`.
///
/// ```text
/// Authorization: an HS256 token of {"iss": API KEY, "sha256": base64 SHA-256, "nbf": …, "exp": …}
/// ```
///
/// The same secret signs the access tokens that every participant holds. Those have no `sha256`,
/// so it is required. The key id is the API key.
#[derive(Debug, Clone, Copy)]
pub struct LiveKit;

#[derive(Deserialize)]
struct Payload {
    iss: String,
    sha256: String,
    nbf: Option<u64>,
    iat: Option<u64>,
    exp: u64,
}

impl SignatureScheme for LiveKit {
    fn spec(&self) -> Spec {
        claims::with_shared_secret("livekit", "the API secret (not the API key), as text")
            .with_window(claims::FIVE_MINUTES)
            .with_key_ids()
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let token = Token::in_authorization(request, "")?;
        let payload: Payload = token.read(claim, &[Algorithm::HmacSha256])?;
        let start = payload.nbf.or(payload.iat);
        let start = start.ok_or_else(|| Error::missing_field("nbf"))?;
        claims::set_lifetime(claim, start, payload.exp.saturating_add(LEEWAY))?;
        let hash = ("sha256", payload.sha256.as_str());
        claims::state_hash(claim, Field::Body, hash, Encoding::Base64)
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
        let (start, end) = claims::lifetime(draft)?;
        let payload = json!({
            "iss": draft.key_id().unwrap_or("key"),
            "sha256": claims::body_hash(request, Encoding::Base64),
            "nbf": start,
            "exp": end,
        });
        let token = token::encode(draft, json!({"typ": "JWT"}), &payload.to_string());
        draft.set_header("Authorization", token)
    }

    fn key_id(&self, request: &View<'_>) -> Result<Option<String>, Error> {
        match Token::in_authorization(request, "") {
            Err(Error::MissingSignature { .. }) => Ok(None),
            token => Ok(Some(token?.payload::<Payload>()?.iss)),
        }
    }
}
