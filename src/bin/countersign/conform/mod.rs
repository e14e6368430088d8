//! `countersign conform`.

mod accepted;
mod child;
mod command;
mod junit;
mod live;
mod report;

use std::{
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use command::Command;
use countersign::{
    Registry,
    conformance::{Report, Runner},
    settings::{_reading::seconds, SignerSettings},
};
use live::LiveArgs;

use crate::{
    definitions::{Definitions, find_scheme},
    event::runner_for,
    keys::KeyArgs,
    outcome::{Fatal, Outcome},
    output::{log, print_json},
    vectors::read_vectors,
};

/// The flags that mean nothing to an adapter.
const OF_AN_APP: [&str; 12] = [
    "url",
    "secret-env",
    "secret-file",
    "allow_remote",
    "refuse_replays",
    "sample",
    "event",
    "entry",
    "method",
    "headers",
    "data",
    "data_binary",
];

#[derive(clap::Args)]
#[command(mut_group("key", |group| group.required(false).requires("url")))]
pub struct Args {
    #[command(flatten)]
    settings: SignerSettings,
    #[command(flatten)]
    definitions: Definitions,
    #[command(flatten)]
    keys: KeyArgs,
    /// How old a signed time your code takes, if that is not the scheme's window
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    window: Option<Duration>,
    /// How far in the future a signed time may be, if your code has its own limit for that
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    window_ahead: Option<Duration>,
    /// How far past any limit on a time your code goes, to allow for clocks that differ
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    allowance: Option<Duration>,
    /// Also run this file's vectors for the scheme; repeat for several
    #[arg(long, value_name = "FILE", conflicts_with = "url")]
    vectors: Vec<PathBuf>,
    /// Chooses the generated cases
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many cases to generate [default: 3000, or 250 with --url]
    #[arg(long, value_name = "N")]
    cases: Option<usize>,
    /// How long one answer may take; the first may take three times as long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "5")]
    timeout: Duration,
    /// Write the findings to a vector file
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Write a JUnit report to this file too
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Let the findings pass whose ids this file lists, one on each line
    #[arg(long, value_name = "FILE")]
    accept: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// The program to test, and its arguments. It answers each line of JSON with one line
    #[arg(last = true, required_unless_present_any = ["url", "key"], conflicts_with_all = OF_AN_APP, value_name = "COMMAND")]
    command: Vec<OsString>,
    #[command(flatten)]
    live: LiveArgs,
}

pub fn run(mut args: Args) -> Outcome {
    let accepted = args.accept.as_deref().map(accepted::read).transpose()?;
    let mut report = report(&mut args)?;
    for id in accepted.unwrap_or_default() {
        if !report.accept(&id) {
            log(&format!("note: {id} is accepted, but was not found"));
        }
    }
    if args.json {
        print_json(&serde_json::from_str(&report.to_json())?)?;
    } else {
        report::print(&report)?;
    }
    if let Some(path) = &args.junit {
        write(path, junit::of(&report))?;
    }
    if let Some(path) = &args.save {
        match report.to_vector_file() {
            Some(file) => write(path, file.to_json())?,
            None => log(&format!(
                "there are no findings to save, so {} is not written",
                path.display()
            )),
        }
    }
    Ok(report.is_ok())
}

fn report(args: &mut Args) -> Result<Report, Fatal> {
    let (mut runner, registry) = runner_for(&mut args.settings, &args.definitions)?;
    if let Some(window) = args.window {
        runner = runner.with_window(window);
    }
    if let Some(window) = args.window_ahead {
        runner = runner.with_window_ahead(window);
    }
    if let Some(allowance) = args.allowance {
        runner = runner.with_allowance(allowance);
    }
    let states_a_limit = args
        .window
        .or(args.window_ahead)
        .or(args.allowance)
        .is_some();
    if states_a_limit
        && args
            .settings
            .scheme
            .scheme(&registry)?
            .spec()
            .window()
            .is_none()
    {
        log("note: the scheme signs no time, so no window is tested");
    }
    if args.live.url.is_some() {
        if args.cases == Some(0) {
            return Err("--cases must be 1 or more with --url".into());
        }
        let signer = args.settings.signer(&registry, args.keys.read_first()?)?;
        return args
            .live
            .run(&runner, signer, args.timeout, args.cases, args.seed);
    }
    let id = args.settings.scheme.id.as_deref().unwrap_or_default();
    for path in &args.vectors {
        runner = with_vectors(runner, path, &registry, id)?;
    }
    if let Some(cases) = args.cases {
        runner = runner.with_cases(cases);
    }
    // The command is stopped, and its progress line wiped, before anything is printed.
    Ok((runner.with_seed(args.seed)).run(&mut Command::new(&args.command, args.timeout)?)?)
}

fn with_vectors(
    runner: Runner,
    path: &Path,
    registry: &Registry,
    id: &str,
) -> Result<Runner, Fatal> {
    let file = read_vectors(path)?;
    // Other schemes' vectors are left out, so one with a mistyped id would go unnoticed.
    for vector in file.vectors() {
        find_scheme(registry, vector.scheme())
            .map_err(|error| format!("{}: {error}", path.display()))?;
    }
    // An alias has the vectors of the scheme that it stands for.
    let spec = find_scheme(registry, id)?.spec();
    if !file
        .vectors()
        .iter()
        .any(|vector| vector.scheme() == spec.id())
    {
        return Err(format!("{}: it has no vector for {id}", path.display()).into());
    }
    Ok(runner.with_vectors(&file))
}

fn write(path: &Path, contents: String) -> Result<(), Fatal> {
    Ok(fs::write(path, contents).map_err(|error| format!("{}: {error}", path.display()))?)
}
