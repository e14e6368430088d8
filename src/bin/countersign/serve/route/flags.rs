//! The flags of one route. In a configuration file, each route has its own.

use std::{path::PathBuf, time::Duration};

use countersign::adapters::Guard;
use http::HeaderName;

use super::{handshakes::HandshakeArgs, origins::OriginArgs, replays::ReplayArgs};
use crate::{
    fetch::FetchArgs,
    keys::KeyArgs,
    options::{SchemeArgs, Tolerance},
    outcome::{About, Fatal},
    serve::{
        flags::{LIMITS, timeout, timeout_or_zero},
        head::path_header,
        proxy::Upstream,
    },
};

/// Who may call the route. A public route has none of these.
#[derive(clap::Args)]
pub struct GuardArgs {
    #[command(flatten)]
    pub scheme: SchemeArgs,
    #[command(flatten)]
    pub keys: KeyArgs,
    /// Read each key id's secret from the file of that name in this directory
    #[arg(
        long,
        value_name = "PATH",
        group = "key",
        conflicts_with_all = ["secret-env", "secret-file", "fetch_keys", "jwks_url"]
    )]
    pub secret_dir: Option<PathBuf>,
    #[command(flatten)]
    pub fetch: FetchArgs,
    #[command(flatten)]
    pub tolerance: Tolerance,
    /// Let an unsigned request through, unverified; a bad signature is still refused
    #[arg(long)]
    pub optional: bool,
    /// Let a browser's CORS preflight through, unverified
    #[arg(long)]
    pub pass_preflights: bool,
    /// Let an unsigned X-HTTP-Method-Override or _method stand beside a signed method
    #[arg(long)]
    pub allow_method_override: bool,
    /// Log why a rejected request failed, when there is time to find out
    #[arg(long)]
    pub explain: bool,
    #[command(flatten)]
    pub replays: ReplayArgs,
    #[command(flatten)]
    pub handshakes: HandshakeArgs,
    #[command(flatten)]
    pub origins: OriginArgs,
}

/// How the route's requests are read and passed on.
#[derive(clap::Args)]
pub struct ForwardingArgs {
    /// Pass verified requests to this upstream
    #[arg(long, value_name = "URL")]
    pub forward: Option<String>,
    /// Pass on this header, such as x-forwarded-prefix, which your proxy always sets; repeat for several
    #[arg(long, value_name = "NAME", value_parser = path_header)]
    pub trust_path_header: Vec<HeaderName>,
    /// The most bytes of body to accept
    #[arg(long, value_name = "BYTES", default_value_t = 2 << 20, help_heading = LIMITS)]
    max_body: usize,
    /// The most bytes that all bodies over 64 KiB may take together
    #[arg(long, value_name = "BYTES", default_value_t = 256 << 20, help_heading = LIMITS)]
    pub body_budget: usize,
    /// How long a body may take to arrive
    #[arg(long, value_name = "SECONDS", value_parser = timeout, default_value = "30", help_heading = LIMITS)]
    pub body_timeout: Duration,
    /// How long the upstream may be silent, and a shutdown may wait for it
    #[arg(long, value_name = "SECONDS", value_parser = timeout, default_value = "60", help_heading = LIMITS)]
    pub upstream_timeout: Duration,
    /// How long to keep an unused connection to the upstream; keep it below the upstream's own
    #[arg(long, value_name = "SECONDS", value_parser = timeout_or_zero, default_value = "1", help_heading = LIMITS)]
    upstream_idle_timeout: Duration,
}

impl ForwardingArgs {
    pub fn upstream(&self) -> Result<Option<Upstream>, Fatal> {
        let connect = |url| Upstream::new(url, self.upstream_timeout, self.upstream_idle_timeout);
        let upstream = self.forward.as_deref().map(connect);
        upstream.transpose().about(&["forward"])
    }

    pub fn limit(&self, guard: Guard) -> Guard {
        guard
            .with_body_limit(self.max_body)
            .with_body_budget(self.body_budget)
            .with_body_timeout(self.body_timeout)
    }
}
