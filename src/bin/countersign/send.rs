//! `countersign send`.

use std::{path::PathBuf, time::Duration};

use countersign::{
    conformance::_live::Courier,
    settings::{_reading::seconds, SignerSettings},
};
use serde_json::json;

use crate::{
    client::Client,
    definitions::Definitions,
    event::{EventArgs, runner_for},
    keys::KeyArgs,
    outcome::Outcome,
    output::{print_exact, print_json, print_line},
};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    settings: SignerSettings,
    #[command(flatten)]
    definitions: Definitions,
    #[command(flatten)]
    keys: KeyArgs,
    /// Where to send it; a saved request's own host is never used
    #[arg(long, value_name = "URL")]
    to: String,
    /// The nonce or delivery id, in place of a random one
    #[arg(long)]
    nonce: Option<String>,
    /// How long to wait for the answer
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "30")]
    timeout: Duration,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// A saved request to sign afresh, in any form that verify reads; - for standard input
    #[arg(value_name = "REQUEST", conflicts_with_all = ["event", "data", "data_binary"])]
    saved: Option<PathBuf>,
    #[command(flatten)]
    event: EventArgs,
}

pub fn run(mut args: Args) -> Outcome {
    let (runner, registry) = runner_for(&mut args.settings, &args.definitions)?;
    let signer = args.settings.signer(&registry, args.keys.read_first()?)?;
    let mut client = Client::new(&args.to, args.timeout)?;
    let mut courier = Courier::new(&runner, signer, &args.to);
    if args.nonce.is_some() && courier.spec().nonce_use().is_none() {
        return Err("--nonce is no use, since the scheme has none; for a retry, send one body twice with -d".into());
    }
    let requests = args
        .event
        .requests(&courier, &args.to, args.saved.as_deref())?;
    let request = courier.signed(&requests[0], args.nonce.as_deref())?;
    let response = (client.exchange(&request))
        .map_err(|why| format!("the endpoint does not answer: {why}"))?;

    // The query may hold a signature.
    let url = request.url.split('?').next().unwrap_or_default();
    let (status, body) = (response.status(), courier.redacted(response.body()));
    let text = |bytes: &[u8]| String::from_utf8_lossy(&courier.redacted(bytes)).into_owned();
    let headers = response.headers().iter();
    let headers: Vec<_> = headers
        .map(|(name, value)| (name.as_str(), text(value.as_bytes())))
        .collect();
    if args.json {
        print_json(&json!({
            "ok": status.is_success(),
            "method": request.method,
            "url": url,
            "status": status.as_u16(),
            "headers": headers,
            "body": String::from_utf8_lossy(&body),
        }))?;
    } else {
        print_line(&format!("{} {url}: {status}", request.method))?;
        for (name, value) in headers {
            print_line(&format!("{name}: {value}"))?;
        }
        if !body.is_empty() {
            print_line("")?;
            print_exact(&body)?;
        }
    }
    Ok(status.is_success())
}
