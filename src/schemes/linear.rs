use core::time::Duration;

use crate::{
    Error,
    parse::json::{self, Object},
    scheme::*,
};

const SIGNATURE: &str = "Linear-Signature";
const TIMESTAMP: &str = "webhookTimestamp";

/// `linear`.
///
/// ```text
/// Linear-Signature: hex HMAC-SHA256 of body
///
/// {"webhookTimestamp": MILLISECONDS, …}
/// ```
///
/// The `Linear-Timestamp` header is unsigned, and ignored. The signer sets the field in the body.
#[derive(Debug, Clone, Copy)]
pub struct Linear;

impl SignatureScheme for Linear {
    fn spec(&self) -> Spec {
        let mut spec = Spec::builtin("linear", Algorithm::HmacSha256)
            .with_key(KeyFormat::Text, "the webhook's signing secret, as text")
            .with_window(Duration::from_secs(60))
            .with_sender_kind(SenderKind::Webhook);
        spec.habits.retries_may_keep_time = true;
        spec
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let signature = request.signature_header(SIGNATURE)?;
        claim.add_signature(SIGNATURE, signature, HEX_SHA256)?;
        let time = Object::from_body(request.whole_body()?)?.required_scalar(TIMESTAMP)?;
        claim.set_time(TIMESTAMP, time, TimeFormat::Milliseconds)
    }

    fn write(&self, _: &View<'_>, _: &Claim<'_>, message: &mut Message<'_>) -> Result<(), Error> {
        message.body().covers(Field::Time);
        Ok(())
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let body = request.whole_body()?;
        let edit = Object::from_body(body)?.set(TIMESTAMP, &draft.time(TimeFormat::Milliseconds)?);
        draft.set_body(json::apply(body, [edit]));
        draft.set_header(SIGNATURE, draft.signature(0, Encoding::Hex))
    }
}
