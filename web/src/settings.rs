//! The page's fields, as the library's settings and a time.

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::problem::Problem;

/// In the year 5138. Any time of today in milliseconds is larger.
const MAX_SECONDS: f64 = 1e11;

#[derive(Deserialize)]
pub struct Settings {
    now: Option<String>,
    /// Bare WebAssembly has no clock and no random source, so the browser supplies these two.
    clock_ms: u64,
    pub nonce: String,
    /// A field that was left empty is null.
    #[serde(flatten)]
    fields: Map<String, Value>,
}

impl Settings {
    /// The library's settings. One form serves both jobs, so the other job's fields are left out.
    pub fn read<T>(&self, left_out: &[&str]) -> Result<T, Problem>
    where
        T: TryFrom<Value, Error = countersign::settings::Problem>,
    {
        let mut fields = self.fields.clone();
        fields.retain(|name, _| !left_out.contains(&name.as_str()));
        Ok(T::try_from(Value::Object(fields))?)
    }

    /// The time that the user gave, if any, in milliseconds.
    pub fn chosen_time_ms(&self) -> Result<Option<u64>, Problem> {
        let Some(text) = &self.now else {
            return Ok(None);
        };
        let message = match text.parse::<f64>() {
            Ok(seconds @ 0.0..MAX_SECONDS) => return Ok(Some((seconds * 1000.0).round() as u64)),
            Ok(MAX_SECONDS..) => "The time looks like milliseconds: give it in seconds.",
            _ => "The time must be a Unix time in seconds, such as 1740000000.",
        };
        Err(Problem::in_field("now", message))
    }

    pub fn now(&self) -> Result<Duration, Problem> {
        let millis = self.chosen_time_ms()?.unwrap_or(self.clock_ms);
        Ok(Duration::from_millis(millis))
    }
}
