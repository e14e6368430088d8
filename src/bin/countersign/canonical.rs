//! `countersign canonical`.

use std::time::Duration;

use countersign::{
    Error,
    conformance::TestKeys,
    settings::{_reading::seconds, SchemeSettings, SignerSettings, VerifierSettings},
};

use crate::{
    definitions::Definitions,
    outcome::Outcome,
    output::{log, print_exact},
    source::Source,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scheme: SchemeSettings,
    #[command(flatten)]
    definitions: Definitions,
    /// For an unsigned request: the Unix time to put in
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    now: Option<Duration>,
    /// For an unsigned request: the nonce or delivery id to put in
    #[arg(long)]
    nonce: Option<String>,
    #[command(flatten)]
    source: Source,
}

pub fn run(mut args: Args) -> Outcome {
    let registry = args.definitions.registry_for(&mut args.scheme)?;
    let verifier = VerifierSettings::from(args.scheme.clone()).verifier(&registry)?;
    // This command accepts nothing, so it need not refuse an unsigned body.
    let verifier = verifier.allow_unsigned_body();
    let mut request = args.source.open()?.into_request()?;
    let mut transcript = verifier.transcript(&request.as_request());

    if let Err(missing @ (Error::MissingSignature { .. } | Error::MissingField { .. })) =
        &transcript
    {
        let key = TestKeys::new(verifier.spec(), "canonical")?.signing;
        let mut signer = SignerSettings::from(args.scheme).signer(&registry, key)?;
        if let Some(now) = args.now {
            signer = signer.with_clock(move || now);
        }
        let unsigned = request.as_request();
        if let Ok(signed) = args.nonce.as_ref().map_or_else(
            || signer.sign(&unsigned),
            |nonce| signer.sign_with_nonce(&unsigned, nonce),
        ) {
            log(&format!(
                "note: {missing}; showing what a signer would sign"
            ));
            let own_headers = request.headers.clone();
            signed.apply_to(&mut request);
            // The request's own time and nonce, where it has them, are the ones that are wanted.
            own_headers
                .iter()
                .for_each(|(name, _)| request.remove_header(name));
            request.headers.extend(own_headers);
            transcript = verifier.transcript(&request.as_request());
        }
    }
    match &transcript {
        Ok(transcript) => print_exact(&transcript.to_bytes())?,
        Err(error) => log(&format!("rejected ({}): {error}", error.code())),
    }
    Ok(transcript.is_ok())
}
