//! Whether an answer is right, and if not, what kind of finding it is.

use super::{
    case::{Answer, Case},
    parties::Parties,
    report::{Finding, Kind},
};
use crate::{Field, OwnedRequest, conformance::meaning::decoded};

pub(super) const ERROR_CODES: &str = "the error codes are ours";

/// `None` if the answer is right.
pub(super) fn judge(parties: &Parties, case: &Case, answer: Answer) -> Option<Finding> {
    match answer {
        Answer::Unsupported => None,
        Answer::Crashed(how) => Some(Finding::new(Kind::Crash, format!("it {how}"), case)),
        Answer::Verdict { is_accepted, error } => judge_verdict(case, is_accepted, error),
        Answer::Signed { request, canonical } => {
            let (kind, message) = judge_signed(parties, case, &request)?;
            let ours = parties
                .verifier
                .transcript(&case.vector.request.as_request());
            let ours = ours.ok().map(|ours| ours.to_bytes());
            let mut finding = Finding::new(kind, message, case);
            finding.vector.canonical = ours.clone().and_then(|it| String::from_utf8(it).ok());
            finding.canonical = ours.zip(canonical);
            finding.signed = Some(request);
            Some(finding)
        }
    }
}

fn judge_verdict(case: &Case, is_accepted: bool, error: Option<String>) -> Option<Finding> {
    let vector = &case.vector;
    let (kind, verb) = match (vector.expected_error, is_accepted) {
        (None, true) => return None,
        (Some(_), true) => (Kind::Unsafe, "accepts"),
        (None, false) => (Kind::Incompatible, "refuses"),
        (Some(ours), false) => {
            let theirs = error.filter(|theirs| theirs != ours.as_str())?;
            let theirs: String = theirs.chars().take(40).collect();
            let message = format!("it gives the error code {theirs:?}, where we give \"{ours}\"");
            let mut finding = Finding::new(Kind::Different, message, case);
            finding.reason = Some(ERROR_CODES.into());
            return Some(finding);
        }
    };
    Some(Finding::new(
        kind,
        format!("it {verb} {}", vector.name),
        case,
    ))
}

fn judge_signed(parties: &Parties, case: &Case, signed: &OwnedRequest) -> Option<(Kind, String)> {
    let (ours, theirs) = (case.vector.request.as_request(), signed.as_request());
    let verified = match parties.lenient.verify(&theirs) {
        Ok(verified) => verified,
        Err(error) => {
            return Some((
                Kind::Incompatible,
                format!("it signs a request that is refused: {error}"),
            ));
        }
    };
    let expected = parties.verifier.verify(&ours).ok()?;
    let asked = case.request().as_request();
    // Where the signature goes into a field, each signer spells that field in its own way.
    let is_changed = |&field: &Field| {
        decoded(&asked, field) == decoded(&ours, field)
            && decoded(&asked, field) != decoded(&theirs, field)
    };
    let message = if let Some(field) = [Field::Method, Field::Path, Field::Query, Field::Body]
        .into_iter()
        .find(is_changed)
    {
        format!("it changes the {} as it signs", field.as_str())
    } else if let Some(field) = expected.covered().find(|&field| !verified.covers(field)) {
        format!("it leaves the {} unsigned", field.as_str())
    } else if let Err(error) = parties.verifier.verify(&theirs) {
        format!("it signs a request that the vendor takes, and we refuse: {error}")
    } else if expected
        .nonce()
        .is_some_and(|given| verified.nonce() != Some(given))
    {
        "it signs another nonce than the one that it is given".into()
    } else {
        return None;
    };
    Some((Kind::Different, message))
}
