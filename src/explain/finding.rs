//! What an explanation says.

use std::fmt;

use super::Cause;
use crate::{Error, Field, Verified};

/// A verdict, and what led to it. It holds no secret and no computed MAC.
#[derive(Clone)]
pub struct Explanation {
    pub(super) scheme: String,
    pub(super) verdict: Result<Verified, Error>,
    pub(super) findings: Vec<Finding>,
    pub(super) hints: Vec<Hint>,
    pub(super) pieces: Vec<(Field, Vec<u8>)>,
}

impl Explanation {
    /// Every cause is proved by a signature that fits, so with no key there is none to give.
    pub(crate) fn without_key(scheme: &str, error: Error) -> Self {
        let finding =
            |fix| Finding::new(Cause::Unknown, "No key could be had for this request.", fix);
        let finding = match &error {
            Error::Stale { signed_at, .. } | Error::Future { signed_at, .. } => {
                finding("Check the clock, or verify a saved request at its own time.")
                    .setting("now", signed_at.as_secs())
            }
            _ => finding("To look further, give the key itself."),
        };
        Self {
            scheme: scheme.into(),
            verdict: Err(error),
            findings: vec![finding],
            hints: Vec::new(),
            pieces: Vec::new(),
        }
    }

    /// The id of the scheme that the request was held to.
    pub fn scheme(&self) -> &str {
        &self.scheme
    }

    /// What the verifier made of the request as it is.
    pub fn verdict(&self) -> Result<&Verified, &Error> {
        self.verdict.as_ref()
    }

    /// The causes, likeliest first. There are none for a request that verified, and otherwise at
    /// least one.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Signs of damage that cannot be undone. There are none once a cause is proved.
    pub fn hints(&self) -> &[Hint] {
        &self.hints
    }

    /// Rewrites each fix that names a setting, with the name that `spell` gives it.
    ///
    /// `spell` gets the name as the module `settings` has it, such as `mount_prefix`, or
    /// `now` for the time to verify at. Without this, a fix also shows the command's flag.
    #[must_use]
    pub fn spelled(self, spell: impl Fn(&str) -> String) -> Self {
        self.worded(|name, value| match value {
            Some(value) => format!("Set {} to {value}.", spell(name)),
            None => format!("Remove {}.", spell(name)),
        })
    }

    /// Has `fix` write each fix that gives a setting a value, or removes it.
    pub(crate) fn worded(mut self, fix: impl Fn(&str, Option<&str>) -> String) -> Self {
        for finding in &mut self.findings {
            if let Some((name, value)) = &finding.change {
                finding.fix = fix(name, value.as_deref());
            }
        }
        self
    }

    /// The string that the verifier expected to be signed, in labelled pieces, with any copy of the
    /// secret blanked.
    pub fn signed_pieces(&self) -> impl Iterator<Item = (Field, &[u8])> {
        self.pieces
            .iter()
            .map(|(field, bytes)| (*field, bytes.as_slice()))
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            scheme,
            verdict,
            findings,
            hints,
            ..
        } = self;
        f.debug_struct("Explanation")
            .field("scheme", scheme)
            .field("verdict", verdict)
            .field("findings", findings)
            .field("hints", hints)
            .finish_non_exhaustive()
    }
}

/// One cause, as a sentence and its fix.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Finding {
    cause: Cause,
    message: String,
    fix: String,
    /// The setting that the fix changes, and its new value.
    change: Option<(&'static str, Option<String>)>,
}

impl Finding {
    pub(super) fn new(cause: Cause, message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            cause,
            message: message.into(),
            fix: fix.into(),
            change: None,
        }
    }

    /// Notes that the fix is to give a setting this value.
    pub(super) fn setting(mut self, name: &'static str, value: impl fmt::Display) -> Self {
        let (sentence, flag) = (self.fix.trim_end_matches('.'), name.replace('_', "-"));
        self.fix = format!("{sentence} (--{flag} {value}).");
        self.change = Some((name, Some(value.to_string())));
        self
    }

    /// Notes that the fix is to remove a setting.
    pub(super) fn removing(mut self, name: &'static str) -> Self {
        self.change = Some((name, None));
        self
    }

    /// The kind of mistake.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// What happened.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn fix(&self) -> &str {
        &self.fix
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.message, self.fix)
    }
}

/// A likely reason for a failure, which the request shows but no signature proves.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hint {
    id: &'static str,
    message: String,
    fix: &'static str,
}

impl Hint {
    pub(super) fn new(id: &'static str, message: impl Into<String>, fix: &'static str) -> Self {
        Self {
            id,
            message: message.into(),
            fix,
        }
    }

    /// The stable id, such as `empty_body`.
    pub fn id(&self) -> &str {
        self.id
    }

    /// What shows, and what it suggests.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn fix(&self) -> &str {
        self.fix
    }
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.message, self.fix)
    }
}
