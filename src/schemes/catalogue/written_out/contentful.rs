use alloc::{
    collections::BTreeSet,
    format,
    string::{String, ToString},
    vec::Vec,
};
use core::time::Duration;

use percent_encoding::{AsciiSet, utf8_percent_encode};

use crate::{
    Error, Limit,
    error::limit::MAX_COMPONENTS,
    parse::{
        query::NOT_UNRESERVED,
        text::{is_token, split_once},
    },
    scheme::*,
};

const SIGNATURE: &str = "x-contentful-signature";
const SIGNED_HEADERS: &str = "x-contentful-signed-headers";
const TIMESTAMP: &str = "x-contentful-timestamp";

/// What JavaScript's `encodeURIComponent` escapes.
#[rustfmt::skip]
const COMPONENT_ESCAPED: &AsciiSet = &NOT_UNRESERVED
    .remove(b'!').remove(b'\'').remove(b'(').remove(b')').remove(b'*');

/// What JavaScript's `encodeURI` escapes.
#[rustfmt::skip]
const URI_ESCAPED: &AsciiSet = &COMPONENT_ESCAPED
    .remove(b'#').remove(b'$').remove(b'&').remove(b'+').remove(b',').remove(b'/')
    .remove(b':').remove(b';').remove(b'=').remove(b'?').remove(b'@');

/// `contentful`.
///
/// ```text
/// X-Contentful-Timestamp: MILLISECONDS
/// X-Contentful-Signed-Headers: NAME,NAME,…          these two are always among them
/// X-Contentful-Signature: hex HMAC-SHA256 of METHOD \n TARGET \n HEADERS \n body
/// ```
///
/// `HEADERS` is `name:value` for each listed header, sorted by name and joined by `;`. In `TARGET`
/// the path is percent-encoded once more, and the query twice more: `/h?a=1` is `/h?a%253D1`.
///
/// The signer keeps a request's own list. Otherwise it signs `Content-Type` and every
/// `X-Contentful-` header.
#[derive(Debug, Clone, Copy)]
pub struct Contentful;

impl SignatureScheme for Contentful {
    fn spec(&self) -> Spec {
        Spec::builtin("contentful", Algorithm::HmacSha256)
            .with_key(
                KeyFormat::Text,
                "the space's or the app's signing secret, as text and not decoded",
            )
            .with_window(Duration::from_secs(30))
            .with_sender_kind(SenderKind::Webhook)
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let [signature, timestamp] = &request.look_up([SIGNATURE, TIMESTAMP]);
        claim.add_signature(SIGNATURE, signature.signature()?, HEX_SHA256)?;
        claim.set_time(TIMESTAMP, timestamp.required()?, TimeFormat::Milliseconds)?;
        signed_names(request).map(drop)
    }

    fn write(
        &self,
        request: &View<'_>,
        _: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        let (path, query) = request.path_and_query()?;
        let query = match query.unwrap_or_default() {
            "" => String::new(),
            query => format!("?{}", utf8_percent_encode(query, COMPONENT_ESCAPED)),
        };
        let encode_uri = |text| utf8_percent_encode(text, URI_ESCAPED).to_string();
        message.method(request.method()?).literal("\n");
        message.put(Field::Path, encode_uri(path));
        message.put(Field::Query, encode_uri(&query)).literal("\n");

        let names = signed_names(request)?;
        for (index, name) in names.iter().enumerate() {
            let field = match name.as_str() {
                TIMESTAMP => Field::Time,
                SIGNED_HEADERS => Field::Other,
                _ => Field::Header,
            };
            if index > 0 {
                message.literal(";");
            }
            message.literal(name).literal(":");
            message.put(field, signed_value(request, name, &names)?);
        }
        message.literal("\n").body();
        Ok(())
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let list = request
            .text_header(SIGNED_HEADERS)?
            .map_or_else(|| usual_list(request), String::from);
        draft.set_header("X-Contentful-Signed-Headers", list)?;
        draft.set_header(
            "X-Contentful-Timestamp",
            draft.time(TimeFormat::Milliseconds)?,
        )?;
        draft.set_header("X-Contentful-Signature", draft.signature(0, Encoding::Hex))
    }
}

/// The listed names, in lower case and in order.
fn signed_names(request: &View<'_>) -> Result<BTreeSet<String>, Error> {
    let refuse = |reason: String| Err(Error::malformed(SIGNED_HEADERS, reason));
    let list = String::from_utf8_lossy(request.required_header(SIGNED_HEADERS)?);
    Limit::Components.check(list.split(',').count(), MAX_COMPONENTS)?;
    let mut names = BTreeSet::new();
    for name in list.split(',') {
        if !is_token(name) || !names.insert(name.to_ascii_lowercase()) {
            return refuse("is not a list of different header names".into());
        }
    }
    if names.contains(SIGNATURE) {
        return refuse("lists the signature's own header".into());
    }
    match [SIGNED_HEADERS, TIMESTAMP]
        .into_iter()
        .find(|name| !names.contains(*name))
    {
        Some(name) => refuse(format!("does not list {name}")),
        None => Ok(names),
    }
}

/// Nothing in a value is escaped, so one that held a line feed or `;name:` could stand in for what
/// follows it.
fn signed_value<'a>(
    request: &View<'a>,
    name: &str,
    names: &BTreeSet<String>,
) -> Result<&'a [u8], Error> {
    let value = request.required_header(name)?;
    let is_signed_name = |text| str::from_utf8(text).is_ok_and(|text| names.contains(text));
    let holds_a_header = value
        .split(|&byte| byte == b';')
        .skip(1)
        .filter_map(|rest| split_once(rest, b':'))
        .any(|(name, _)| is_signed_name(name));
    if holds_a_header || value.contains(&b'\n') {
        let reason = "holds a line feed, or what would read as another signed header";
        return Err(Error::malformed(name, reason));
    }
    Ok(value)
}

fn usual_list(request: &View<'_>) -> String {
    let mut names = BTreeSet::from([SIGNED_HEADERS.to_string(), TIMESTAMP.to_string()]);
    request.headers().for_each(&mut |name, _| {
        let name = name.to_ascii_lowercase();
        if name == "content-type" || (name.starts_with("x-contentful-") && name != SIGNATURE) {
            names.insert(name);
        }
    });
    Vec::from_iter(names).join(",")
}
