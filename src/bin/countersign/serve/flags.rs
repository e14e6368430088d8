//! The flags that hold for the whole server. `route` has the rest.

use std::{num::NonZeroUsize, time::Duration};

use crate::options::seconds;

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
    #[arg(long, value_name = "COUNT", default_value = "1024")]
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

pub fn timeout_or_zero(text: &str) -> Result<Duration, &'static str> {
    (seconds(text).ok())
        .filter(|limit| limit.as_secs() <= 86_400)
        .ok_or("expected a number of seconds, from 0 to 86400")
}

pub fn timeout(text: &str) -> Result<Duration, &'static str> {
    Some(seconds(text)?)
        .filter(|limit| !limit.is_zero() && limit.as_secs() <= 86_400)
        .ok_or("expected more than 0 and at most 86400 seconds")
}
