//! `conform --url`.

use std::{net::IpAddr, path::PathBuf, time::Duration};

use countersign::{
    Signer,
    conformance::{
        _live::{self, Courier},
        Report, Runner,
    },
};

use crate::{client::Client, event::EventArgs, manifest, outcome::Fatal};

#[derive(clap::Args)]
#[command(next_help_heading = "Testing a running app")]
pub struct LiveArgs {
    /// The endpoint, which must have the same secret; its handler really runs
    #[arg(long, value_name = "URL", requires = "key")]
    pub url: Option<String>,
    /// Allow a host that is not this machine
    #[arg(long)]
    allow_remote: bool,
    /// Fail if any request gets in twice, whatever the vendor asks
    #[arg(long)]
    refuse_replays: bool,
    /// A saved request that the handler takes, to vary in place of a built-in sample
    #[arg(long, value_name = "FILE", conflicts_with_all = ["event", "data", "data_binary"])]
    sample: Option<PathBuf>,
    #[command(flatten)]
    event: EventArgs,
}

impl LiveArgs {
    pub fn run(
        &self,
        runner: &Runner,
        signer: Signer,
        timeout: Duration,
        cases: Option<usize>,
        seed: u64,
    ) -> Result<Report, Fatal> {
        let mut url = self.url.clone().unwrap_or_default();
        let mut client = Client::new(&url, timeout)?.with_first_timeout(timeout.saturating_mul(3));
        if !self.allow_remote && !is_loopback(&url) {
            return Err(
                "the URL's host is not localhost or a loopback address, and hundreds of \
                        signed requests would run its handler; if it is a test server of yours, \
                        add --allow-remote"
                    .into(),
            );
        }
        let mut courier = Courier::new(runner, signer.clone(), &url);
        if courier.spec()._has_feed_manifest()
            && self.sample.is_none()
            && let Some(reading) = manifest::read(&mut client, &url)
        {
            reading
                .answer
                .map_err(|why| format!("the endpoint does not answer: {why}"))?;
            url = reading.feed.ok_or_else(manifest::missing)?;
            courier = Courier::new(runner, signer, &url);
        }
        if self.refuse_replays {
            courier.expect_replays_refused();
        }
        let requests = self
            .event
            .requests(&courier, &url, self.sample.as_deref())?;
        let others = courier.other_events();
        let cases = cases.unwrap_or(_live::CASES);
        let mut report = _live::run(courier, &mut client, requests, cases, seed)?;
        if !others.is_empty() && self.sample.is_none() && !self.event.is_chosen() {
            let note = format!(
                "one sample was varied; --event names another: {}",
                others.join(", ")
            );
            report.notes.insert(0, note);
        }
        Ok(report)
    }
}

/// No other name is looked up, since it could point elsewhere by the time that it is dialled.
fn is_loopback(url: &str) -> bool {
    let uri = url.parse::<http::Uri>().unwrap_or_default();
    let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
    host.eq_ignore_ascii_case("localhost")
        || host
            .parse()
            .is_ok_and(|it: IpAddr| it.to_canonical().is_loopback())
}

#[test]
fn only_this_machine_is_loopback() {
    for host in [
        "localhost",
        "LOCALHOST:1",
        "127.0.0.1",
        "127.9.9.9:1",
        "[::1]:1",
        "[::ffff:127.0.0.1]",
    ] {
        assert!(is_loopback(&format!("http://{host}/a")), "{host}");
    }
    for host in [
        "localhost.example",
        "127.0.0.1.example",
        "0.0.0.0",
        "192.0.2.1",
        "[::]",
        "a.example/localhost",
    ] {
        assert!(!is_loopback(&format!("http://{host}/a")), "{host}");
    }
}
