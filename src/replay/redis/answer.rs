//! How a command fails, whoever carries it.

use std::{error::Error, time::Duration};

use crate::error::Seconds;

pub(super) type Answer<T> = Result<T, Box<dyn Error + Send + Sync>>;

pub(super) struct Failure {
    pub error: Box<dyn Error + Send + Sync>,
    pub may_have_run: bool,
}

impl Failure {
    /// A server that does not know `AUTH` or `HELLO` quotes its arguments, and so the password.
    pub fn new(error: Box<dyn Error + Send + Sync>, may_have_run: bool) -> Self {
        let error = match error.to_string().split_once(", with args beginning with") {
            Some((cause, _)) => cause.into(),
            None => error,
        };
        Self {
            error,
            may_have_run,
        }
    }
}

pub(super) fn no_answer(timeout: Duration) -> String {
    format!("Redis did not answer in {} s", Seconds(timeout))
}
