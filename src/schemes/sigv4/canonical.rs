//! SigV4's canonical request.

use alloc::{format, string::String, vec::Vec};

use percent_encoding::{AsciiSet, percent_encode};

use super::fields::{Fields, Place, SIGNATURE_PARAMETER};
use crate::{
    Error,
    parse::{
        hex,
        query::{self, NOT_UNRESERVED},
    },
    scheme::{DigestAlgorithm, Field, Message, View},
};

pub(super) const PAYLOAD_HASH: &str = "x-amz-content-sha256";
const UNSIGNED_PAYLOAD: &str = "UNSIGNED-PAYLOAD";

pub(super) fn write(
    request: &View<'_>,
    fields: &Fields,
    place: Place,
    message: &mut Message<'_>,
) -> Result<(), Error> {
    let (path, sent_query) = request.path_and_query()?;
    let is_s3 = fields.scope()?.is_s3();
    message.method(request.method()?).literal("\n");
    // An S3 path is an object's name, so it is neither normalised nor escaped again.
    message
        .put(
            Field::Path,
            if is_s3 {
                path.into()
            } else {
                normalised_path(path)
            },
        )
        .literal("\n");
    message
        .put(Field::Query, sorted_query(sent_query.unwrap_or(""), place)?)
        .literal("\n");
    for name in fields.header_names()? {
        let (field, value) = match name {
            "host" => (Field::Origin, request.authority()?.to_vec()),
            _ => (
                Field::Header,
                request
                    .header_values(name)?
                    .into_iter()
                    .map(squeeze)
                    .collect::<Vec<_>>()
                    .join(&b','),
            ),
        };
        message
            .literal(name)
            .literal(":")
            .put(field, value)
            .literal("\n");
    }
    message
        .literal("\n")
        .literal(&fields.signed_headers)
        .literal("\n");
    write_payload(request, is_s3 && place == Place::Query, message)
}

fn write_payload(
    request: &View<'_>,
    is_presigned_s3: bool,
    message: &mut Message<'_>,
) -> Result<(), Error> {
    let refuse = |mode: &[u8], why| {
        Error::malformed("the payload mode", format!("{} {why}", mode.escape_ascii()))
    };
    match request.header(PAYLOAD_HASH)? {
        None if !is_presigned_s3 => message.body_sha256_hex(),
        None if request.allows_unsigned_body() || message.body_is_empty() => {
            message.literal(UNSIGNED_PAYLOAD)
        }
        Some(b"UNSIGNED-PAYLOAD") if request.allows_unsigned_body() => {
            message.literal(UNSIGNED_PAYLOAD)
        }
        None | Some(b"UNSIGNED-PAYLOAD") => {
            return Err(refuse(
                UNSIGNED_PAYLOAD.as_bytes(),
                "leaves the body unsigned, and is refused without allow_unsigned_body",
            ));
        }
        Some(hash) => {
            let digest = hex::decode(hash).filter(|digest| digest.len() == 32);
            let digest =
                digest.ok_or_else(|| refuse(&hash[..hash.len().min(64)], "is not supported"))?;
            message
                .require_body_digest(DigestAlgorithm::Sha256, &digest)
                .put(Field::BodyHash, hash)
        }
    };
    Ok(())
}

/// Without dot segments or doubled slashes, and escaped a second time.
fn normalised_path(path: &str) -> String {
    const ESCAPED: &AsciiSet = &NOT_UNRESERVED.remove(b'/');
    let mut segments = Vec::new();
    for segment in path.split('/') {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    let first_slash = if path.starts_with('/') { "/" } else { "" };
    let trailing_slash = if path.ends_with('/') && !segments.is_empty() {
        "/"
    } else {
        ""
    };
    format!(
        "{first_slash}{}{trailing_slash}",
        percent_encode(segments.join("/").as_bytes(), ESCAPED)
    )
}

fn sorted_query(sent: &str, place: Place) -> Result<Vec<u8>, Error> {
    let encode = |text: &[u8]| percent_encode(text, NOT_UNRESERVED).collect::<String>();
    let mut pairs: Vec<_> = query::pairs(sent.as_bytes())?
        .iter()
        .filter(|pair| place == Place::Header || *pair.name != *SIGNATURE_PARAMETER.as_bytes())
        .map(|pair| (encode(&pair.name), encode(&pair.value)))
        .collect();
    pairs.sort();
    Ok(query::join(pairs, |(name, value), out| {
        out.extend(format!("{name}={value}").bytes())
    }))
}

/// Each run of blanks becomes one space.
fn squeeze(value: &[u8]) -> Vec<u8> {
    value
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(&b' ')
}
