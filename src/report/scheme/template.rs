//! A scheme's signed string, with placeholders where a request's own values go.

use super::sample::{AWS_SCOPE, KEY_ID, NONCE, Sample, TIME};
use crate::{Field, OwnedRequest};

pub(super) fn of(sample: &Sample) -> String {
    let signed = sample.transcript.to_bytes();
    let (mut template, mut rest) = (String::new(), Some(signed.as_slice()));
    for (field, bytes) in sample.transcript.pieces() {
        // A piece that is not in the signed bytes starts an inner text, whose hash is signed.
        if let Some(expected) = rest {
            rest = expected.strip_prefix(bytes);
            if rest.is_none() {
                template += "hex_sha256(";
            }
        }
        template += &placeholder(field, &String::from_utf8_lossy(bytes), &sample.request);
    }
    if rest.is_none() {
        template += ")";
    }
    template
}

fn placeholder(field: Field, text: &str, request: &OwnedRequest) -> String {
    match field {
        // SigV4 and RFC 9421 write their parameters as unlabelled text.
        Field::Other => text
            .replace(AWS_SCOPE, "{date}/{region}/{service}")
            .replace(&format!("created={TIME}"), "created={timestamp}")
            .replace(&format!("keyid=\"{KEY_ID}\""), "keyid=\"{key_id}\"")
            .replace(&format!("nonce=\"{NONCE}\""), "nonce=\"{nonce}\""),
        Field::Header => with_header_placeholders(text, request),
        Field::Origin if !text.contains("://") => "{host}".into(),
        Field::Query if text.starts_with('?') => "?{query}".into(),
        Field::BodyHash => "{body_sha256}".into(),
        Field::Time => "{timestamp}".into(),
        _ => format!("{{{}}}", field.as_str().replace(' ', "_")),
    }
}

/// One piece may hold several headers' values, and their names too.
fn with_header_placeholders(mut text: &str, request: &OwnedRequest) -> String {
    let mut template = String::new();
    while let Some(first) = text.chars().next() {
        let header = request
            .headers
            .iter()
            .filter_map(|(name, value)| {
                Some((name, text.strip_prefix(str::from_utf8(value).ok()?)?))
            })
            .filter(|(_, rest)| rest.len() < text.len())
            .min_by_key(|(_, rest)| rest.len());
        text = match header {
            Some((name, rest)) => {
                template += &format!("{{header:{name}}}");
                rest
            }
            None => {
                template.push(first);
                &text[first.len_utf8()..]
            }
        };
    }
    template
}
