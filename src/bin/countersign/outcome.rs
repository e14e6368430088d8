//! How a subcommand ends, and how its error is worded.

use std::error::Error;

use countersign::{ConfigError, settings::Problem};

/// Wrong use, unreadable input or a bad key.
pub type Fatal = Box<dyn Error + Send + Sync>;

/// Whether the request was accepted, or every check held.
pub type Outcome = Result<bool, Fatal>;

pub trait About<T> {
    /// Names the settings that an error may be about, the likeliest first, so that a file's line can
    /// be named. An error that already knows its settings keeps them.
    fn about(self, settings: &[&str]) -> Result<T, Fatal>;
}

impl<T, E: Into<Fatal>> About<T> for Result<T, E> {
    fn about(self, settings: &[&str]) -> Result<T, Fatal> {
        self.map_err(|error| match error.into() {
            error if error.is::<Problem>() => error,
            error => Problem::_new(settings, error, "").into(),
        })
    }
}

/// A setting's name on the command line.
pub fn flag(setting: &str) -> String {
    format!("--{}", setting.replace('_', "-"))
}

/// An error's text, with each setting's name as `spell` gives it.
pub fn worded(error: &Fatal, spell: fn(&str) -> String) -> String {
    let Some(problem) = error.downcast_ref::<Problem>() else {
        return error.to_string();
    };
    let needs_list = match problem.source().and_then(|cause| cause.downcast_ref()) {
        Some(cause) => matches!(cause, ConfigError::UnknownScheme { nearest: None, .. }),
        None => problem.settings().eq(["scheme"]),
    };
    match needs_list {
        true => problem.spelled(spell) + "; `countersign schemes` lists the ids",
        false => problem.spelled(spell),
    }
}
