//! From a secret's text to key bytes, strictly and as the scheme says.

use alloc::{vec, vec::Vec};

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, general_purpose as b64},
};
use memchr::memmem;
use zeroize::Zeroizing;

use super::{Algorithm, Secret};
use crate::parse::hex;

/// How a secret's text becomes key bytes.
///
/// For a public-key [`Algorithm`], a verifier takes the public key and a signer the private one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyFormat {
    /// The bytes as given, whatever they look like.
    Text,
    /// Hex, in either case.
    Hex,
    /// Standard base64, padded or not, or a PEM block.
    Base64,
    /// Base64 after `whsec_` (optional; HMAC), `whpk_` or `whsk_` (Ed25519).
    StandardWebhooks,
    /// PEM, DER (in base64 or not), a JWK, a JWKS or a certificate, with feature `public-keys`.
    ///
    /// The key is used with those of the scheme's algorithms that it suits. An RSA key that names
    /// no padding gets that of the scheme's first RSA algorithm.
    PublicKey,
    /// As `PublicKey`, but any other base64 is a secret for HMAC-SHA256.
    Base64OrPublicKey,
}

impl KeyFormat {
    pub(crate) fn takes_key_documents(self) -> bool {
        matches!(self, Self::PublicKey | Self::Base64OrPublicKey)
    }
}

/// What a key is for. Under a public-key algorithm, verifying and signing take different keys.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Verify,
    Sign,
}

pub(super) struct Decoded {
    pub bytes: Zeroizing<Vec<u8>>,
    /// Set where the text itself says which algorithm the key is for.
    algorithm: Option<Algorithm>,
}

impl Decoded {
    pub fn suits(&self, algorithm: Algorithm) -> bool {
        match self.algorithm {
            None => true,
            Some(named) if named.is_public_key() => named.key_type() == algorithm.key_type(),
            Some(named) => named == algorithm,
        }
    }
}

pub(super) fn decode(
    secret: &Secret,
    format: KeyFormat,
    role: Role,
) -> Result<Decoded, &'static str> {
    let text = secret.expose();
    refuse_blank(text)?;
    let mut algorithm = None;
    let bytes = match format {
        KeyFormat::Text => Zeroizing::new(text.to_vec()),
        KeyFormat::Hex => {
            let mut bytes = Zeroizing::new(vec![0; text.len() / 2]);
            hex::decode_into(text, &mut bytes).ok_or("is not an even number of hex digits")?;
            bytes
        }
        KeyFormat::Base64 => decode_base64_key(&without_pem_armour(text)).ok_or("is not base64")?,
        KeyFormat::PublicKey if cfg!(feature = "public-keys") => {
            return Err("is not a key in PEM, DER, JWK or JWKS form, or a certificate");
        }
        KeyFormat::PublicKey => return Err(NEEDS_PUBLIC_KEYS),
        KeyFormat::Base64OrPublicKey => {
            if !cfg!(feature = "public-keys") && is_key_document(text) {
                return Err(NEEDS_PUBLIC_KEYS);
            }
            refuse_key_document(text)?;
            algorithm = Some(Algorithm::HmacSha256);
            decode_base64_key(text).ok_or("is neither base64 nor a public or private key")?
        }
        KeyFormat::StandardWebhooks => {
            let (kind, encoded) = match (text.split_at_checked(5), role) {
                (Some((b"whpk_", rest)), Role::Verify) | (Some((b"whsk_", rest)), Role::Sign) => {
                    (Algorithm::Ed25519, rest)
                }
                (Some((b"whpk_", _)), Role::Sign) => {
                    return Err("is a public key, which cannot sign");
                }
                (Some((b"whsk_", _)), Role::Verify) => {
                    return Err("is a private key, which a verifier should not hold");
                }
                _ => (
                    Algorithm::HmacSha256,
                    text.strip_prefix(b"whsec_").unwrap_or(text),
                ),
            };
            algorithm = Some(kind);
            decode_base64_key(encoded).ok_or("is not base64 after its prefix")?
        }
    };
    refuse_blank(&bytes)?;
    Ok(Decoded { bytes, algorithm })
}

const NEEDS_PUBLIC_KEYS: &str = "needs the `public-keys` feature";

/// Whoever has seen a public key could sign, if it served as a shared secret.
pub(super) fn refuse_public_pem(text: &[u8]) -> Result<(), &'static str> {
    let labels: [&[u8]; 2] = [b"PUBLIC KEY-----", b"BEGIN CERTIFICATE-----"];
    match labels
        .iter()
        .any(|label| memmem::find(text, label).is_some())
    {
        true => Err("is a public key, which cannot serve as a shared secret"),
        false => Ok(()),
    }
}

/// A stricter rule than [`refuse_public_pem`], for schemes whose users also handle public keys.
pub(super) fn refuse_key_document(text: &[u8]) -> Result<(), &'static str> {
    match is_key_document(text) {
        true => Err("is a public or private key, which cannot serve as a shared secret"),
        false => Ok(()),
    }
}

/// Whether this looks like PEM, a JWK or DER in base64. It needs no parser, so every build has it.
fn is_key_document(text: &[u8]) -> bool {
    let holds = |mark: &[u8]| memmem::find(text, mark).is_some();
    holds(b"-----BEGIN ")
        || holds(br#""kty""#)
        || decode_base64_key(text.trim_ascii()).is_some_and(|bytes| is_der_key(&bytes))
}

/// A sequence that fills the bytes, and starts as a key or certificate does. A random secret
/// all but never looks so.
fn is_der_key(bytes: &[u8]) -> bool {
    let (length, contents) = match bytes {
        [0x30, 0x82, high, low, rest @ ..] => (u16::from_be_bytes([*high, *low]), rest),
        [0x30, 0x81, length, rest @ ..] | [0x30, length, rest @ ..] => ((*length).into(), rest),
        _ => return false,
    };
    usize::from(length) == contents.len()
        && matches!(
            contents,
            [0x30, _, 0x06, ..] | [0x30 | 0x02, 0x81 | 0x82, ..] | [0x02, 1, ..]
        )
}

/// HMAC pads its key with NULs, so a key of NULs is the empty key.
fn refuse_blank(key: &[u8]) -> Result<(), &'static str> {
    let is_filler = |c: char| c == '\0' || c.is_whitespace();
    if str::from_utf8(key).is_ok_and(|text| text.chars().all(is_filler)) {
        return Err("is empty, or only whitespace or NUL bytes");
    }
    Ok(())
}

/// Standard base64 as vendors' own libraries read a key: any padding may be missing, and spare bits
/// need not be zero.
pub(crate) fn decode_base64_key(text: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
    const RULES: b64::GeneralPurposeConfig = b64::PAD
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    const ENGINE: b64::GeneralPurpose = b64::GeneralPurpose::new(&alphabet::STANDARD, RULES);
    let mut bytes = Zeroizing::new(Vec::with_capacity(text.len() + 3));
    ENGINE.decode_vec(text, &mut bytes).ok()?;
    Some(bytes)
}

fn without_pem_armour(text: &[u8]) -> Zeroizing<Vec<u8>> {
    let mut bare = Zeroizing::new(Vec::with_capacity(text.len()));
    if text.starts_with(b"-----BEGIN ") {
        let lines = text
            .split(|&byte| byte == b'\n')
            .filter(|line| !line.starts_with(b"-----"));
        lines.for_each(|line| bare.extend_from_slice(line.trim_ascii()));
    } else {
        bare.extend_from_slice(text);
    }
    bare
}
