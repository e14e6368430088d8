//! `countersign vectors`.

use std::path::{Path, PathBuf};

use countersign::conformance::VectorFile;

use crate::{
    definitions::Definitions,
    outcome::{Fatal, Outcome},
    output::print_line,
    source::read_text,
};

const MAX_FILE_LENGTH: usize = 128 << 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    definitions: Definitions,
    /// Vector files; - for standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
}

pub fn run(args: &Args) -> Outcome {
    let registry = args.definitions.registry()?;
    let (mut passed, mut total) = (0, 0);
    for path in &args.files {
        for vector in read_vectors(path)?.vectors() {
            total += 1;
            match vector.run(&registry) {
                Ok(()) => passed += 1,
                Err(failure) => print_line(&format!(
                    "FAILED {}: {}: {}: {failure}",
                    path.display(),
                    vector.scheme(),
                    vector.name()
                ))?,
            }
        }
    }
    print_line(&format!("{passed} of {total} vectors passed"))?;
    Ok(passed == total)
}

pub fn read_vectors(path: &Path) -> Result<VectorFile, Fatal> {
    let parsed = VectorFile::parse(&read_text(path, MAX_FILE_LENGTH)?);
    Ok(parsed.map_err(|error| format!("{}: {error}", path.display()))?)
}
