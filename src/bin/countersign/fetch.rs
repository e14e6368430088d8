//! Fetching the key for one request.

use countersign::{
    Error, Request, Secret, Verifier, key_sources::KeySource, scheme::Spec,
    settings::KeySourceSettings,
};

use crate::{keys::KeyArgs, outcome::Fatal, output::log};

/// The source that the settings ask for. A key that is given directly means that none is used.
pub fn source(
    settings: &KeySourceSettings,
    keys: &KeyArgs,
    spec: &Spec,
) -> Result<Option<KeySource>, Fatal> {
    if keys.places().is_empty() {
        return Ok(settings.key_source(spec)?);
    }
    note_if_unused(settings);
    Ok(None)
}

pub fn note_if_unused(settings: &KeySourceSettings) {
    if *settings != KeySourceSettings::default() {
        log("note: a key was given, so none is fetched");
    }
}

/// The keys for one request, or why it is rejected without them. A fetch that fails says nothing
/// about the request, so it is fatal.
pub fn keys_for(
    source: &KeySource,
    verifier: &Verifier,
    request: &Request<'_>,
) -> Result<Result<Vec<Secret>, Error>, Fatal> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let keys = runtime.block_on(source.keys_for(verifier, request));
    // Dropping it would wait for a name that is still being resolved.
    runtime.shutdown_background();
    match keys {
        Err(error @ Error::Unavailable { .. }) => Err(error.into()),
        keys => Ok(keys),
    }
}
