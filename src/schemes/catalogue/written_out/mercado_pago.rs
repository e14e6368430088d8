use alloc::format;
use core::time::Duration;

use crate::{Error, parse::query, scheme::*};

const SIGNATURE: ListHeader<'static> = ListHeader {
    name: "x-signature",
    separator: b',',
    time_label: Some("ts"),
    signature_label: "v1",
};
const REQUEST_ID: &str = "x-request-id";
const DATA_ID: &str = "data.id";

/// A time with this many digits is in milliseconds: in seconds it would be past the year 30,000.
const MILLISECOND_DIGITS: usize = 13;

/// `mercado-pago`.
///
/// ```text
/// ?data.id=ID
/// X-Request-Id: REQUEST
/// X-Signature: ts=TIME,v1=hex HMAC-SHA256 of id:ID;request-id:REQUEST;ts:TIME;
/// ```
///
/// **The body is not signed**, and neither is the rest of the query. Take `data.id` from the query,
/// and fetch that resource from Mercado Pago.
///
/// A pair whose value is missing is left out. The time is in seconds or milliseconds. Mercado Pago's
/// libraries have signed the id both as it is and in lower case, so both verify.
#[derive(Debug, Clone, Copy)]
pub struct MercadoPago;

impl SignatureScheme for MercadoPago {
    fn spec(&self) -> Spec {
        Spec::builtin("mercado-pago", Algorithm::HmacSha256)
            .with_unsigned_body()
            .with_query_needed()
            .with_key(
                KeyFormat::Text,
                "the application's secret signature (not an access token), as text",
            )
            .with_window(Duration::from_secs(300))
            .with_sender_kind(SenderKind::Webhook)
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let header = request.signature_header(SIGNATURE.name)?;
        let time = SIGNATURE.read(header, claim, HEX_SHA256.with_version("v1"))?;
        let format = if time.len() < MILLISECOND_DIGITS {
            TimeFormat::Seconds
        } else {
            TimeFormat::Milliseconds
        };
        claim.set_time("ts", time, format)?;

        let pairs = query::pairs(request.raw_query().as_bytes())?;
        if let Some(id) = query::parameter(&pairs, DATA_ID)? {
            refuse_semicolon(DATA_ID, id)?;
            claim.add_form(0, id.to_vec());
            claim.add_form(0, id.to_ascii_lowercase());
        }
        refuse_semicolon(REQUEST_ID, request.header(REQUEST_ID)?.unwrap_or_default())
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        let request_id = request.header(REQUEST_ID)?.unwrap_or_default();
        // `Field::Query` would say that the whole query is signed.
        for (label, field, value) in [
            ("id:", Field::Other, message.form()),
            ("request-id:", Field::Header, request_id),
            ("ts:", Field::Time, claim.time_text()),
        ] {
            if !value.is_empty() {
                message.literal(label).put(field, value).literal(";");
            }
        }
        Ok(())
    }

    fn attach(&self, _: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let time = draft.time(TimeFormat::Seconds)?;
        let signature = draft.signature(0, Encoding::Hex);
        draft.set_header(SIGNATURE.name, format!("ts={time},v1={signature}"))
    }
}

/// A value with a semicolon could swallow the pair after it.
fn refuse_semicolon(name: &str, value: &[u8]) -> Result<(), Error> {
    if value.contains(&b';') {
        let reason = "holds a semicolon, which the signed string uses as its separator";
        return Err(Error::malformed(name, reason));
    }
    Ok(())
}
