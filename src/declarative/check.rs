//! What makes a definition unsafe or incomplete.

use alloc::{format, string::ToString, vec::Vec};

use super::{
    Definition,
    definition::TimePlace,
    pattern::{NUMBERED, name_fits},
    refuse,
    template::Step,
};
use crate::{
    ConfigError,
    parse::text::is_token,
    scheme::{Id, KeyFormat},
};

pub(super) fn check(definition: &Definition, steps: &[Step]) -> Result<(), ConfigError> {
    Id::new(&definition.id).map_err(|error| refuse("id", error.to_string()))?;
    check_coverage(definition, steps)?;
    check_signature(definition)?;
    check_header_names(definition, steps)
}

/// Refuses the first of `faults` that holds.
fn refuse_any<const COUNT: usize>(
    faults: [(bool, &'static str, &str); COUNT],
) -> Result<(), ConfigError> {
    faults
        .into_iter()
        .find(|(holds, ..)| *holds)
        .map_or(Ok(()), |(_, setting, reason)| Err(refuse(setting, reason)))
}

fn check_coverage(definition: &Definition, steps: &[Step]) -> Result<(), ConfigError> {
    let (signs_time, signs_nonce) = (
        steps.contains(&Step::Timestamp),
        steps.contains(&Step::Nonce),
    );
    let bodies = steps
        .iter()
        .filter(|step| matches!(step, Step::Body | Step::BodySha256))
        .count();
    let (has_time, has_nonce) = (definition.time.is_some(), definition.nonce.is_some());
    refuse_any([
        (
            definition.window.is_some() && !signs_time,
            "window_seconds",
            "a window on a time that is not signed stops nothing; add {timestamp} to the message",
        ),
        (
            has_time && !signs_time,
            "timestamp",
            "the time is not signed, so anyone can change it; add {timestamp} to the message",
        ),
        (
            signs_time && !has_time,
            "message",
            "has {timestamp}, but nothing says where the timestamp is",
        ),
        (
            has_nonce && !signs_nonce,
            "nonce",
            "the nonce is not signed, so anyone can change it; add {nonce} to the message",
        ),
        (
            signs_nonce && !has_nonce,
            "message",
            "has {nonce}, but nothing says where the nonce is",
        ),
        (
            bodies == 0 && !definition.unsigned_body,
            "message",
            "leaves the body unsigned; add {body} or {body_sha256}, or declare unsigned_body",
        ),
        (
            bodies > 0 && definition.unsigned_body,
            "unsigned_body",
            "is declared, but the message signs the body",
        ),
        (bodies > 1, "message", "has the body more than once"),
        (
            steps.iter().all(|step| matches!(step, Step::Literal(_))),
            "message",
            "signs nothing from the request",
        ),
    ])
}

fn check_signature(definition: &Definition) -> Result<(), ConfigError> {
    let Definition {
        signature_headers: headers,
        prefix,
        label,
        separator,
        ..
    } = definition;
    let time_label = match &definition.time {
        Some((TimePlace::Label(label), _)) => Some(label),
        _ => None,
    };
    let is_separator = matches!(
        separator.as_bytes(),
        [b',' | b';' | b'&' | b'|'] | [b',' | b';', b' '] | [b' ']
    );
    let is_label = |label: &str| {
        label
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
            && !label.is_empty()
    };
    let has_many_headers =
        headers.len() > 1 || headers.iter().any(|(name, _)| name.ends_with(NUMBERED));
    let key_format = definition
        .key
        .as_ref()
        .map_or(KeyFormat::Text, |(format, _)| *format);
    refuse_any([
        (headers.is_empty(), "signature", "names no header"),
        (
            !prefix.bytes().all(|byte| matches!(byte, b' '..=b'~')) || prefix.starts_with(' '),
            "signature.prefix",
            "must be printable ASCII, with no space first",
        ),
        (
            label.is_some() && !prefix.is_empty(),
            "signature.prefix",
            "cannot be combined with a label",
        ),
        (
            label.is_some() && has_many_headers,
            "signature.label",
            "needs exactly one signature header",
        ),
        (
            label.as_ref().is_some_and(|label| !is_label(label)),
            "signature.label",
            "must be letters, digits, '-', '_' or '.'",
        ),
        (
            !is_separator,
            "signature.separator",
            r#"must be one of ",", ";", "&", "|", " ", ", " and "; ""#,
        ),
        (
            time_label.is_some() && label.is_none(),
            "timestamp",
            "has a label, so the signature needs one too",
        ),
        (
            time_label.is_some_and(|time| !is_label(time) || Some(time) == label.as_ref()),
            "timestamp",
            "needs a plain label of its own",
        ),
        (
            definition.algorithm.is_public_key() && key_format == KeyFormat::Text,
            "algorithm",
            "a public key needs a hex, base64 or public-key key format",
        ),
        (
            !definition.algorithm.is_public_key() && key_format == KeyFormat::PublicKey,
            "algorithm",
            "must be a public-key algorithm, to suit the key format",
        ),
    ])
}

fn check_header_names(definition: &Definition, steps: &[Step]) -> Result<(), ConfigError> {
    let mut own: Vec<(&'static str, &str)> = Vec::new();
    own.extend(
        definition
            .signature_headers
            .iter()
            .map(|(name, _)| ("signature", name.as_str())),
    );
    if let Some((TimePlace::Header(name), _)) = &definition.time {
        own.push(("timestamp", name));
    }
    own.extend(
        definition
            .nonce
            .iter()
            .map(|(name, _)| ("nonce", name.as_str())),
    );
    own.extend(
        definition
            .key_id_headers
            .iter()
            .map(|name| ("key.id_header", name.as_str())),
    );
    own.extend(
        definition
            .fixed_headers
            .iter()
            .map(|(name, _)| ("fixed_headers", name.as_str())),
    );

    let holds_signature = |name: &str| {
        definition
            .signature_headers
            .iter()
            .any(|(pattern, _)| name_fits(pattern, name))
    };
    let not_a_name =
        |setting, name: &str| refuse(setting, format!("{name:?} is not a header name"));
    for (index, &(setting, name)) in own.iter().enumerate() {
        let is_signature = setting == "signature";
        if !is_token(
            name.strip_suffix(NUMBERED)
                .filter(|_| is_signature)
                .unwrap_or(name),
        ) {
            return Err(not_a_name(setting, name));
        }
        if own[..index]
            .iter()
            .any(|(_, other)| other.eq_ignore_ascii_case(name))
            || (!is_signature && holds_signature(name))
        {
            return Err(refuse(
                setting,
                format!("the header {name} already has another use"),
            ));
        }
    }
    for step in steps {
        match step {
            Step::Header(name) if !is_token(name) => return Err(not_a_name("message", name)),
            Step::Header(name) if holds_signature(name) => {
                return Err(refuse("message", "cannot sign the signature's own header"));
            }
            _ => {}
        }
    }
    let is_value = |value: &str| {
        value.bytes().all(|byte| matches!(byte, b' '..=b'~')) && value.trim() == value
    };
    refuse_any([(
        definition
            .fixed_headers
            .iter()
            .any(|(_, value)| !is_value(value)),
        "fixed_headers",
        "a value must be printable ASCII, with no space at an end",
    )])
}
