//! The lines that go to an implementation, and those that come back.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    case::{Answer, Case, Operation},
    examiner::{Stop, Subject},
};
use crate::{
    Verifier,
    conformance::stored_request::StoredRequest,
    explain::misreadings::{self, Suspect},
};

/// Each crash may cost a restart, so a run ends after this many.
const MAX_CRASHES: usize = 100;

/// The most of each end of a line that is quoted in a report.
const MAX_QUOTED: usize = 200;

/// The code under test, however it is reached.
pub trait Implementation {
    /// Gives one line of JSON to the implementation, and returns its one line. Neither has a line
    /// ending.
    fn answer(&mut self, question: &str) -> Result<String, NoAnswer>;

    /// The end of whatever else it wrote, such as an exception, as the end of a sentence about it.
    /// It is asked for after a line of nonsense.
    fn last_words(&mut self) -> String {
        String::new()
    }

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

/// An implementation, as a run examines it.
pub(super) struct Adapter<'a> {
    implementation: &'a mut dyn Implementation,
    crashes: usize,
}

impl<'a> Adapter<'a> {
    pub fn new(implementation: &'a mut dyn Implementation) -> Self {
        Self {
            implementation,
            crashes: 0,
        }
    }
}

impl Subject for Adapter<'_> {
    fn takes(&self, case: &Case) -> bool {
        // A question stands alone, so nothing is known to have come before it.
        !case.is_replay()
    }

    fn ask(&mut self, case: &Case) -> Result<Answer, Stop> {
        if self.crashes >= MAX_CRASHES {
            return Err(Stop::TooManyCrashes);
        }
        let how = match self.implementation.answer(&question(case)) {
            Ok(line) => match read_answer(&line, case.operation()) {
                Ok(answer) => return Ok(answer),
                Err(why) => {
                    let (line, rest) = (
                        both_ends(&line, MAX_QUOTED),
                        self.implementation.last_words(),
                    );
                    self.implementation.start_afresh();
                    format!("answered nonsense ({why}): {line}{rest}")
                }
            },
            Err(NoAnswer::Crashed(how)) => how,
            Err(NoAnswer::Hung(how)) => return Err(Stop::hung(case, &how)),
            Err(NoAnswer::Unusable(why)) => return Err(Stop::Unusable(why)),
        };
        self.crashes += 1;
        Ok(Answer::Crashed(how))
    }

    fn misreadings_it_accepts(
        &mut self,
        verifier: &Verifier,
        genuine: &Case,
    ) -> Result<Vec<Suspect>, Stop> {
        let (mut case, mut accepted) = (genuine.clone(), Vec::new());
        for (_, suspect, request) in misreadings::applied_to(verifier, &genuine.vector.request) {
            case.vector.request = request;
            if self.ask(&case)?.is_acceptance() {
                accepted.push(suspect);
            }
        }
        Ok(accepted)
    }

    fn progress(&mut self, done: usize, total: usize) {
        self.implementation.progress(done, total);
    }
}

/// Long text without its middle. An exception may be at either end.
pub(super) fn both_ends(text: &str, of_each: usize) -> String {
    let characters: Vec<char> = text.chars().collect();
    match characters.len().checked_sub(of_each) {
        Some(end) if end > of_each => {
            let (start, end) = (&characters[..of_each], &characters[end..]);
            start.iter().chain(&['…']).chain(end).collect()
        }
        _ => text.into(),
    }
}

fn question(case: &Case) -> String {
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
            question["key_id"] = signing.key_id.as_deref().into();
        }
        None => question["secrets"] = vector.secrets().collect(),
    }
    question.to_string()
}

#[derive(Deserialize)]
struct Fields {
    unsupported: Option<bool>,
    ok: Option<bool>,
    error: Option<Value>,
    request: Option<StoredRequest>,
    canonical_base64: Option<String>,
}

fn read_answer(line: &str, operation: Operation) -> Result<Answer, String> {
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
