//! `countersign probe`.

mod checks;
mod refusal;
mod report;
mod signed;
mod target;

use std::time::Duration;

use countersign::{
    OwnedRequest,
    conformance::_live::Courier,
    settings::{_reading::seconds, SignerSettings},
};
use report::{Fault, Report};
use target::Target;

use crate::{
    client::Client,
    definitions::Definitions,
    event::{EventArgs, runner_for},
    keys::KeyArgs,
    manifest,
    outcome::Outcome,
    source::CurlFlags,
};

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
    let (runner, registry) = runner_for(&mut args.settings, &args.definitions)?;
    let signer = args.settings.signer(&registry, args.keys.read_first()?)?;
    let mut client = Client::new(&args.url, args.timeout)?;
    let mut courier = Courier::new(&runner, signer.clone(), &args.url);
    let mut report = Report::new(courier.spec());

    if report.is_connection_test
        && let Some(reading) = manifest::read(&mut client, &args.url)
    {
        let missing = reading
            .feed
            .is_none()
            .then(|| Fault::new("no_manifest", manifest::missing()));
        let dropped = reading.dropped.map(|why| Fault::new("dropped_feed", why));
        report.add("manifest", &reading.answer, dropped.or(missing));
        let Some(feed) = reading.feed else {
            report.outcome = if reading.answer.is_ok() {
                "upstream_error"
            } else {
                "network"
            };
            return report.print(args.json);
        };
        courier = Courier::new(&runner, signer.clone(), &feed);
        args.url = feed;
    }

    let event = EventArgs::from(args.flags);
    let mut requests = event.requests(&courier, &args.url, None)?;
    if !event.is_chosen() {
        // An API gets a GET, which changes nothing. A webhook gets one only if it has no POST.
        let mut get = OwnedRequest::clone(&requests[0]).with_body([]);
        get.method = "GET".into();
        get.remove_header("content-type");
        requests = match requests.iter().find(|it| it.method == "GET") {
            Some(usual) => vec![usual.clone()],
            None => vec![requests.swap_remove(0), get],
        };
    }
    let has_mount_prefix = args.settings.scheme.mount_prefix.is_some();
    let mut target = Target {
        courier,
        client,
        signer,
        has_mount_prefix,
    };
    checks::run(&mut target, requests, &mut report)?;
    report.print(args.json)
}
