//! A Multikey, in which an ActivityPub actor publishes further keys (FEP-521a).

use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD},
};
use serde_json::{Value, json};

use super::document::PublishedKey;
use crate::scheme::TimeFormat;

/// Room for an RSA key of 4,096 bits. The time to decode base58 grows with the length squared.
const MAX_LENGTH: usize = 1024;

/// `None` if this is no Multikey for Ed25519 or RSA.
pub(super) fn read(key: &Value) -> Option<PublishedKey> {
    let encoded = key["publicKeyMultibase"].as_str()?;
    // The first two bytes are the multicodec's tag for the type of key.
    let text = match decode(encoded)?.as_slice() {
        [0xed, 0x01, point @ ..] => {
            let point = BASE64_URL_SAFE_NO_PAD.encode(point);
            json!({"kty": "OKP", "crv": "Ed25519", "x": point}).to_string()
        }
        [0x85, 0x24, pkcs1 @ ..] => BASE64_STANDARD.encode(pkcs1),
        _ => return None,
    };
    let ends = [&key["expires"], &key["revoked"]].into_iter();
    let ends = ends.filter(|time| !time.is_null()).map(millis);
    Some(PublishedKey {
        valid_until: ends.collect::<Option<Vec<_>>>()?.into_iter().min(),
        ..PublishedKey::new(Some(key["id"].as_str()?), text)
    })
}

fn millis(time: &Value) -> Option<u64> {
    let time = TimeFormat::Rfc3339.parse("the time", time.as_str()?.as_bytes());
    Some(time.ok()?.millis)
}

/// Multibase, whose first letter names the encoding.
fn decode(text: &str) -> Option<Vec<u8>> {
    match text.split_at_checked(1)? {
        _ if text.len() > MAX_LENGTH => None,
        ("u", rest) => BASE64_URL_SAFE_NO_PAD.decode(rest).ok(),
        ("z", rest) => bs58::decode(rest).into_vec().ok(),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn base58_is_read_within_its_alphabet_and_length() {
        let tagged: Vec<u8> = [0xed, 0x01].into_iter().chain(0..32).collect();
        let text = "z6MkeTGwHmLmuCmgg4ABYhzWVh6ZX7hTwWt8gguAretUfc9c";
        assert_eq!(decode(text), Some(tagged));
        assert!(decode(&"z".repeat(MAX_LENGTH)).is_some());
        for text in [
            "",
            "z0",
            "zl",
            "z\u{e9}",
            "\u{e9}",
            "f00",
            &"z".repeat(MAX_LENGTH + 1),
        ] {
            assert_eq!(decode(text), None, "{text}");
        }
    }
}
