use alloc::format;

use crate::{Error, request::headers::values_of, scheme::*};

const SIGNATURE: &str = "X-Mollie-Signature";
const PREFIX: &str = "sha256=";

/// `mollie`.
///
/// ```text
/// X-Mollie-Signature: sha256=hex HMAC-SHA256 of body
/// ```
///
/// During a rotation the header comes once for each secret, and any one may match. As in Mollie's
/// own library, the prefix may be missing.
#[derive(Debug, Clone, Copy)]
pub struct Mollie;

impl SignatureScheme for Mollie {
    fn spec(&self) -> Spec {
        Spec::builtin("mollie", Algorithm::HmacSha256)
            .with_key(KeyFormat::Text, "the webhook's signing secret, as text")
            .with_sender_kind(SenderKind::Webhook)
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let mut is_signed = false;
        values_of(request.headers(), SIGNATURE, |_| is_signed = true);
        if !is_signed {
            return Err(Error::missing_signature(SIGNATURE));
        }
        for value in request.header_values(SIGNATURE)? {
            // A proxy may join the copies with commas.
            for entry in value.split(|&byte| byte == b',').map(<[u8]>::trim_ascii) {
                let text = entry.strip_prefix(PREFIX.as_bytes()).unwrap_or(entry);
                claim.offer_signature(text, HEX_SHA256)?;
            }
        }
        if !claim.has_signature() {
            return Err(HEX_SHA256.unreadable(SIGNATURE));
        }
        Ok(())
    }

    fn write(&self, _: &View<'_>, _: &Claim<'_>, message: &mut Message<'_>) -> Result<(), Error> {
        message.body();
        Ok(())
    }

    fn attach(&self, _: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let signature = draft.signature(0, Encoding::Hex);
        draft.set_header(SIGNATURE, format!("{PREFIX}{signature}"))
    }
}
