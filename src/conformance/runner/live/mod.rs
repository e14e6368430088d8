//! Testing a running endpoint, for the command's `conform --url`, `probe` and `send`.
//!
//! Each case is made and judged under throwaway keys, as it is for an adapter. What is sent is the
//! same case under the user's key, at the real time. So no report holds a signature that is valid.

mod courier;
mod reply;
mod subject;
mod survey;

pub use courier::{Check, Courier};
use proptest::strategy::Strategy;
pub use reply::Reply;
use subject::Live;

use super::{NoAnswer, Report, examiner::Examiner, run::Run, sample::variations};
use crate::{OwnedRequest, conformance::Failure};

/// How many cases an endpoint is sent, unless the user says.
pub const CASES: usize = 250;

/// The user's endpoint, however it is reached.
pub trait Endpoint {
    /// `Crashed` is a connection that broke, and `Hung` one that timed out or was refused.
    fn send(&mut self, request: &OwnedRequest) -> Result<Reply, NoAnswer>;
}

/// Tests an endpoint with variations of whichever of `requests` it takes.
pub fn run(
    mut courier: Courier,
    endpoint: &mut dyn Endpoint,
    mut requests: Vec<OwnedRequest>,
    cases: usize,
    seed: u64,
) -> Result<Report, Failure> {
    requests
        .iter_mut()
        .for_each(|it| courier.hide_credentials(it));
    let mut live = Live::new(courier, endpoint, cases);
    let survey = survey::of(&mut live, requests)?;
    let (forge, samples) = (live.courier.forge.clone(), survey.samples);
    let requests = (0..samples.len(), variations()).prop_map(|(at, it)| samples[at].varied(&it));
    // Refusals prove nothing about an endpoint that refuses everything.
    let cases = if survey.is_accepted { cases } else { 1 };
    let mut run = Run::new(Examiner::new(&forge, &mut live, &samples), cases);
    let ending = run.generated(&requests, seed);
    let mut report = run.report(seed, ending)?;
    report.is_cut_short |= !survey.is_accepted;
    report.notes = [survey.notes, live.notes()].concat();
    Ok(report)
}
