use crate::{Error, scheme::*};

const SIGNATURE: &str = "X-Trello-Webhook";

/// `trello`.
///
/// ```text
/// X-Trello-Webhook: base64 HMAC-SHA1 of body URL
/// ```
///
/// The URL is exactly as it was registered. Its path and query may not hold its own origin, since
/// nothing else marks where the body ends.
#[derive(Debug, Clone, Copy)]
pub struct Trello;

impl SignatureScheme for Trello {
    fn spec(&self) -> Spec {
        let mut spec = Spec::builtin("trello", Algorithm::HmacSha1)
            .with_key(
                KeyFormat::Text,
                "the application's secret (not its API key or a token), as text",
            )
            .with_origin_required()
            .with_sender_kind(SenderKind::Webhook);
        spec.habits.handshake = Some(Handshake::Trello);
        spec
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let kind = SignatureKind::new(Encoding::Base64, Algorithm::HmacSha1);
        claim.add_signature(SIGNATURE, request.signature_header(SIGNATURE)?, kind)?;
        let origin = request.origin()?;
        for target in request.url_targets()? {
            if target.contains(origin) {
                let reason = "holds the origin, so it could be the end of a signed body";
                return Err(Error::malformed("the request target", reason));
            }
            claim.add_form(0, target.into());
        }
        Ok(())
    }

    fn write(
        &self,
        request: &View<'_>,
        _: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        let target = message.form();
        message.body();
        message.put(Field::Origin, request.origin()?).target(target);
        Ok(())
    }

    fn attach(&self, _: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        draft.set_header(SIGNATURE, draft.signature(0, Encoding::Base64))
    }
}
