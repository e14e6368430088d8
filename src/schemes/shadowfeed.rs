use core::time::Duration;

use crate::{Error, request::Name, scheme::*};

const PARTNER: &str = "x-sf-partner";
const TIMESTAMP: &str = "x-sf-timestamp";
const NONCE: &str = "x-sf-nonce";
const SIGNATURE: &str = "x-sf-signature";
static HEADERS: [Name; 4] = [
    Name::from_static(PARTNER),
    Name::from_static(TIMESTAMP),
    Name::from_static(NONCE),
    Name::from_static(SIGNATURE),
];

/// `shadowfeed`: the marketplace's calls to a provider.
///
/// ```text
/// X-Sf-Partner: shadowfeed
/// X-Sf-Timestamp: SECONDS
/// X-Sf-Nonce: UUID
/// X-Sf-Signature: hex HMAC-SHA256 of METHOD \n PATH \n TIMESTAMP \n NONCE \n HASH
/// ```
///
/// `HASH` is the body's hex SHA-256, or nothing when the body is empty. The query is not signed.
#[derive(Debug, Clone, Copy)]
pub struct ShadowFeed;

impl SignatureScheme for ShadowFeed {
    fn spec(&self) -> Spec {
        let mut spec = Spec::builtin("shadowfeed", Algorithm::HmacSha256)
            .with_key(
                KeyFormat::Text,
                "the partner secret (SHADOWFEED_PARTNER_SECRET), as text",
            )
            .with_window(Duration::from_secs(300))
            .with_nonce(NonceUse::SingleUse, NonceStyle::Uuid);
        spec.habits.has_feed_manifest = true;
        spec
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let [partner, timestamp, nonce, signature] = &request.look_up_prepared(HEADERS.each_ref());
        if partner.optional()? != Some(b"shadowfeed") {
            return Err(Error::missing_signature("x-sf-partner: shadowfeed"));
        }
        claim.set_time(TIMESTAMP, timestamp.required()?, TimeFormat::Seconds)?;
        claim.set_nonce(NONCE, nonce.required()?)?;
        claim.add_signature(SIGNATURE, signature.required()?, HEX_SHA256)
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        let (path, _) = request.path_and_query()?;
        message.method(request.method()?).literal("\n");
        message.put(Field::Path, path).literal("\n");
        message.put(Field::Time, claim.time_text()).literal("\n");
        message.put(Field::Nonce, claim.nonce()).literal("\n");
        if message.body_is_empty() {
            message.put(Field::BodyHash, "");
        } else {
            message.body_sha256_hex();
        }
        Ok(())
    }

    fn attach(&self, _: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        draft.set_header("X-Sf-Partner", "shadowfeed")?;
        draft.set_header("X-Sf-Timestamp", draft.time(TimeFormat::Seconds)?)?;
        draft.set_header("X-Sf-Nonce", draft.nonce(None)?)?;
        draft.set_header("X-Sf-Signature", draft.signature(0, Encoding::Hex))
    }

    fn rejection(&self, _: &Error) -> Option<Rejection> {
        Some(Rejection::json(
            401,
            r#"{"error":"invalid HMAC signature"}"#,
        ))
    }
}
