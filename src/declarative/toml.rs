//! Definitions in TOML, format 1.

use std::{collections::BTreeMap, time::Duration};

use serde::Deserialize;
use toml::de::{DeTable, DeValue};

use super::{DeclaredScheme, Definition, refuse};
use crate::{
    ConfigError,
    scheme::{Algorithm, Encoding, KeyFormat, Rejection, SenderKind, TimeFormat},
};

#[derive(Deserialize)]
struct Versioned {
    format: u64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: u64,
    id: String,
    message: String,
    algorithm: Option<String>,
    sender: Option<String>,
    window_seconds: Option<u64>,
    #[serde(default)]
    unsigned_body: bool,
    signature: SignatureTable,
    timestamp: Option<TimestampTable>,
    nonce: Option<NonceTable>,
    key: Option<KeyTable>,
    #[serde(default)]
    fixed_headers: BTreeMap<String, String>,
    rejection: Option<RejectionTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SignatureTable {
    header: String,
    #[serde(default)]
    other_headers: Vec<String>,
    encoding: String,
    prefix: Option<String>,
    label: Option<String>,
    separator: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TimestampTable {
    header: Option<String>,
    label: Option<String>,
    format: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NonceTable {
    header: String,
    #[serde(default)]
    retried: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct KeyTable {
    format: Option<String>,
    description: Option<String>,
    id_header: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RejectionTable {
    status: u16,
    body: String,
}

const ALGORITHMS: &[(&str, Algorithm)] = &[
    ("hmac-sha256", Algorithm::HmacSha256),
    ("hmac-sha512", Algorithm::HmacSha512),
    ("hmac-sha1", Algorithm::HmacSha1),
    ("ed25519", Algorithm::Ed25519),
    ("ecdsa-p256-sha256", Algorithm::EcdsaP256Sha256),
    ("hmac-sha384", Algorithm::HmacSha384),
    ("rsa-v1_5-sha256", Algorithm::RsaPkcs1Sha256),
    ("rsa-pss-sha512", Algorithm::RsaPssSha512),
];
const ENCODINGS: &[(&str, Encoding)] = &[
    ("hex", Encoding::Hex),
    ("base64", Encoding::Base64),
    ("base64url", Encoding::Base64Url),
];
const KEY_FORMATS: &[(&str, KeyFormat)] = &[
    ("text", KeyFormat::Text),
    ("hex", KeyFormat::Hex),
    ("base64", KeyFormat::Base64),
    ("standard-webhooks", KeyFormat::StandardWebhooks),
    ("public-key", KeyFormat::PublicKey),
];
const SENDER_KINDS: &[(&str, SenderKind)] = &[
    ("api", SenderKind::ApiCaller),
    ("webhook", SenderKind::Webhook),
];
const TIME_FORMATS: &[(&str, TimeFormat)] = &[
    ("seconds", TimeFormat::Seconds),
    ("milliseconds", TimeFormat::Milliseconds),
    #[cfg(feature = "dates")]
    ("rfc3339", TimeFormat::Rfc3339),
    #[cfg(feature = "dates")]
    ("iso8601-basic", TimeFormat::Iso8601Basic),
];

impl DeclaredScheme {
    /// Loads a definition from TOML. An error names the line and the reason.
    ///
    /// The [`scheme`](crate::scheme) module describes the format.
    pub fn from_toml(text: &str) -> Result<Self, ConfigError> {
        let text = text.trim_start_matches('\u{feff}');
        let unreadable = |error: toml::de::Error| ConfigError::Definition {
            line: error.span().map(|span| line_at(text, span.start)),
            setting: "TOML",
            reason: error.message().replace(char::is_control, " "),
        };
        let built = match toml::from_str::<Versioned>(text)
            .map_err(unreadable)?
            .format
        {
            1 => toml::from_str::<File>(text)
                .map_err(unreadable)?
                .into_definition()
                .and_then(Definition::build),
            other => Err(refuse(
                "format",
                format!("is {other}, but this release reads only format 1"),
            )),
        };
        built.map_err(|error| match error {
            ConfigError::Definition {
                setting, reason, ..
            } => ConfigError::Definition {
                line: line_of(text, setting),
                setting,
                reason,
            },
            other => other,
        })
    }
}

impl File {
    fn into_definition(self) -> Result<Definition, ConfigError> {
        let mut definition = Definition::new(self.id, self.message);
        definition.habits.is_from_toml = true;
        if let Some(name) = &self.algorithm {
            definition.algorithm = choose("algorithm", name, ALGORITHMS)?;
        }
        if let Some(name) = &self.sender {
            definition = definition.sender_kind(choose("sender", name, SENDER_KINDS)?);
        }
        definition.window = self.window_seconds.map(Duration::from_secs);
        definition.unsigned_body = self.unsigned_body;
        definition.fixed_headers.extend(self.fixed_headers);

        let signature = self.signature;
        let encoding = choose("signature.encoding", &signature.encoding, ENCODINGS)?;
        let headers = [signature.header]
            .into_iter()
            .chain(signature.other_headers);
        definition
            .signature_headers
            .extend(headers.map(|name| (name, encoding)));
        definition.prefix = signature.prefix.unwrap_or_default();
        definition.label = signature.label;
        definition.separator = signature.separator.unwrap_or(definition.separator);

        if let Some(TimestampTable {
            header,
            label,
            format,
        }) = self.timestamp
        {
            let format = choose("timestamp.format", &format, TIME_FORMATS)?;
            definition.habits.needs_dates =
                !matches!(format, TimeFormat::Seconds | TimeFormat::Milliseconds);
            definition = match (header, label) {
                (Some(header), None) => definition.timestamp_header(header, format),
                (None, Some(label)) => definition.timestamp_label(label, format),
                _ => return Err(refuse("timestamp", "needs either a header or a label")),
            };
        }
        if let Some(NonceTable { header, retried }) = self.nonce {
            definition = if retried {
                definition.delivery_id_header(header)
            } else {
                definition.nonce_header(header)
            };
        }
        if let Some(KeyTable {
            format,
            description,
            id_header,
        }) = self.key
        {
            let name = format.as_deref().unwrap_or("text");
            let description =
                description.unwrap_or_else(|| format!("the shared secret, as {name}"));
            definition = definition.key(
                choose("key.format", name, KEY_FORMATS)?,
                description.replace(char::is_control, " "),
            );
            definition.key_id_headers = Vec::from_iter(id_header);
        }
        if let Some(RejectionTable { status, body }) = self.rejection {
            if !(400..600).contains(&status) {
                return Err(refuse("rejection.status", "must be 400 to 599"));
            }
            definition.rejection = Some(Rejection::json(status, body));
        }
        Ok(definition)
    }
}

fn choose<T: Copy>(
    setting: &'static str,
    name: &str,
    choices: &[(&str, T)],
) -> Result<T, ConfigError> {
    choices
        .iter()
        .find(|(known, _)| *known == name)
        .map(|(_, choice)| *choice)
        .ok_or_else(|| {
            let known: Vec<&str> = choices.iter().map(|(known, _)| *known).collect();
            refuse(
                setting,
                format!("{name:?} is not one of {}", known.join(", ")),
            )
        })
}

/// The line of a dotted setting, or of the nearest table that holds it.
fn line_of(text: &str, setting: &str) -> Option<usize> {
    let root = DeTable::parse(text).ok()?;
    let (mut table, mut offset) = (root.get_ref(), None);
    for name in setting.split('.') {
        let Some((key, value)) = table.iter().find(|(key, _)| key.get_ref() == name) else {
            break;
        };
        offset = Some(key.span().start);
        let DeValue::Table(inner) = value.get_ref() else {
            break;
        };
        table = inner;
    }
    offset.map(|offset| line_at(text, offset))
}

fn line_at(text: &str, offset: usize) -> usize {
    text.bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
        + 1
}
