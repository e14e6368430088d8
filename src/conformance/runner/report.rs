//! What a run found.

use serde_json::{Value, json};

use super::{Operation, case::Case};
use crate::{
    OwnedRequest,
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
    /// How many more it answered with `unsupported`.
    pub unsupported: usize,
    /// The operations that it has.
    pub operations: Vec<Operation>,
    /// Whether the run ended early, after a hang or too many crashes.
    pub is_cut_short: bool,
    /// The findings, gravest first.
    pub findings: Vec<Finding>,
}

/// One way in which an implementation differs from us, with the smallest case that shows it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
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

    fn to_json(&self) -> Value {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let canonical = self.canonical.as_ref();
        json!({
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
    /// Whether every finding is a mere [difference](Kind::Different).
    pub fn is_ok(&self) -> bool {
        self.findings.iter().all(|it| it.kind == Kind::Different)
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
        });
        report.to_string()
    }

    /// The findings as vectors. `None` if there are none, since a vector file is never empty.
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
        VectorFile::new(self.findings.iter().map(as_vector).collect())
    }
}
