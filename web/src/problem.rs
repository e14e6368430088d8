//! Why the page gives no verdict.

use std::error::Error;

use countersign::settings;
use serde_json::{Value, json};

use crate::cli_only;

const OPENING_WORDS: [&str; 8] = ["a", "an", "choose", "header", "it", "no", "the", "this"];

pub enum Problem {
    /// Something that the user entered cannot be used.
    Input {
        message: String,
        /// The id of the page's field that would put it right.
        field: Option<String>,
    },
    /// The job needs `aws-lc`, which is written in C and is not in this module.
    NeedsCli { message: String, scheme: String },
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        Self::Input {
            message: message.into(),
            field: None,
        }
    }

    pub fn in_field(field: &str, message: impl Into<String>) -> Self {
        Self::Input {
            message: message.into(),
            field: Some(field.into()),
        }
    }

    pub fn into_json(self) -> Value {
        match self {
            Self::Input { message, field } => {
                json!({"kind": "problem", "message": message, "field": field})
            }
            Self::NeedsCli { message, scheme } => {
                json!({"kind": "needs_cli", "message": message, "scheme": scheme})
            }
        }
    }
}

/// Each field has its setting's name as its id, and shows it as a flag.
impl From<settings::Problem> for Problem {
    fn from(problem: settings::Problem) -> Self {
        let cause = problem.source().and_then(|cause| cause.downcast_ref());
        let id_of = |name: &str| name.replace('_', "-");
        cause
            .and_then(cli_only::behind)
            .unwrap_or_else(|| Self::Input {
                message: sentence(&problem.spelled(|name| format!("--{}", id_of(name)))),
                field: problem.settings().next().map(id_of),
            })
    }
}

/// The library's errors are clauses. One that opens with a name, such as a header's, keeps its case.
pub fn sentence(clause: &str) -> String {
    let mut text = clause.to_owned();
    let first_word = clause.split(' ').next().unwrap_or_default();
    if OPENING_WORDS.contains(&first_word) {
        text[..1].make_ascii_uppercase();
    }
    if !text.ends_with(['.', '?']) && !text.contains('\n') {
        text.push('.');
    }
    text
}
