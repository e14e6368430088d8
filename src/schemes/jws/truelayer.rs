use serde::Deserialize;
use serde_json::json;

use super::token::{self, Token};
use crate::{Error, Limit, error::limit::MAX_COMPONENTS, parse::text::is_token, scheme::*};

const SIGNATURE: &str = "Tl-Signature";
const TIMESTAMP: &str = "X-Tl-Webhook-Timestamp";
const KEY_SETS: [&str; 2] = [
    "https://webhooks.truelayer.com/.well-known/jwks",
    "https://webhooks.truelayer-sandbox.com/.well-known/jwks",
];

/// `truelayer`.
///
/// ```text
/// Tl-Signature: HEADER..SIGNATURE     an ES512 token with its payload left out
///
/// HEADER is {"alg": "ES512", "kid": …, "tl_version": "2", "tl_headers": "A,B", "jku": …}
/// The payload is METHOD PATH \n A: VALUE \n B: VALUE \n body
/// ```
///
/// The path verifies with or without a final slash, and the query is not signed. One key signs for
/// every customer, so check that the event's payment or account is yours.
#[derive(Debug, Clone, Copy)]
pub struct TrueLayer;

#[derive(Deserialize)]
struct Header {
    tl_version: String,
    tl_headers: String,
    jku: Option<String>,
}

/// The signed headers, as the lines of the payload.
fn header_lines(request: &View<'_>, names: &str) -> Result<Vec<u8>, Error> {
    let mut lines = Vec::new();
    for (count, name) in (1..).zip(names.split_terminator(',')) {
        Limit::Components.check(count, MAX_COMPONENTS)?;
        if !is_token(name) {
            return Err(Error::malformed("tl_headers", "is not a list of names"));
        }
        let value = request.required_header(name)?;
        if value.contains(&b'\n') {
            return Err(Error::malformed(name, "holds a line feed"));
        }
        lines.extend([name.as_bytes(), b": ", value, b"\n"].concat());
    }
    Ok(lines)
}

impl SignatureScheme for TrueLayer {
    fn spec(&self) -> Spec {
        token::spec("truelayer", Algorithm::EcdsaP521Sha512Fixed)
            .with_key(
                KeyFormat::PublicKey,
                "TrueLayer's webhook JWKS (to sign, a P-521 private key)",
            )
            .with_sender_kind(SenderKind::Webhook)
            .with_key_ids()
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let token = Token::in_header(request, SIGNATURE)?;
        token.add_signature(claim, &[Algorithm::EcdsaP521Sha512Fixed])?;
        if !token.encoded_payload.is_empty() {
            return Err(Error::malformed(SIGNATURE, "carries a payload of its own"));
        }
        let header: Header = token.vendors_header()?;
        if header.tl_version != "2" {
            return Err(Error::malformed("tl_version", "is not 2"));
        }
        if header.jku.is_some_and(|url| !KEY_SETS.contains(&&*url)) {
            return Err(Error::malformed("jku", "is not TrueLayer's key set"));
        }
        claim.state(Field::Other, token.encoded_header.into());
        claim.state(Field::Header, header_lines(request, &header.tl_headers)?);
        let (path, _) = request.path_and_query()?;
        let other_path = path.strip_suffix('/').map(String::from);
        claim.add_form(0, path.into());
        claim.add_form(0, other_path.unwrap_or_else(|| format!("{path}/")).into());
        Ok(())
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        let (method, path) = (request.method()?.to_ascii_uppercase(), message.form());
        let headers = claim.stated(Field::Header).unwrap_or_default();
        let body = request.whole_body()?;
        let payload = [method.as_bytes(), b" ", path, b"\n", headers, body].concat();
        message
            .put(Field::Other, claim.stated(Field::Other).unwrap_or_default())
            .literal(".")
            .literal(&Encoding::Base64Url.encode(&payload));
        (message.covers(Field::Method).covers(Field::Path)).covers(Field::Body);
        if !headers.is_empty() {
            message.covers(Field::Header);
        }
        Ok(())
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let names = match request.header("content-type")? {
            Some(_) => format!("{TIMESTAMP},Content-Type"),
            None => TIMESTAMP.into(),
        };
        let header = json!({
            "kid": draft.key_id().unwrap_or("key"),
            "tl_version": "2",
            "tl_headers": names,
            "jku": KEY_SETS[0],
        });
        draft.set_header(TIMESTAMP, draft.time(TimeFormat::Rfc3339)?)?;
        draft.set_header(SIGNATURE, token::encode(draft, header, ""))
    }

    fn key_id(&self, request: &View<'_>) -> Result<Option<String>, Error> {
        token::key_id(Token::in_header(request, SIGNATURE))
    }
}
