//! `countersign probe`.

mod checks;
mod endpoint;
mod manifest;
mod refusal;
mod report;

use std::time::Duration;

use endpoint::Endpoint;
use report::Report;

use crate::{
    keys::KeyArgs,
    options::{SchemeArgs, seconds},
    outcome::Outcome,
    source::CurlFlags,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scheme: SchemeArgs,
    #[command(flatten)]
    keys: KeyArgs,
    /// The credential's id, for schemes that send one
    #[arg(long, value_name = "ID")]
    key_id: Option<String>,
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

pub fn run(args: &Args) -> Outcome {
    let scheme = args.scheme.required()?;
    let signer = args.scheme.signer(
        scheme.clone(),
        args.keys.read_first()?,
        args.key_id.as_deref(),
    )?;
    let mut request = args.flags.request(&args.url)?.into_request_to_send()?;
    let endpoint = Endpoint::new(&request.url, args.timeout)?;
    let mut report = Report::new(&scheme.spec());

    let names_only_an_origin = matches!(request.as_request().target(), "" | "/");
    if report.is_connection_test && names_only_an_origin {
        let origin = request.url.trim_end_matches('/');
        match manifest::first_path(&endpoint, origin, &mut report) {
            Some(path) => request.url = format!("{origin}{path}"),
            None => return report.print(args.json),
        }
    }
    checks::Checks {
        options: &args.scheme,
        key_id: args.key_id.as_deref(),
        scheme,
        signer,
        request,
        endpoint,
    }
    .run(&mut report)?;
    report.print(args.json)
}
