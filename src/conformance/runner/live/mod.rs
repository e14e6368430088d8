//! Testing a running endpoint, for the command's `conform --url`, `probe` and `send`.
//!
//! Each case is made and judged under throwaway keys, as it is for an adapter. What is sent is the
//! same case under the user's key, at the real time. So no report holds a signature that is valid.

mod courier;
mod endpoint;
mod subject;
mod survey;

pub use courier::{Check, Courier};
pub use endpoint::{Endpoint, Reply};
use proptest::strategy::Strategy;
use subject::Live;

use super::{
    Report, edits::replaced_all, events::ID, examiner::Examiner, run::Run, sample::variations,
};
use crate::{OwnedRequest, conformance::Failure};

/// How many cases an endpoint is sent, unless the user says.
pub const CASES: usize = 250;

/// Refusals prove nothing about an endpoint that refuses the sample. But it may have no check, or an
/// empty key, and the first landmarks show that.
const FIRST_CASES: usize = 5;

/// Tests an endpoint with variations of whichever of `requests` it takes.
pub fn run(
    mut courier: Courier,
    endpoint: &mut dyn Endpoint,
    mut requests: Vec<OwnedRequest>,
    cases: usize,
    seed: u64,
) -> Result<Report, Failure> {
    for request in &mut requests {
        courier.hide_credentials(request);
        request.body = replaced_all(&request.body, b"<id>", ID.as_bytes());
    }
    let mut live = Live::new(courier, endpoint, cases);
    let survey = survey::of(&mut live, requests)?;
    let (forge, samples) = (live.courier.forge.clone(), survey.samples);
    let requests = (0..samples.len(), variations()).prop_map(|(at, it)| samples[at].varied(&it));
    let cases = if survey.is_accepted {
        cases
    } else {
        cases.min(FIRST_CASES)
    };
    let mut run = Run::new(Examiner::new(&forge, &mut live, &samples), cases);
    let ending = run.generated(&requests, seed);
    let mut report = run.report(seed, ending)?;
    report.is_cut_short |= !survey.is_accepted;
    report.notes = [survey.notes, live.notes()].concat();
    Ok(report)
}
