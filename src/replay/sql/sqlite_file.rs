//! How an SQLite file is opened and shared, whichever driver does it.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use crate::{ConfigError, replay::remote::DEFAULT_TIMEOUT};

/// To be run on each new connection. With a write-ahead log and `NORMAL`, a commit does not wait for
/// the disk.
pub const PRAGMAS: &str = "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL";
/// It ends before the time-out does, so that the error names the lock.
pub const LOCK_WAIT: Duration = DEFAULT_TIMEOUT.checked_div(2).unwrap();
/// SQLite's own pauses grow to 100 ms, in which a busy process would take the lock again and again.
pub const LOCK_PAUSE: Duration = Duration::from_micros(500);

/// The path, made absolute so that a change of directory does not move it.
pub fn absolute_path(path: &Path) -> Result<PathBuf, ConfigError> {
    // A later error would quote it, and so any password.
    let name = path.to_string_lossy();
    if name.contains("://") || name.ends_with(":memory:") {
        let reason = "must be a file's path, and not a URL or :memory:";
        return Err(ConfigError::setting("the SQLite file", reason));
    }
    std::path::absolute(path).map_err(unusable)
}

pub(super) fn unusable(why: std::io::Error) -> ConfigError {
    ConfigError::setting("the SQLite file", format!("cannot be used: {why}"))
}
