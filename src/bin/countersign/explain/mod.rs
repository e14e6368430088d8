//! `countersign explain`.

mod signed_string;
mod text;

use countersign::report::Diagnosis;
use serde_json::json;

pub use crate::verify::Args;
use crate::{
    fetch,
    outcome::{Fatal, Outcome},
    output::{print, print_json},
};

pub fn run(mut args: Args) -> Outcome {
    let diagnosis = match args.keys.places() {
        [] => with_fetched_keys(&mut args)?,
        _ => with_given_keys(&mut args)?,
    };
    match args.json {
        true => print_json(&json!(diagnosis))?,
        false => print(text::of(&diagnosis))?,
    }
    Ok((diagnosis.explanation()).is_some_and(|it| it.verdict().is_ok()))
}

fn with_given_keys(args: &mut Args) -> Result<Diagnosis, Fatal> {
    fetch::note_if_unused(&args.fetch);
    let registry = args.definitions.registry_for(&mut args.settings.scheme)?;
    // A wrong flag is reported before any input is waited for.
    if args.settings.scheme.id.is_some() {
        args.settings.scheme.scheme(&registry)?;
    }
    let secrets = args.keys.read()?;
    let request = args.source.open_signed()?.into_request_of_any_length()?;
    let request = request.as_request();
    Ok(Diagnosis::new(
        &args.settings,
        &registry,
        &secrets,
        &request,
        args.now,
    )?)
}

/// A source belongs to one scheme, so the scheme must be named.
fn with_fetched_keys(args: &mut Args) -> Result<Diagnosis, Fatal> {
    let keyless = args.verifier()?;
    let source = args.fetch.key_source(keyless.spec())?;
    let source = source.ok_or("no secret was given")?;
    let request = args.source.open_signed()?.into_request_of_any_length()?;
    let request = request.as_request();
    Ok(match fetch::keys_for(&source, &keyless, &request)? {
        Ok(keys) => keyless.with_keys(keys)?.explain(&request).into(),
        Err(error) => Diagnosis::_without_key(&keyless, error),
    })
}
