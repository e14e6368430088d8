//! What a run found.

use serde_json::{Value, json};

use super::{Operation, case::Case};
use crate::{
    ErrorCode, OwnedRequest,
    conformance::{Vector, VectorFile, stored_request::StoredRequest},
};

/// What a [`Runner`](super::Runner) found.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// The scheme's id.
    pub scheme: String,
    /// The seed that gives this report.
    pub seed: u64,
    /// How many vectors and generated cases the implementation took on.
    pub cases: usize,
    /// How many more it did not take on, of the operations that it has.
    pub unsupported: usize,
    /// The operations that it has.
    pub operations: Vec<Operation>,
    /// Whether the run ended early, after a hang or too many crashes.
    pub is_cut_short: bool,
    /// The findings, gravest first.
    pub findings: Vec<Finding>,
    /// What was left untested, and why.
    pub notes: Vec<String>,
}

/// One way in which an implementation differs from us, with the smallest case that shows it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// Names the fault, alike for each seed and release. Findings that show one fault share it.
    pub id: String,
    /// Whether it is among those that were [accepted](Report::accept).
    pub is_accepted: bool,
    /// How grave it is.
    pub kind: Kind,
    /// What was asked.
    pub operation: Operation,
    /// What the implementation did.
    pub message: String,
    /// The likely mistake behind it: a known one that gives the same signature.
    pub cause: Option<String>,
    /// Why a [difference](Kind::Different) is no failure.
    pub reason: Option<String>,
    /// The request that the implementation was given.
    pub request: OwnedRequest,
    /// The request as it was signed, if it was then altered.
    pub original: Option<OwnedRequest>,
    /// The request that its signer gave back.
    pub signed: Option<OwnedRequest>,
    /// The string that we sign, and the one that its signer says that it signed.
    pub canonical: Option<(Vec<u8>, Vec<u8>)>,
    /// An endpoint's status and the ends of its body, with no secret or signature.
    pub answer: Option<String>,
    /// The case as a vector. For a signer, it has the request as we sign it.
    pub vector: Vector,
}

/// How grave a [`Finding`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    /// It accepts a request that is altered in a covered field, out of time, or not fully signed.
    Unsafe,
    /// It refuses what the vendor sends, or signs what the vendor would refuse.
    Incompatible,
    /// It dies, hangs or answers nonsense.
    Crash,
    /// It differs only where the vendor is silent or we chose to differ. This is no failure.
    Different,
}

impl Kind {
    /// The name in lower case, as reports show it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Unsafe => "unsafe",
            Self::Incompatible => "incompatible",
            Self::Crash => "crash",
            Self::Different => "different",
        }
    }
}

impl Finding {
    /// A wrong answer is only a difference where the case pins a choice of ours.
    pub(super) fn new(kind: Kind, message: String, case: &Case) -> Self {
        let reason = case.vector.our_choice();
        let reason = reason.filter(|_| matches!(kind, Kind::Unsafe | Kind::Incompatible));
        Self {
            id: String::new(),
            is_accepted: false,
            answer: None,
            kind: reason.map_or(kind, |_| Kind::Different),
            operation: case.operation(),
            message,
            cause: None,
            reason: reason.map(Into::into),
            request: case.request().clone(),
            original: case.original.clone(),
            signed: None,
            canonical: None,
            vector: case.vector.clone(),
        }
    }

    /// Whether it fails the run: it is neither a difference nor accepted.
    pub fn is_failure(&self) -> bool {
        self.kind != Kind::Different && !self.is_accepted
    }

    fn to_json(&self) -> Value {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let canonical = self.canonical.as_ref();
        json!({
            "id": self.id,
            "accepted": self.is_accepted,
            "answer": self.answer,
            "kind": self.kind.as_str(),
            "op": self.operation.as_str(),
            "message": self.message,
            "cause": self.cause,
            "reason": self.reason,
            "request": StoredRequest::readable(&self.request),
            "original": self.original.as_ref().map(StoredRequest::readable),
            "signed": self.signed.as_ref().map(StoredRequest::readable),
            "canonical": canonical.map(|(ours, theirs)| json!({"ours": text(ours), "theirs": text(theirs)})),
            "now_ms": self.vector.now_ms,
        })
    }
}

impl Report {
    /// Whether the run came to its end with no [failure](Finding::is_failure).
    pub fn is_ok(&self) -> bool {
        !self.is_cut_short && !self.findings.iter().any(Finding::is_failure)
    }

    /// Lets the findings with this [id](Finding::id) pass. It is false if there are none.
    pub fn accept(&mut self, id: &str) -> bool {
        let alike = self.findings.iter_mut().filter(|it| it.id == id);
        alike.map(|it| it.is_accepted = true).count() > 0
    }

    /// The report as one JSON object. It holds no key.
    pub fn to_json(&self) -> String {
        let operations: Vec<_> = self.operations.iter().map(|it| it.as_str()).collect();
        let findings: Vec<_> = self.findings.iter().map(Finding::to_json).collect();
        let report = json!({
            "ok": self.is_ok(),
            "scheme": self.scheme,
            "seed": self.seed,
            "cases": self.cases,
            "unsupported": self.unsupported,
            "operations": operations,
            "cut_short": self.is_cut_short,
            "findings": findings,
            "notes": self.notes,
        });
        report.to_string()
    }

    /// The findings as vectors. `None` if there are none, since a vector file is never empty.
    ///
    /// A replay is left out, since one request cannot show it.
    pub fn to_vector_file(&self) -> Option<VectorFile> {
        let as_vector = |finding: &Finding| {
            let mut vector = finding.vector.clone();
            let Finding {
                kind, operation, ..
            } = finding;
            vector.name = format!(
                "{} ({}): {}",
                kind.as_str(),
                operation.as_str(),
                vector.name
            );
            vector
        };
        let stands_alone = |it: &&Finding| it.vector.expected_error != Some(ErrorCode::Replayed);
        VectorFile::new(
            self.findings
                .iter()
                .filter(stands_alone)
                .map(as_vector)
                .collect(),
        )
    }
}

/// Whether [`Report::to_vector_file`] made this vector of a signer's finding.
pub(super) fn is_saved_from_signer(vector: &Vector) -> bool {
    let is_kind = |word: &str| word.bytes().all(|it| it.is_ascii_lowercase());
    (vector.name.split_once(" (sign): ")).is_some_and(|(kind, _)| is_kind(kind))
}
