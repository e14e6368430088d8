use alloc::string::String;
use core::time::Duration;

use crate::{Error, scheme::*};

const SIGNATURE: &str = "X-HubSpot-Signature-v3";
const TIMESTAMP: &str = "X-HubSpot-Request-Timestamp";

#[rustfmt::skip]
const DECODED: [(&str, &str); 12] = [
    ("%3A", ":"), ("%2F", "/"), ("%3F", "?"), ("%40", "@"), ("%21", "!"), ("%24", "$"),
    ("%27", "'"), ("%28", "("), ("%29", ")"), ("%2A", "*"), ("%2C", ","), ("%3B", ";"),
];

/// `hubspot-v3`.
///
/// ```text
/// X-HubSpot-Request-Timestamp: MILLISECONDS
/// X-HubSpot-Signature-v3: base64 HMAC-SHA256 of METHOD URL body TIMESTAMP
/// ```
///
/// HubSpot's docs decode twelve escapes in the URL and its Node library none, so both verify.
#[derive(Debug, Clone, Copy)]
pub struct HubSpotV3;

impl SignatureScheme for HubSpotV3 {
    fn spec(&self) -> Spec {
        Spec::builtin("hubspot-v3", Algorithm::HmacSha256)
            .with_key(KeyFormat::Text, "the app's client secret, as text")
            .with_window(Duration::from_secs(300))
            .with_origin_required()
            .with_sender_kind(SenderKind::Webhook)
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let signature = request.signature_header(SIGNATURE)?;
        claim.add_signature(SIGNATURE, signature, BASE64_SHA256)?;
        claim.set_time(
            TIMESTAMP,
            request.required_header(TIMESTAMP)?,
            TimeFormat::Milliseconds,
        )?;
        claim.refuse_padded_time(TIMESTAMP)?;
        for sent in request.url_targets()? {
            let decoded = DECODED
                .iter()
                .fold(String::from(&*sent), |target, (escape, plain)| {
                    target.replace(escape, plain)
                });
            claim.add_form(0, decoded.into());
            claim.add_form(0, sent.into());
        }
        Ok(())
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        let target = message.form();
        message
            .method(request.method()?)
            .put(Field::Origin, request.origin()?)
            .target(target);
        message.body().put(Field::Time, claim.time_text());
        Ok(())
    }

    fn attach(&self, _: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        draft.set_header(TIMESTAMP, draft.time(TimeFormat::Milliseconds)?)?;
        draft.set_header(SIGNATURE, draft.signature(0, Encoding::Base64))
    }
}
