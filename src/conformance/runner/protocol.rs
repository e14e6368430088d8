//! The lines that go to an implementation, and those that come back.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::Deserialize;
use serde_json::{Value, json};

use super::case::{Case, Operation};
use crate::{OwnedRequest, conformance::stored_request::StoredRequest};

/// The most of a line that is quoted in a report.
const MAX_QUOTED: usize = 200;

/// The code under test, however it is reached.
pub trait Implementation {
    /// Gives one line of JSON to the implementation, and returns its one line. Neither has a line
    /// ending.
    fn answer(&mut self, question: &str) -> Result<String, NoAnswer>;

    /// Is told that its last line was nonsense, so its later lines may be out of step too.
    fn start_afresh(&mut self) {}

    /// Is told that `done` of `total` cases have been run.
    fn progress(&mut self, done: usize, total: usize) {
        let _ = (done, total);
    }
}

/// Why an implementation did not answer. The text continues a sentence that starts with "it".
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoAnswer {
    /// It failed on this question, but can be asked another.
    Crashed(String),
    /// It failed on this question, and asking more would take too long. The run ends with a report.
    Hung(String),
    /// The question is not at fault. The run ends with an error.
    Unusable(String),
}

pub(super) fn question(case: &Case) -> String {
    let vector = &case.vector;
    let mut question = json!({
        "op": case.operation().as_str(),
        "scheme": vector.scheme,
        "now_ms": vector.now_ms,
        "options": vector.options,
        "request": StoredRequest::in_base64(case.request()),
    });
    match &case.signing {
        Some(signing) => {
            question["secret"] = signing.secret.as_str().into();
            question["nonce"] = signing.nonce.into();
        }
        None => question["secrets"] = vector.secrets().collect(),
    }
    question.to_string()
}

pub(super) enum Answer {
    Unsupported,
    Verdict {
        is_accepted: bool,
        error: Option<String>,
    },
    Signed {
        request: OwnedRequest,
        canonical: Option<Vec<u8>>,
    },
}

#[derive(Deserialize)]
struct Fields {
    unsupported: Option<bool>,
    ok: Option<bool>,
    error: Option<Value>,
    request: Option<StoredRequest>,
    canonical_base64: Option<String>,
}

/// The error continues a sentence that starts with "it".
pub(super) fn read_answer(line: &str, operation: Operation) -> Result<Answer, String> {
    read_fields(line, operation).map_err(|why| {
        let quoted: String = line.chars().take(MAX_QUOTED).collect();
        format!("answered nonsense ({why}): {quoted}")
    })
}

fn read_fields(line: &str, operation: Operation) -> Result<Answer, String> {
    let text = line.trim_start_matches('\u{feff}');
    let value: Value = serde_json::from_str(text).map_err(|_| "not JSON")?;
    let object = Some(value)
        .filter(Value::is_object)
        .ok_or("not an object")?;
    let fields = Fields::deserialize(object).map_err(|error| error.to_string())?;
    if fields.unsupported == Some(true) {
        return Ok(Answer::Unsupported);
    }
    Ok(match operation {
        Operation::Verify => Answer::Verdict {
            is_accepted: fields.ok.ok_or("no `ok`")?,
            error: fields.error.and_then(|code| Some(code.as_str()?.into())),
        },
        Operation::Sign => Answer::Signed {
            request: fields.request.ok_or("no `request`")?.into_request()?,
            canonical: fields
                .canonical_base64
                .map(|encoded| STANDARD.decode(encoded))
                .transpose()
                .map_err(|_| "canonical_base64 is not base64")?,
        },
    })
}
