//! SigV4's fields, from the `Authorization` header or the query.

use alloc::{string::String, vec::Vec};

use crate::{
    Error, Limit,
    error::limit::{MAX_COMPONENTS, MAX_HEADER_LENGTH},
    parse::{
        query,
        text::{is_token, split_once},
    },
    scheme::{Labelled, View},
};

pub(super) const ALGORITHM: &str = "AWS4-HMAC-SHA256";
pub(super) const SIGNATURE_PARAMETER: &str = "X-Amz-Signature";
const EXPIRES: &str = "X-Amz-Expires";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Place {
    Header,
    Query,
}

pub(super) struct Fields {
    credential: String,
    pub signed_headers: String,
    pub signature: String,
    pub time: String,
    pub expires: Option<String>,
}

pub(super) struct Scope<'a> {
    pub key_id: &'a str,
    /// Everything after the key id.
    pub text: &'a str,
    pub date: &'a str,
    pub region: &'a str,
    pub service: &'a str,
}

impl Scope<'_> {
    pub fn is_s3(&self) -> bool {
        self.service == "s3"
    }
}

impl Fields {
    pub fn read(request: &View<'_>, place: Place) -> Result<Self, Error> {
        match place {
            Place::Header => Self::from_header(request),
            Place::Query => Self::from_query(request),
        }
    }

    fn from_header(request: &View<'_>) -> Result<Self, Error> {
        let header = request
            .header("authorization")?
            .filter(|value| value.starts_with(b"AWS4-"));
        let header =
            header.ok_or_else(|| Error::missing_signature("Authorization: AWS4-HMAC-SHA256"))?;
        let (algorithm, list) = split_once(header, b' ').unwrap_or((header, b""));
        check_algorithm(algorithm)?;
        let entry = |name: &str| {
            let mut entries =
                Labelled::new(list, b',', b'=').filter(|(label, _)| *label == name.as_bytes());
            match (entries.next(), entries.next()) {
                (Some((_, value)), None) => text(name, value),
                (None, _) => Err(Error::missing_field(name)),
                _ => Err(Error::malformed(name, "is repeated")),
            }
        };
        Ok(Self {
            credential: entry("Credential")?,
            signed_headers: entry("SignedHeaders")?,
            signature: entry("Signature")?,
            time: text("X-Amz-Date", request.required_header("X-Amz-Date")?)?,
            expires: None,
        })
    }

    fn from_query(request: &View<'_>) -> Result<Self, Error> {
        let sent = request.raw_query().as_bytes();
        if !query::has_parameter(sent, SIGNATURE_PARAMETER) {
            return Err(Error::missing_signature("X-Amz-Signature parameter"));
        }
        let pairs = query::pairs(sent)?;
        let parameter = |name| text(name, query::required_parameter(&pairs, name)?);
        check_algorithm(parameter("X-Amz-Algorithm")?.as_bytes())?;
        let fields = Self {
            credential: parameter("X-Amz-Credential")?,
            signed_headers: parameter("X-Amz-SignedHeaders")?,
            signature: parameter(SIGNATURE_PARAMETER)?,
            time: parameter("X-Amz-Date")?,
            expires: query::parameter(&pairs, EXPIRES)?
                .map(|value| text(EXPIRES, value))
                .transpose()?,
        };
        // Only S3 demands a lifetime, and AWS's Go signer writes none unless it is told to.
        if fields.expires.is_none() && fields.scope()?.is_s3() {
            return Err(Error::missing_field(EXPIRES));
        }
        Ok(fields)
    }

    pub fn scope(&self) -> Result<Scope<'_>, Error> {
        let pieces: Vec<&str> = self.credential.split('/').collect();
        match pieces[..] {
            [key_id, date, region, service, "aws4_request"] if !pieces.contains(&"") => Ok(Scope {
                key_id,
                text: &self.credential[key_id.len() + 1..],
                date,
                region,
                service,
            }),
            _ => Err(Error::malformed(
                "the credential",
                "is not KEY_ID/DATE/REGION/SERVICE/aws4_request",
            )),
        }
    }

    pub fn header_names(&self) -> Result<Vec<&str>, Error> {
        let names: Vec<&str> = self.signed_headers.split(';').collect();
        Limit::Components.check(names.len(), MAX_COMPONENTS)?;
        let is_lower_case =
            |name: &&str| is_token(name) && !name.bytes().any(|byte| byte.is_ascii_uppercase());
        if !names.iter().all(is_lower_case)
            || !names.is_sorted_by(|a, b| a < b)
            || !names.contains(&"host")
        {
            return Err(Error::malformed(
                "SignedHeaders",
                "is not a sorted list of lower-case names that includes host",
            ));
        }
        Ok(names)
    }
}

fn check_algorithm(algorithm: &[u8]) -> Result<(), Error> {
    if algorithm == ALGORITHM.as_bytes() {
        return Ok(());
    }
    Err(Error::malformed(
        "the algorithm",
        "is not AWS4-HMAC-SHA256, the only one supported",
    ))
}

fn text(field: &str, value: &[u8]) -> Result<String, Error> {
    Limit::HeaderLength.check(value.len(), MAX_HEADER_LENGTH)?;
    let text = str::from_utf8(value)
        .ok()
        .filter(|text| text.bytes().all(|byte| byte.is_ascii_graphic()));
    text.map(String::from)
        .ok_or_else(|| Error::malformed(field, "holds a space or is not printable ASCII"))
}
