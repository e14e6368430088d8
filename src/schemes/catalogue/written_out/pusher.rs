use alloc::string::String;

use crate::{Error, scheme::*};

const SIGNATURE: &str = "X-Pusher-Signature";
const APP_KEY: &str = "X-Pusher-Key";

/// `pusher`.
///
/// ```text
/// X-Pusher-Key: APP_KEY                 the key id: not signed, and needed only for a look-up
/// X-Pusher-Signature: hex HMAC-SHA256 of body
/// ```
///
/// The body's `time_ms` is not checked. A signer that has no key id keeps the request's own, or
/// sends `app-key`.
#[derive(Debug, Clone, Copy)]
pub struct Pusher;

impl SignatureScheme for Pusher {
    fn spec(&self) -> Spec {
        Spec::builtin("pusher", Algorithm::HmacSha256)
            .with_key(
                KeyFormat::Text,
                "the secret of the app key that X-Pusher-Key names, as text",
            )
            .with_sender_kind(SenderKind::Webhook)
            .with_key_ids()
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        claim.add_signature(SIGNATURE, request.signature_header(SIGNATURE)?, HEX_SHA256)
    }

    fn write(&self, _: &View<'_>, _: &Claim<'_>, message: &mut Message<'_>) -> Result<(), Error> {
        message.body();
        Ok(())
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let app_key = draft.key_id().or(request.text_header(APP_KEY)?);
        draft.set_header(APP_KEY, app_key.unwrap_or("app-key"))?;
        draft.set_header(SIGNATURE, draft.signature(0, Encoding::Hex))
    }

    fn key_id(&self, request: &View<'_>) -> Result<Option<String>, Error> {
        Ok(request.text_header(APP_KEY)?.map(String::from))
    }
}
