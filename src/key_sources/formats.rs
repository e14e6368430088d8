//! Reading the keys out of what a publisher serves. Each error continues "the answer".

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{document::PublishedKey, multikey};

/// A request that names no key is tried against all of them.
const MAX_KEYS: usize = 64;

pub(super) type Keys = Result<Vec<PublishedKey>, &'static str>;

pub(super) fn json(body: &[u8]) -> Result<Value, &'static str> {
    serde_json::from_slice(body).map_err(|_| "is not JSON")
}

/// A JWK Set, by `kid`.
pub(super) fn jwks(set: &Value) -> Keys {
    let keys = signing_keys(set)?;
    Ok(keys.map(|jwk| from_jwk(jwk["kid"].as_str(), jwk)).collect())
}

/// A JWK Set, by thumbprint. A `kid` is only the publisher's word, so it is ignored.
pub(super) fn directory(set: &Value) -> Keys {
    let read = |jwk| Some(from_jwk(Some(&thumbprint(jwk)?), jwk));
    Ok(signing_keys(set)?.filter_map(read).collect())
}

/// GitHub's list. A key that is no longer `is_current` still verifies what it signed.
pub(super) fn github(list: &Value) -> Keys {
    let read = |entry: &Value| {
        let id = entry["key_identifier"].as_str()?;
        Some(PublishedKey::new(Some(id), entry["key"].as_str()?))
    };
    let entries = list["public_keys"].as_array();
    let keys = limited(entries.ok_or("has no `public_keys`")?)?.iter();
    keys.map(read)
        .collect::<Option<_>>()
        .ok_or("has an entry with no `key_identifier` or no `key`")
}

pub(super) fn kick(answer: &Value) -> Keys {
    let pem = answer["data"]["public_key"].as_str();
    Ok(vec![PublishedKey::new(
        None,
        pem.ok_or("has no `data.public_key`")?,
    )])
}

/// An ActivityPub actor, with keys in `publicKey` and `assertionMethod`, or a key that is a
/// document by itself.
pub(super) fn actor(actor: &Value) -> Keys {
    let read = |key: &Value| match key["publicKeyPem"].as_str() {
        Some(pem) => Some(PublishedKey::new(Some(key["id"].as_str()?), pem)),
        None => multikey::read(key),
    };
    let main = match &actor["publicKey"] {
        Value::Null => std::slice::from_ref(actor),
        keys => limited(one_or_several(keys))?,
    };
    let keys = main.iter().chain(one_or_several(&actor["assertionMethod"]));
    Ok(keys.take(MAX_KEYS).filter_map(read).collect())
}

fn one_or_several(value: &Value) -> &[Value] {
    match value {
        Value::Array(several) => several,
        one => std::slice::from_ref(one),
    }
}

/// Leaves out a key for encryption, and any whose secret was published: anyone could sign with it.
fn signing_keys(set: &Value) -> Result<impl Iterator<Item = &Value>, &'static str> {
    let is_wanted = |jwk: &&Value| {
        let can_verify = |operations: &Vec<Value>| operations.iter().any(|it| it == "verify");
        matches!(jwk["kty"].as_str(), Some("EC" | "OKP" | "RSA"))
            && jwk.get("d").is_none()
            && jwk["use"].as_str().is_none_or(|purpose| purpose == "sig")
            && jwk["key_ops"].as_array().is_none_or(can_verify)
    };
    let keys = set["keys"].as_array().ok_or("has no `keys`")?;
    Ok(limited(keys)?.iter().filter(is_wanted))
}

fn from_jwk(id: Option<&str>, jwk: &Value) -> PublishedKey {
    PublishedKey {
        valid_until: jwk["exp"].as_u64().map(|it| it.saturating_mul(1000)),
        ..PublishedKey::new(id, jwk.to_string())
    }
}

/// RFC 7638: the hash of the required members, in order, as JSON with no spaces.
fn thumbprint(jwk: &Value) -> Option<String> {
    let names: &[&str] = match jwk["kty"].as_str()? {
        "EC" => &["crv", "kty", "x", "y"],
        "OKP" => &["crv", "kty", "x"],
        "RSA" => &["e", "kty", "n"],
        _ => return None,
    };
    let member = |&name: &&str| Some((name.into(), jwk[name].as_str()?.into()));
    let required = Value::Object(names.iter().map(member).collect::<Option<_>>()?);
    Some(BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(required.to_string())))
}

fn limited(keys: &[Value]) -> Result<&[Value], &'static str> {
    if keys.len() > MAX_KEYS {
        return Err("has more than 64 keys");
    }
    Ok(keys)
}
