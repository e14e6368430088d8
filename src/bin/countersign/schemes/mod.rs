//! `countersign schemes`.

mod text;

use countersign::{
    Registry,
    report::{SchemeDescription, SchemeSummary},
};

use crate::{
    definitions::{Definitions, find_scheme},
    outcome::Outcome,
    output::{log, print_json, print_line},
};

#[derive(clap::Args)]
pub struct Args {
    /// The scheme to describe: its headers, signed string, secret, window and Rust type
    #[arg(value_name = "ID")]
    scheme: Option<String>,
    #[command(flatten)]
    definitions: Definitions,
    /// Print a JSON array, or with an ID one object
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    let registry = args.definitions.registry()?;
    let Some(id) = &args.scheme else {
        return list(&registry, args.json);
    };
    // Its error says where the ids are listed.
    find_scheme(&registry, id)?;
    let description = SchemeDescription::new(&registry, id)?;
    if args.json {
        print_json(&serde_json::to_value(description)?)?;
        return Ok(true);
    }
    for line in text::lines(&description) {
        print_line(&line)?;
    }
    Ok(true)
}

fn list(registry: &Registry, as_json: bool) -> Outcome {
    let schemes = SchemeSummary::all(registry);
    if as_json {
        print_json(&serde_json::to_value(schemes)?)?;
        return Ok(true);
    }
    for scheme in schemes {
        let window = match scheme.window_seconds {
            Some(seconds) => format!("{seconds} s"),
            None => "no time".into(),
        };
        print_line(&format!("{:<18} {window:>7}  {}", scheme.id, scheme.secret))?;
    }
    let aliases: Vec<&str> = registry.aliases().map(|(alias, _)| alias).collect();
    log(&format!(
        "also accepted, as aliases: {}",
        aliases.join(", ")
    ));
    Ok(true)
}
