use alloc::vec::Vec;

use crate::{Error, parse::query, scheme::*};

const SIGNATURE: &str = "X-Gitea-Signature";
const GOGS_SIGNATURE: &str = "X-Gogs-Signature";
const PAYLOAD: &str = "payload";

/// `gitea`, which also verifies Forgejo and Gogs.
///
/// ```text
/// X-Gitea-Signature: hex HMAC-SHA256 of the event's JSON          from Gogs, X-Gogs-Signature
/// ```
///
/// The JSON is the body. A webhook that is set to send a form, or to use GET, has it in the field
/// `payload` instead. Such a form may have no other field, and such a GET no body. The rest of a
/// GET's query is unsigned, so it does not count as covered.
#[derive(Debug, Clone, Copy)]
pub struct Gitea;

impl SignatureScheme for Gitea {
    fn spec(&self) -> Spec {
        Spec::builtin("gitea", Algorithm::HmacSha256)
            .with_key(KeyFormat::Text, "the webhook's secret, as text")
            .with_sender_kind(SenderKind::Webhook)
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let [gitea, gogs] = &request.look_up([SIGNATURE, GOGS_SIGNATURE]);
        match gitea.optional()? {
            Some(signature) => claim.add_signature(SIGNATURE, signature, HEX_SHA256),
            None => match gogs.optional()? {
                Some(signature) => claim.add_signature(GOGS_SIGNATURE, signature, HEX_SHA256),
                None => Err(Error::missing_signature(SIGNATURE)),
            },
        }
    }

    fn write(
        &self,
        request: &View<'_>,
        _: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        if let Some(payload) = payload_in_query(request)? {
            message.put(Field::Other, payload);
        } else if let Some(payload) = payload_in_form(request)? {
            message.put(Field::BodyFields, payload);
        } else {
            message.body();
        }
        Ok(())
    }

    fn attach(&self, _: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        draft.set_header(SIGNATURE, draft.signature(0, Encoding::Hex))
    }
}

fn payload_in_query(request: &View<'_>) -> Result<Option<Vec<u8>>, Error> {
    let sent = request.raw_query().as_bytes();
    if request.request().method != "GET" || !query::has_parameter(sent, PAYLOAD) {
        return Ok(None);
    }
    if !request.whole_body()?.is_empty() {
        return Err(Error::malformed(
            "the body",
            "is not signed when the payload is in the query",
        ));
    }
    Ok(query::parameter(&query::pairs(sent)?, PAYLOAD)?.map(|payload| payload.to_vec()))
}

fn payload_in_form(request: &View<'_>) -> Result<Option<Vec<u8>>, Error> {
    if !request.has_media_type(query::FORM)? {
        return Ok(None);
    }
    let form = request.whole_body()?;
    if !query::has_parameter(form, PAYLOAD) {
        return Ok(None);
    }
    match query::pairs(form)?.as_slice() {
        [only] => Ok(Some(only.value.to_vec())),
        _ => Err(Error::malformed(
            "the form",
            "has more than its one signed field, payload",
        )),
    }
}
