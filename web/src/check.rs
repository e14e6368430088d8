//! Checking a request, as `countersign explain` does.

use countersign::{
    Error, Field, OwnedRequest, Registry, Secret, Verifier,
    explain::{Cause, Explanation},
    report::Diagnosis,
    request_file::RequestFile,
    settings::VerifierSettings,
};
use serde_json::{Value, json};

use crate::{
    cli_only, excerpt,
    input::{Capture, Input},
    problem::{Problem, sentence},
};

const COVERABLE: [Field; 9] = [
    Field::Method,
    Field::Origin,
    Field::Path,
    Field::Query,
    Field::Header,
    Field::Body,
    Field::BodyFields,
    Field::Time,
    Field::Nonce,
];

pub fn run(input: Input) -> Result<Value, Problem> {
    let Input {
        source,
        secret,
        settings,
    } = input;
    let (verifying, registry): (VerifierSettings, _) =
        (settings.read(&["key_id"])?, Registry::builtin());
    // A scheme that the page lacks is reported before any fault of the request.
    if verifying.scheme.id.is_some() {
        verifying.scheme.scheme(&registry)?;
    }
    // A length that does not fit is a clue, so it does not stop the check.
    let Capture { request, caveat } = source.read(RequestFile::into_request_of_any_length)?;
    // With no secret there is no verdict, but the scheme and the signed string can still be shown.
    let secrets = Vec::from_iter((!secret.is_empty()).then(|| Secret::from(secret)));
    let (head_and_body, now) = (request.as_request(), Some(settings.now()?));
    let diagnosis = Diagnosis::new(&verifying, &registry, &secrets, &head_and_body, now);

    let is_beyond_us = match &diagnosis {
        Ok(it) => it
            .explanation()
            .zip(it.verifier())
            .is_none_or(|(explanation, verifier)| {
                has_cause(explanation, Cause::Unknown)
                    && verifier.transcript(&head_and_body).is_err()
            }),
        Err(problem) => problem.settings().eq(["secret"]),
    };
    if let Some(problem) = cli_only::recognise(&request).filter(|_| is_beyond_us) {
        return Err(problem);
    }
    let diagnosis = diagnosis?;
    let Some((explanation, verifier)) = diagnosis.explanation().zip(diagnosis.verifier()) else {
        return Ok(json!({"kind": "unsigned", "caveat": caveat}));
    };
    Ok(json!({
        "kind": "checked",
        "scheme": explanation.scheme(),
        "is_detected": verifying.scheme.id.is_none(),
        "secret": verifier.spec().secret(),
        "caveat": caveat,
        "chosen_time_ms": settings.chosen_time_ms()?,
        "verdict": (!secrets.is_empty()).then_some(&diagnosis),
        "reason": explanation.verdict().err().map(|error| sentence(&error.to_string())),
        "signed_at_ms": signed_time_worth_trying(explanation),
        "coverage": coverage(explanation, verifier, &request),
        "pieces": excerpt::pieces(explanation.signed_pieces()),
    }))
}

fn has_cause(explanation: &Explanation, cause: Cause) -> bool {
    explanation.findings().iter().any(|it| it.cause() == cause)
}

/// Moving the clock to a time in the wrong unit would only hide that mistake.
fn signed_time_worth_trying(explanation: &Explanation) -> Option<u64> {
    match explanation.verdict() {
        Err(Error::Stale { signed_at, .. } | Error::Future { signed_at, .. })
            if !has_cause(explanation, Cause::TimestampUnit) =>
        {
            signed_at.as_millis().try_into().ok()
        }
        _ => None,
    }
}

/// For a request that failed, what a right signature would cover. `None` if it cannot be read.
fn coverage(
    explanation: &Explanation,
    verifier: &Verifier,
    request: &OwnedRequest,
) -> Option<Value> {
    let (covered, mut open): (Vec<Field>, Vec<Field>) = match explanation.verdict() {
        Ok(verified) => COVERABLE.iter().partition(|&&it| verified.covers(it)),
        Err(_) => {
            let transcript = verifier.transcript(&request.as_request()).ok()?;
            COVERABLE.iter().partition(|&&it| transcript.covers(it))
        }
    };
    open.retain(|&field| field != Field::BodyFields);
    let names = |fields: Vec<Field>| Vec::from_iter(fields.into_iter().map(Field::as_str));
    Some(json!({"covered": names(covered), "open": names(open)}))
}
