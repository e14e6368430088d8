//! The flags that hold for the whole server. `route` has the rest.

use std::{num::NonZeroUsize, time::Duration};

use countersign::settings::{
    _reading::{Group, Values, parsed, seconds, some, text, timeout},
    Problem,
};
use serde_json::Value;

pub const LIMITS: &str = "Limits";

/// What a reload cannot change.
#[derive(clap::Args, Clone, PartialEq)]
pub struct ProcessArgs {
    /// The address to listen on, such as 127.0.0.1:8080; port 0 picks one
    #[arg(long, value_name = "ADDR")]
    pub listen: Option<String>,
    /// Answer /healthz, /readyz and /metrics on this address
    #[arg(long, value_name = "ADDR")]
    pub admin_listen: Option<String>,
    /// How to write the log: text by default; json and detailed also say who sent each request
    #[arg(long, value_name = "FORMAT")]
    pub log_format: Option<LogFormat>,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum LogFormat {
    Text,
    Json,
    Detailed,
}

impl Group for ProcessArgs {
    fn read(&mut self, values: &mut Values) -> Result<(), Problem> {
        values.read("listen", &mut self.listen, some(text))?;
        values.read("admin_listen", &mut self.admin_listen, some(text))?;
        values.read("log_format", &mut self.log_format, some(log_format))
    }
}

fn log_format(value: &Value) -> Result<LogFormat, String> {
    clap::ValueEnum::from_str(&text(value)?, false)
        .map_err(|_| "must be one of text, json, detailed".into())
}

impl ProcessArgs {
    pub fn or(self, fallback: Self) -> Self {
        Self {
            listen: self.listen.or(fallback.listen),
            admin_listen: self.admin_listen.or(fallback.admin_listen),
            log_format: self.log_format.or(fallback.log_format),
        }
    }
}

#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = LIMITS)]
pub struct ConnectionArgs {
    /// The most client connections to hold
    #[arg(long, value_name = "COUNT", value_parser = count, default_value = "1024")]
    pub max_connections: NonZeroUsize,
    /// How long a connection may wait for a request; keep it above your load balancer's
    #[arg(long, value_name = "SECONDS", value_parser = timeout, default_value = "120")]
    pub idle_timeout: Duration,
    /// How long a request's head may take, from its first byte
    #[arg(long, value_name = "SECONDS", value_parser = timeout, default_value = "10")]
    pub header_timeout: Duration,
    /// How long a client may leave an answer unread
    #[arg(long, value_name = "SECONDS", value_parser = timeout, default_value = "30")]
    pub send_timeout: Duration,
    /// How long to go on serving after SIGTERM, with /readyz failing
    #[arg(long, value_name = "SECONDS", value_parser = timeout_or_zero, default_value = "0")]
    pub shutdown_delay: Duration,
}

impl Group for ConnectionArgs {
    fn read(&mut self, values: &mut Values) -> Result<(), Problem> {
        values.read("max_connections", &mut self.max_connections, parsed(count))?;
        values.read("idle_timeout", &mut self.idle_timeout, parsed(timeout))?;
        values.read("header_timeout", &mut self.header_timeout, parsed(timeout))?;
        values.read("send_timeout", &mut self.send_timeout, parsed(timeout))?;
        values.read(
            "shutdown_delay",
            &mut self.shutdown_delay,
            parsed(timeout_or_zero),
        )
    }
}

/// What these flags come to when none is given, which is where a file starts from too.
pub fn defaults<T: clap::Args>() -> T {
    let none = T::augment_args(clap::Command::new("serve")).get_matches_from(["serve"]);
    T::from_arg_matches(&none).expect("no flag of these is required")
}

fn count(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number, from 1")
}

pub fn timeout_or_zero(text: &str) -> Result<Duration, &'static str> {
    (seconds(text).ok())
        .filter(|limit| limit.as_secs() <= 86_400)
        .ok_or("expected a number of seconds, from 0 to 86400")
}
