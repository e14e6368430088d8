use alloc::{collections::BTreeMap, format, sync::Arc, vec, vec::Vec};
use core::time::Duration;

use super::unit_spec::unit_spec;
use crate::{
    Error,
    parse::query::{self, Pair},
    scheme::*,
};

const TIMESTAMP: &str = "timestamp";

/// `shopify-app-proxy`. Neither the path nor the body is signed.
///
/// ```text
/// ?…&timestamp=SECONDS&signature=hex HMAC-SHA256 of name=value name=value …
/// ```
///
/// The other parameters are decoded, sorted and run together, with repeated values joined by
/// commas. Both the Ruby and the Node library's order verify.
#[derive(Debug, Clone, Copy)]
pub struct ShopifyAppProxy;

/// `shopify-oauth`. Neither the path nor the body is signed.
///
/// ```text
/// ?…&timestamp=SECONDS&hmac=hex HMAC-SHA256 of name=value&name=value…
/// ```
///
/// The other parameters are sorted. The Python library's escaping verifies, and so does the Node
/// library's, which writes a space as `%20` or, in older releases, `+`.
#[derive(Debug, Clone, Copy)]
pub struct ShopifyOAuth;

unit_spec!(ShopifyAppProxy, ShopifyOAuth);

impl IntoScheme for ShopifyAppProxy {
    fn into_scheme(self) -> Arc<dyn SignatureScheme> {
        Arc::new(SignedQuery {
            id: "shopify-app-proxy",
            parameter: "signature",
            forms: app_proxy_forms,
        })
    }
}

impl IntoScheme for ShopifyOAuth {
    fn into_scheme(self) -> Arc<dyn SignatureScheme> {
        Arc::new(SignedQuery {
            id: "shopify-oauth",
            parameter: "hmac",
            forms: oauth_forms,
        })
    }
}

type Forms = Vec<Vec<u8>>;

struct SignedQuery {
    id: &'static str,
    parameter: &'static str,
    forms: fn(Vec<Pair<'_>>) -> Result<Forms, Error>,
}

impl SignatureScheme for SignedQuery {
    fn spec(&self) -> Spec {
        Spec::builtin(self.id, Algorithm::HmacSha256)
            .with_unsigned_body()
            .with_query_needed()
            .with_key(KeyFormat::Text, "the app's client secret, as text")
            .with_window(Duration::from_secs(90))
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let sent = request.raw_query().as_bytes();
        if !query::has_parameter(sent, self.parameter) {
            return Err(Error::missing_signature(&format!(
                "{} parameter",
                self.parameter
            )));
        }
        let mut pairs = query::pairs(sent)?;
        let signature = query::required_parameter(&pairs, self.parameter)?;
        claim.add_signature(self.parameter, signature, HEX_SHA256)?;
        claim.set_time(
            TIMESTAMP,
            query::required_parameter(&pairs, TIMESTAMP)?.clone(),
            TimeFormat::Seconds,
        )?;
        pairs.retain(|pair| *pair.name != *self.parameter.as_bytes());
        (self.forms)(pairs)?
            .into_iter()
            .for_each(|form| claim.add_form(0, form));
        Ok(())
    }

    fn write(&self, _: &View<'_>, _: &Claim<'_>, message: &mut Message<'_>) -> Result<(), Error> {
        message
            .put(Field::Query, message.form())
            .covers(Field::Time);
        Ok(())
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let (time, signature) = (
            draft.time(TimeFormat::Seconds)?,
            draft.signature(0, Encoding::Hex),
        );
        draft.set_query(query::with_parameters(
            request.raw_query(),
            &[(TIMESTAMP, &time), (self.parameter, &signature)],
        ));
        Ok(())
    }
}

fn values_by_name<'p>(pairs: &'p [Pair<'_>]) -> BTreeMap<&'p [u8], Vec<&'p [u8]>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    pairs
        .iter()
        .for_each(|pair| groups.entry(&*pair.name).or_default().push(&*pair.value));
    groups
}

fn app_proxy_forms(pairs: Vec<Pair<'_>>) -> Result<Forms, Error> {
    let entry = |name: &[u8], values: Vec<&[u8]>| [name, b"=", &values.join(&b',')].concat();
    let mut entries: Vec<(&[u8], Vec<u8>)> = values_by_name(&pairs)
        .into_iter()
        .map(|(name, values)| (name, entry(name, values)))
        .collect();
    let run_together =
        |entries: &[(_, Vec<u8>)]| entries.iter().flat_map(|(_, text)| text).copied().collect();
    entries.sort_by(|(_, a), (_, b)| a.cmp(b));
    let ruby = run_together(&entries);
    entries.sort_by(|(a, _), (b, _)| query::locale_compare(a, b));
    Ok(vec![ruby, run_together(&entries)])
}

fn oauth_forms(mut pairs: Vec<Pair<'_>>) -> Result<Forms, Error> {
    let mut entries = Vec::new();
    for (name, values) in values_by_name(&pairs) {
        let (name, value) = match (name.strip_suffix(b"[]"), values.as_slice()) {
            (Some(name), _) => (name, python_list(&values)?),
            (None, [value]) => (name, value.to_vec()),
            // Sorting would hide their order from the signature.
            (None, _) => {
                return Err(Error::malformed(
                    "the query",
                    "repeats a parameter whose name does not end in []",
                ));
            }
        };
        entries.push([escape(name, b"%&="), escape(&value, b"%&")].join(&b'='));
    }
    entries.sort();
    pairs.sort_by(|a, b| query::locale_compare(&a.name, &b.name));
    let with_plus = query::form_encode(&pairs);
    // A plus sign itself is `%2B` by now, so each one left is a space.
    let with_escaped_space = with_plus
        .split(|&byte| byte == b'+')
        .collect::<Vec<_>>()
        .join(b"%20".as_slice());
    Ok(vec![entries.join(&b'&'), with_plus, with_escaped_space])
}

/// `["2", "1"]`. These are ids, so a value that JSON would have to escape is refused.
fn python_list(values: &[&[u8]]) -> Result<Vec<u8>, Error> {
    if values
        .iter()
        .copied()
        .flatten()
        .any(|byte| !matches!(byte, b' '..=b'~') || b"\"\\".contains(byte))
    {
        return Err(Error::malformed(
            "the query",
            "has a list value with a quote, a backslash or a non-ASCII character",
        ));
    }
    Ok([
        b"[\"".as_slice(),
        &values.join(b"\", \"".as_slice()),
        b"\"]",
    ]
    .concat())
}

fn escape(text: &[u8], escaped: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    for &byte in text {
        if escaped.contains(&byte) {
            out.extend_from_slice(percent_encoding::percent_encode_byte(byte).as_bytes());
        } else {
            out.push(byte);
        }
    }
    out
}
