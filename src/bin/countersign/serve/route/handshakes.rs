//! The flags for answering a vendor's check of the endpoint.

use std::{
    fs::{File, Metadata, OpenOptions},
    io::{self, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use countersign::{
    Secret,
    adapters::Guard,
    settings::{
        _reading::{Group, Values, some, text},
        Problem,
    },
};
use zeroize::Zeroizing;

use crate::{
    keys::Place,
    outcome::{About, Fatal},
    source::path,
};

/// How long after the start a key is still expected.
const REGISTRATION_TIME: Duration = Duration::from_secs(600);
const TOKEN_SETTINGS: &[&str] = &["verify_token_env", "verify_token_file", "handshakes"];

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Handshakes")]
pub struct HandshakeArgs {
    /// meta, ebay: read the verify token from this variable
    #[arg(long, value_name = "NAME")]
    pub verify_token_env: Option<String>,
    /// meta, ebay: read the verify token from this file
    #[arg(long, value_name = "PATH")]
    pub verify_token_file: Option<PathBuf>,
    /// asana, notion: for 10 minutes, take one new key from a handshake at this URL path
    #[arg(long, value_name = "URL_PATH")]
    expect_key: Option<String>,
    /// asana, notion: write that key to this new file
    #[arg(long, value_name = "PATH")]
    pub save_key: Option<PathBuf>,
}

impl Group for HandshakeArgs {
    fn read(&mut self, values: &mut Values) -> Result<(), Problem> {
        values.read("verify_token_env", &mut self.verify_token_env, some(text))?;
        values.read("verify_token_file", &mut self.verify_token_file, some(path))?;
        values.read("expect_key", &mut self.expect_key, some(text))?;
        values.read("save_key", &mut self.save_key, some(path))
    }
}

impl HandshakeArgs {
    /// Refuses a setting that lacks another which it needs.
    pub fn check(&self, answers_handshakes: bool) -> Result<(), Problem> {
        let has_token = self.verify_token_env.is_some() || self.verify_token_file.is_some();
        let lacking = match (&self.expect_key, &self.save_key) {
            (Some(_), None) => "{save_key}",
            (None, Some(_)) => "{expect_key}",
            (expected, _) if !answers_handshakes && (has_token || expected.is_some()) => {
                "{handshakes}"
            }
            _ => return Ok(()),
        };
        let template = format!("the route lacks {lacking}, which another of its settings needs");
        Err(Problem::_new(&[], "", &template))
    }

    pub fn read_verify_token(&self) -> Result<Option<Secret>, Fatal> {
        let place = Place::either(&self.verify_token_env, &self.verify_token_file);
        place
            .as_ref()
            .map(Place::read)
            .transpose()
            .about(TOKEN_SETTINGS)
    }

    /// Finds what would stop [`expect_key`](Self::expect_key), without making a file.
    pub fn check_expectation(&self, guard: &Guard) -> Result<(), Fatal> {
        let (Some(url_path), Some(file)) = (&self.expect_key, &self.save_key) else {
            return Ok(());
        };
        drop(guard._expect_key(url_path).about(&["expect_key"])?);
        let checked = file.metadata().map_or(Ok(()), |it| check_empty(&it));
        checked
            .map_err(|error| format!("{}: {error}", file.display()))
            .about(&["save_key"])
    }

    pub fn expect_key(&self, guard: &Guard) -> Result<(), Fatal> {
        let (Some(url_path), Some(file)) = (&self.expect_key, &self.save_key) else {
            return Ok(());
        };
        save_when_delivered(guard._expect_key(url_path)?, file).about(&["save_key"])
    }
}

/// The library is handed the token itself, and does not know the settings that say where it is.
pub fn naming_token_settings(problem: Problem) -> Problem {
    if problem.settings().eq(["handshakes"]) {
        let advice = ": give {verify_token_env} or {verify_token_file}";
        Problem::_new(TOKEN_SETTINGS, problem, advice)
    } else if problem.settings().eq(["verify_token"]) {
        Problem::_new(TOKEN_SETTINGS, problem, "")
    } else {
        problem
    }
}

fn save_when_delivered(
    key: impl Future<Output = String> + Send + 'static,
    path: &Path,
) -> Result<(), Fatal> {
    let name = path.display().to_string();
    let mut file = open_empty(path).map_err(|error| format!("{name}: {error}"))?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()?;
    std::thread::spawn(move || {
        let Ok(key) =
            runtime.block_on(async { tokio::time::timeout(REGISTRATION_TIME, key).await })
        else {
            return tracing::warn!("no key was delivered, and none is expected any more");
        };
        match file.write_all(Zeroizing::new(key).as_bytes()) {
            Ok(()) => tracing::info!("the delivered key is in {name}"),
            Err(error) => tracing::error!("the delivered key was not saved in {name}: {error}"),
        }
    });
    Ok(())
}

fn open_empty(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.create(true).append(true).open(path)?;
    check_empty(&file.metadata()?)?;
    Ok(file)
}

/// A file that holds anything may hold a key in use. An empty one is left by a run that got none.
fn check_empty(file: &Metadata) -> io::Result<()> {
    if file.len() > 0 {
        return Err(io::Error::other(
            "is not empty, and saving never replaces a key",
        ));
    }
    Ok(())
}
