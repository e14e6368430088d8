//! `countersign explain`.

mod report;
mod signed_string;

use std::sync::Arc;

use countersign::{
    OwnedRequest, Registry, SignatureScheme, Verifier,
    conformance::with_test_recipient,
    explain::{Cause, Explainer},
};

pub use crate::verify::Args;
use crate::{
    fetch,
    outcome::{Fatal, Outcome},
};

pub fn run(args: &Args) -> Outcome {
    if args.fetch.is_wanted(&args.keys) {
        return with_fetched_keys(args);
    }
    let ((registry, chosen), secrets) = (args.scheme.resolve()?, args.keys.read()?);
    let request = args.source.open_signed()?.into_request_of_any_length()?;
    let schemes = match &chosen {
        Some(scheme) => vec![scheme.clone()],
        None => candidates(args, &registry, &request)?,
    };
    let verifiers = schemes
        .into_iter()
        .map(|scheme| args.verifier(scheme))
        .collect::<Result<Vec<_>, _>>()?;
    let (first, others) = verifiers.split_first().ok_or("there are no schemes")?;
    let explainer = others
        .iter()
        .cloned()
        .fold(Explainer::new(first.clone()), Explainer::or);

    let explanation = explainer
        .with_secrets(secrets.clone())
        .with_registry(registry.clone())
        .explain(&request.as_request());
    let is_unexplained = explanation
        .findings()
        .iter()
        .any(|finding| finding.cause() == Cause::Unknown);
    // A key in the wrong form may be the mistake that is looked for. It is reported as a bad key
    // only if it is not.
    if let Some(verifier) = verifiers
        .iter()
        .find(|it| is_unexplained && it.spec().id() == explanation.scheme())
    {
        let detected = registry.detect(&request.as_request());
        let is_detected = |it: &Verifier| detected.contains(&it.spec().id());
        let is_claimed = chosen.is_some() || verifiers.iter().any(is_detected);
        if !is_claimed {
            return report::unsigned(args.json);
        }
        verifier.clone().with_keys(secrets)?;
    }
    report::explanation(&explanation, args.json)
}

/// A source belongs to one scheme, so the scheme must be named.
fn with_fetched_keys(args: &Args) -> Outcome {
    let keyless = args.verifier(args.scheme.required()?)?;
    let source = args.fetch.source(keyless.spec())?;
    let request = args.source.open_signed()?.into_request_of_any_length()?;
    let request = request.as_request();
    match fetch::keys_for(&source, &keyless, &request)? {
        Ok(keys) => report::explanation(&keyless.with_keys(keys)?.explain(&request), args.json),
        Err(error) => report::keyless(&error, keyless.spec().id(), args.json),
    }
}

/// Every scheme that can be tried. One that needs a recipient is tried only if the flags give it.
fn candidates(
    args: &Args,
    registry: &Registry,
    request: &OwnedRequest,
) -> Result<Vec<Arc<dyn SignatureScheme>>, Fatal> {
    let can_read = |scheme: &Arc<dyn SignatureScheme>| {
        let reader = Verifier::without_keys(with_test_recipient(scheme.clone()));
        reader.is_ok_and(|it| it.transcript(&request.as_request()).is_ok())
    };
    let (mut ready, mut unpinned) = (Vec::new(), Vec::new());
    for (_, mut scheme) in registry.iter() {
        if scheme.spec().lacks_recipient() {
            scheme = args.scheme.recipient.pin(scheme)?;
        } else if let Ok(pinned) = args.scheme.recipient.pin(scheme.clone())
            && !pinned.spec().lacks_recipient()
        {
            // A scheme that works without a recipient may still take one.
            scheme = pinned;
        }
        match scheme.spec().lacks_recipient() {
            true => unpinned.push(scheme),
            false => ready.push(scheme),
        }
    }
    // If nothing else could have signed the request, this one's error says which flags to add.
    match unpinned.into_iter().find(can_read) {
        Some(scheme) if !ready.iter().any(can_read) => Ok(vec![scheme]),
        _ => Ok(ready),
    }
}
