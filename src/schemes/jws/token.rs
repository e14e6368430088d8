//! A JSON Web Signature in its compact form: `header.payload.signature`, each in base64url.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde::{
    Deserialize,
    de::{DeserializeOwned, IgnoredAny},
};
use serde_json::Value;

use crate::{Error, scheme::*};

pub(super) struct Token<'a> {
    /// The header or body field that held it, for errors.
    field: &'static str,
    pub header: Header,
    pub encoded_header: &'a [u8],
    pub encoded_payload: &'a [u8],
    signature: &'a [u8],
}

/// A key that a header offers in `jwk` or `x5u` is never read.
#[derive(Deserialize)]
pub(super) struct Header {
    alg: String,
    crit: Option<IgnoredAny>,
    pub kid: Option<String>,
}

impl<'a> Token<'a> {
    pub fn parse(field: &'static str, text: &'a [u8]) -> Result<Self, Error> {
        let mut dots = memchr::memchr_iter(b'.', text);
        let (Some(first), Some(second), None) = (dots.next(), dots.next(), dots.next()) else {
            return Err(Error::malformed(field, "is not a token of three parts"));
        };
        let header: Header = decode_json(field, "header", &text[..first])?;
        if header.crit.is_some() {
            return Err(Error::malformed(field, "has an extension marked critical"));
        }
        Ok(Self {
            field,
            header,
            encoded_header: &text[..first],
            encoded_payload: &text[first + 1..second],
            signature: &text[second + 1..],
        })
    }

    pub fn in_header(request: &View<'a>, name: &'static str) -> Result<Self, Error> {
        Self::parse(name, request.signature_header(name)?)
    }

    /// `Authorization` may hold another kind of credential, which leaves the request unsigned.
    pub fn in_authorization(request: &View<'a>, prefix: &str) -> Result<Self, Error> {
        let value = request.signature_header("Authorization")?;
        let is_token = |text: &[u8]| text.contains(&b'.') && !text.contains(&b' ');
        match value.split_at_checked(prefix.len()) {
            Some((start, text))
                if start.eq_ignore_ascii_case(prefix.as_bytes()) && is_token(text) =>
            {
                Self::parse("Authorization", text)
            }
            _ => Err(Error::missing_signature(&format!(
                "Authorization: {prefix}JWT"
            ))),
        }
    }

    /// Adds the signature, if `alg` is one of the scheme's. Only a key for that algorithm is tried.
    pub fn add_signature(&self, claim: &mut Claim<'_>, allowed: &[Algorithm]) -> Result<(), Error> {
        let is_named = |it: &&Algorithm| it.jose_name() == Some(&self.header.alg);
        let Some(&algorithm) = allowed.iter().find(is_named) else {
            let names: Vec<_> = allowed.iter().filter_map(|it| it.jose_name()).collect();
            let reason = format!("has an alg other than {}", names.join(" or "));
            return Err(Error::malformed(self.field, reason));
        };
        let kind = SignatureKind::new(Encoding::Base64Url, algorithm);
        claim.add_signature(self.field, self.signature, kind)
    }

    /// Adds the signature, and `header.payload` as the message's one form. Returns the payload.
    pub fn read<Payload: DeserializeOwned>(
        &self,
        claim: &mut Claim<'_>,
        allowed: &[Algorithm],
    ) -> Result<Payload, Error> {
        self.add_signature(claim, allowed)?;
        claim.add_form(0, [self.encoded_header, self.encoded_payload].join(&b'.'));
        self.payload()
    }

    pub fn payload<Payload: DeserializeOwned>(&self) -> Result<Payload, Error> {
        decode_json(self.field, "payload", self.encoded_payload)
    }

    /// The header again, for a vendor that adds members of its own.
    pub fn vendors_header<Header: DeserializeOwned>(&self) -> Result<Header, Error> {
        decode_json(self.field, "header", self.encoded_header)
    }
}

/// The start of the spec of a scheme that signs a token.
pub(super) fn spec(id: &str, algorithm: Algorithm) -> Spec {
    let mut spec = Spec::builtin(id, algorithm);
    spec.habits.template = Some("base64url({token_header}).base64url({token_payload})");
    spec
}

/// Writes the form that [`Token::read`] gave.
pub(super) fn write<'a, 'm>(message: &'a mut Message<'m>) -> &'a mut Message<'m> {
    let header_and_payload = message.form();
    message.put(Field::Other, header_and_payload)
}

/// A whole token. `header` gains the draft's `alg`.
pub(super) fn encode(draft: &Draft<'_>, mut header: Value, payload: &str) -> String {
    header["alg"] = draft.algorithm().jose_name().into();
    let [header, payload] = [&header.to_string(), payload].map(|it| URL_SAFE_NO_PAD.encode(it));
    let signature = draft.signature(0, Encoding::Base64Url);
    format!("{header}.{payload}.{signature}")
}

/// The key id of a token that may be absent.
pub(super) fn key_id(token: Result<Token<'_>, Error>) -> Result<Option<String>, Error> {
    match token {
        Err(Error::MissingSignature { .. }) => Ok(None),
        token => Ok(token?.header.kid),
    }
}

fn decode_json<T: DeserializeOwned>(field: &str, part: &str, text: &[u8]) -> Result<T, Error> {
    let refuse = |why: &str| Error::malformed(field, format!("has a {part} that {why}"));
    let json = (URL_SAFE_NO_PAD.decode(text)).map_err(|_| refuse("is not unpadded base64url"))?;
    serde_json::from_slice(&json).map_err(|error| {
        // Only these of serde's messages are sure to quote nothing from the request.
        let reason = error.to_string();
        match reason.split('`').collect::<Vec<_>>()[..] {
            ["missing field ", name, ..] => refuse(&format!("lacks {name}")),
            ["duplicate field ", name, ..] => refuse(&format!("repeats {name}")),
            _ => refuse("is not JSON with members of the right types"),
        }
    })
}
