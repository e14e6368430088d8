//! `countersign probe`.

mod checks;
mod endpoint;
mod manifest;
mod refusal;
mod report;

use std::time::Duration;

use endpoint::Endpoint;
use report::Report;

use countersign::settings::{_reading::seconds, SignerSettings, VerifierSettings};

use crate::{definitions::Definitions, keys::KeyArgs, outcome::Outcome, source::CurlFlags};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    settings: SignerSettings,
    #[command(flatten)]
    definitions: Definitions,
    #[command(flatten)]
    keys: KeyArgs,
    /// How long to wait for each answer
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "8")]
    timeout: Duration,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// The endpoint; for shadowfeed, an origin alone probes the first feed in its manifest
    url: String,
    #[command(flatten)]
    flags: CurlFlags,
}

pub fn run(mut args: Args) -> Outcome {
    let registry = args.definitions.registry_for(&mut args.settings.scheme)?;
    let keyless = VerifierSettings::from(args.settings.scheme.clone()).verifier(&registry)?;
    let signer = args.settings.signer(&registry, args.keys.read_first()?)?;
    let mut request = args.flags.request(&args.url)?.into_request_to_send()?;
    let endpoint = Endpoint::new(&request.url, args.timeout)?;
    let mut report = Report::new(keyless.spec());

    let names_only_an_origin = matches!(request.as_request().target(), "" | "/");
    if report.is_connection_test && names_only_an_origin {
        let origin = request.url.trim_end_matches('/');
        match manifest::first_path(&endpoint, origin, &mut report) {
            Some(path) => request.url = format!("{origin}{path}"),
            None => return report.print(args.json),
        }
    }
    checks::Checks {
        settings: &args.settings,
        registry: &registry,
        keyless,
        signer,
        request,
        endpoint,
    }
    .run(&mut report)?;
    report.print(args.json)
}
