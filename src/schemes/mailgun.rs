use core::time::Duration;

use crate::{
    Error,
    json::{self, Object},
    scheme::*,
};

const SIGNATURE: &str = "signature";

/// `mailgun`.
///
/// ```text
/// {"signature": {"timestamp": SECONDS, "token": TOKEN,
///                "signature": hex HMAC-SHA256 of TIMESTAMP TOKEN}, "event-data": …}
/// ```
///
/// **The event is not signed.** Only replay protection keeps a captured signature off another payload.
#[derive(Debug, Clone, Copy)]
pub struct Mailgun;

impl SignatureScheme for Mailgun {
    fn spec(&self) -> Spec {
        Spec::new("mailgun", Algorithm::HmacSha256)
            .with_key(KeyFormat::Text, "the HTTP webhook signing key (not the API key), as text")
            .with_window(Duration::from_secs(300))
            // Not a delivery id: releasing a token would free it for any other payload.
            .with_nonce(NonceUse::SingleUse, NonceStyle::Hex)
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let unclaimed = || Error::missing_signature("signature object in a JSON body");
        let body = Object::from_body(request.whole_body()?).map_err(|_| unclaimed())?;
        let fields = body.object(SIGNATURE)?.ok_or_else(unclaimed)?;
        let signature = fields.required_scalar(SIGNATURE)?;
        claim.add_signature(SIGNATURE, &signature, HEX_SHA256)?;
        claim.set_time("timestamp", fields.required_scalar("timestamp")?, TimeFormat::Seconds)?;
        claim.set_nonce("token", fields.required_scalar("token")?)
    }

    fn write(&self, _: &View<'_>, claim: &Claim<'_>, message: &mut Message<'_>) -> Result<(), Error> {
        message.put(Field::Time, claim.time_text()).put(Field::Nonce, claim.nonce());
        Ok(())
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let fields = serde_json::json!({
            "signature": draft.signature(0, Encoding::Hex),
            "timestamp": draft.time(TimeFormat::Seconds)?,
            "token": draft.nonce(None)?,
        });
        let body = request.whole_body()?;
        draft.set_body(json::apply(body, [Object::from_body(body)?.set(SIGNATURE, &fields.to_string())]));
        Ok(())
    }
}
