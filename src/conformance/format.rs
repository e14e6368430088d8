//! The vector file, format 1.

use std::{collections::BTreeMap, fmt, time::Duration};

use serde::{Deserialize, Serialize};

use super::{Failure, stored_request::StoredRequest};
use crate::{ErrorCode, OwnedRequest, Secret};

/// How `source` starts in a vector that a right implementation may fail.
const OUR_CHOICE: &str = "Our choice: ";

/// A file of test vectors. It holds at least one.
#[derive(Debug, Clone)]
pub struct VectorFile {
    vectors: Vec<Vector>,
}

/// One request, and what a verifier must make of it.
#[derive(Clone)]
pub struct Vector {
    pub(super) scheme: String,
    pub(super) name: String,
    source: Option<String>,
    pub(super) secrets: Vec<Secret>,
    pub(super) now_ms: u64,
    pub(super) options: BTreeMap<String, serde_json::Value>,
    pub(super) request: OwnedRequest,
    pub(super) expected_error: Option<ErrorCode>,
    pub(super) canonical: Option<String>,
}

impl VectorFile {
    /// Reads the JSON of a vector file. An unknown field is refused, so that a typo cannot skip a
    /// check.
    pub fn parse(json: &str) -> Result<Self, Failure> {
        let json = json.trim_start_matches('\u{feff}');
        let unreadable = |error: serde_json::Error| {
            // serde quotes a value of the wrong type, and that may be a secret.
            let reason = error.to_string();
            let reason = match reason
                .strip_prefix("invalid type")
                .and_then(|rest| rest.rsplit_once(", expected"))
            {
                Some((_, expected)) => format!("invalid type, expected{expected}"),
                None => reason,
            };
            Failure::new(format!("not a vector file: {reason}"))
        };
        let Versioned { format } = serde_json::from_str(json).map_err(unreadable)?;
        if format != 1 {
            return Err(Failure::new(format!(
                "the file has format {format}, but this release reads only format 1"
            )));
        }
        let File { vectors, .. } = serde_json::from_str(json).map_err(unreadable)?;
        let vectors = vectors.into_iter().map(StoredVector::into_vector);
        Self::new(vectors.collect::<Result<_, _>>()?)
            .ok_or_else(|| Failure::new("the file has no vectors"))
    }

    pub(super) fn new(vectors: Vec<Vector>) -> Option<Self> {
        (!vectors.is_empty()).then_some(Self { vectors })
    }

    /// The file's JSON, with a vector on each line.
    pub fn to_json(&self) -> String {
        let line = |vector: &Vector| serde_json::to_string(&vector.to_stored()).unwrap_or_default();
        let lines: Vec<_> = self.vectors.iter().map(line).collect();
        format!(
            "{{\"format\": 1, \"vectors\": [\n{}\n]}}\n",
            lines.join(",\n")
        )
    }

    /// The vectors, in the file's order.
    pub fn vectors(&self) -> &[Vector] {
        &self.vectors
    }
}

impl Vector {
    /// A vector that expects the request to verify.
    pub(super) fn new(
        scheme: &str,
        name: String,
        secrets: Vec<&str>,
        now_ms: u64,
        request: OwnedRequest,
    ) -> Self {
        Self {
            scheme: scheme.into(),
            name,
            source: None,
            secrets: secrets.into_iter().map(Secret::from).collect(),
            now_ms,
            options: BTreeMap::new(),
            request,
            expected_error: None,
            canonical: None,
        }
    }

    /// The scheme's id.
    pub fn scheme(&self) -> &str {
        &self.scheme
    }

    /// What the vector is about.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The request.
    pub fn request(&self) -> &OwnedRequest {
        &self.request
    }

    /// The rejection that is expected, or `None` if the request must verify.
    pub fn expected_error(&self) -> Option<ErrorCode> {
        self.expected_error
    }

    /// The keys that the verifier accepts. A vector's keys are for tests, and no secret.
    pub fn secrets(&self) -> impl Iterator<Item = &str> {
        let texts = self.secrets.iter().map(|it| str::from_utf8(it.expose()));
        texts.map(Result::unwrap_or_default)
    }

    /// The verifier's clock, since the Unix epoch.
    pub fn now(&self) -> Duration {
        Duration::from_millis(self.now_ms)
    }

    /// Why a right implementation may disagree, if the vector pins a choice of ours and not a
    /// vendor's rule.
    pub fn our_choice(&self) -> Option<&str> {
        self.source.as_deref()?.strip_prefix(OUR_CHOICE)
    }

    pub(super) fn set_our_choice(&mut self, reason: Option<&str>) {
        self.source = reason.map(|reason| [OUR_CHOICE, reason].concat());
    }

    fn to_stored(&self) -> StoredVector {
        StoredVector {
            scheme: self.scheme.clone(),
            name: self.name.clone(),
            source: self.source.clone(),
            secrets: self.secrets().map(Into::into).collect(),
            now_ms: self.now_ms,
            options: self.options.clone(),
            request: StoredRequest::readable(&self.request),
            expect: self.expected_error.map_or("ok", ErrorCode::as_str).into(),
            canonical: self.canonical.clone(),
        }
    }
}

impl fmt::Debug for Vector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Vector")
            .field("scheme", &self.scheme)
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}

#[derive(Deserialize)]
struct Versioned {
    format: u64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "$schema")]
    _schema: Option<String>,
    #[serde(rename = "format")]
    _format: u64,
    #[serde(rename = "source")]
    _source: Option<String>,
    vectors: Vec<StoredVector>,
}

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct StoredVector {
    scheme: String,
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<String>,
    secrets: Vec<String>,
    #[serde(default)]
    now_ms: u64,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    options: BTreeMap<String, serde_json::Value>,
    request: StoredRequest,
    expect: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    canonical: Option<String>,
}

impl StoredVector {
    fn into_vector(self) -> Result<Vector, Failure> {
        let refuse = |reason: &str| Failure::new(format!("vector {:?}: {reason}", self.name));
        let request = self.request.into_request().map_err(refuse)?;
        let expected_error = ErrorCode::ALL
            .into_iter()
            .find(|code| code.as_str() == self.expect);
        if expected_error.is_none() && self.expect != "ok" {
            return Err(refuse(&format!(
                "expect is {:?}, which is neither ok nor an error code",
                self.expect
            )));
        }
        let Self {
            scheme,
            name,
            source,
            secrets,
            now_ms,
            options,
            canonical,
            ..
        } = self;
        let secrets = secrets.into_iter().map(Secret::from).collect();
        Ok(Vector {
            scheme,
            name,
            source,
            secrets,
            now_ms,
            options,
            request,
            expected_error,
            canonical,
        })
    }
}
