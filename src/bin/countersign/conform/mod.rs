//! `countersign conform`.

mod child;
mod command;
mod report;

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    time::Duration,
};

use command::Command;
use countersign::conformance::{Report, Runner};
use countersign::settings::_reading::seconds;

use crate::{
    definitions::{Definitions, find_scheme},
    outcome::{Fatal, Outcome},
    output::{log, print_json},
    vectors::read_vectors,
};

#[derive(clap::Args)]
pub struct Args {
    /// The scheme's id, as `countersign schemes` lists it; by default, that of a lone --scheme-file
    #[arg(long, value_name = "ID")]
    scheme: Option<String>,
    #[command(flatten)]
    definitions: Definitions,
    /// Also run this file's vectors for the scheme; repeat for several
    #[arg(long, value_name = "FILE")]
    vectors: Vec<PathBuf>,
    /// Chooses the generated cases
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many cases to generate [default: 3000]
    #[arg(long, value_name = "N")]
    cases: Option<usize>,
    /// How long one answer may take; the first may take three times as long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "5")]
    timeout: Duration,
    /// Write the findings to a vector file
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// The program to test, and its arguments. It answers each line of JSON with one line
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

pub fn run(args: &Args) -> Outcome {
    let mut runner = runner(args)?.with_seed(args.seed);
    if let Some(cases) = args.cases {
        runner = runner.with_cases(cases);
    }
    // The command is stopped, and its progress line wiped, before anything is printed.
    let report = runner.run(&mut Command::new(&args.command, args.timeout)?)?;
    if args.json {
        print_json(&serde_json::from_str(&report.to_json())?)?;
    } else {
        report::print(&report)?;
    }
    if let Some(path) = &args.save {
        save(&report, path).map_err(|error| format!("{}: {error}", path.display()))?;
    }
    Ok(report.is_ok())
}

fn runner(args: &Args) -> Result<Runner, Fatal> {
    let (registry, own_ids) = args.definitions.load()?;
    let id = match (&args.scheme, &own_ids[..]) {
        (Some(id), _) => id,
        (None, [only]) => only,
        _ => return Err("--scheme is required; `countersign schemes` lists the ids".into()),
    };
    let scheme = find_scheme(&registry, id)?;
    // A file may replace a built-in scheme, and then the built-in vectors are not its own.
    let mut runner = if own_ids.contains(id) {
        Runner::new(scheme)?
    } else {
        Runner::builtin(id)?
    };
    for path in &args.vectors {
        let file = read_vectors(path)?;
        // Other schemes' vectors are left out, so one with a mistyped id would go unnoticed.
        for vector in file.vectors() {
            find_scheme(&registry, vector.scheme())
                .map_err(|error| format!("{}: {error}", path.display()))?;
        }
        if !file.vectors().iter().any(|vector| vector.scheme() == id) {
            return Err(format!("{}: it has no vector for {id}", path.display()).into());
        }
        runner = runner.with_vectors(&file);
    }
    Ok(runner)
}

fn save(report: &Report, path: &Path) -> std::io::Result<()> {
    match report.to_vector_file() {
        Some(file) => std::fs::write(path, file.to_json()),
        None => {
            log(&format!(
                "there are no findings, so {} is not written",
                path.display()
            ));
            Ok(())
        }
    }
}
