//! What to say when no mistake makes the signature verify.

use super::{Cause, Finding, Hint, hints, trial::Trial};
use crate::{Error, Verified};

pub(super) fn finding(
    trial: &Trial<'_>,
    verdict: Result<Verified, Error>,
    hints: &[Hint],
    was_cut_short: bool,
) -> Finding {
    let spec = trial.verifier.spec();
    match (verdict, trial.transcript()) {
        (Err(Error::UnknownOrigin), _) | (_, Err(Error::UnknownOrigin)) => Finding::new(
            Cause::Origin,
            "This scheme signs the full URL, but the origin is unknown, and no guess from the \
             headers fits.",
            "Set the origin that the sender calls, such as https://example.com.",
        ),
        (_, Err(unreadable)) => Finding::new(
            Cause::Unknown,
            format!(
                "The signature cannot be checked: {}.",
                trial.quote(&unreadable.to_string())
            ),
            format!(
                "Capture the request as it arrives, and check that the sender uses {} with {}.",
                spec.id(),
                spec.secret()
            ),
        ),
        _ => {
            let scope = match was_cut_short {
                true => "None of the likelier known mistakes",
                false => "No known mistake",
            };
            // A sender may sign the recipient without sending it, as PayPal does.
            let and_pin = match spec.recipient {
                Some(_) => ", and the same recipient",
                None => "",
            };
            let held = format!("both sides hold {}{and_pin}", spec.secret());
            let (likeliest, fix) = match hints {
                [] => (
                    "most likely it was made with another secret, or the request was altered",
                    format!("Check that {held}."),
                ),
                [only] if *only == hints::weaker_signature_fits() => (
                    "the request was altered, or the sender builds the signed string wrongly",
                    "Compare the signed string with the sender's own.".into(),
                ),
                _ => (
                    "the request seems to have been altered in a way that cannot be undone",
                    format!("Follow the hint first. If the request is intact, check that {held}."),
                ),
            };
            let message = format!("{scope} makes the signature verify: {likeliest}.");
            Finding::new(Cause::Unknown, message, fix)
        }
    }
}
