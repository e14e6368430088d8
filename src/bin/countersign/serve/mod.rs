//! `countersign serve`.

mod gate;
mod listen;
mod proxy;

use std::{
    sync::{Arc, RwLock},
    time::{Duration, SystemTime},
};

use countersign::{
    Verifier,
    adapters::{Guard, Sender, tower::VerifyLayer},
    replay::{MemoryStore, RedisStore, ReplayCheck, ReplayStore},
    scheme::NonceUse,
};
use gate::Gate;
use proxy::Upstream;

use crate::{
    Fatal, Outcome,
    keys::KeyArgs,
    options::{SchemeArgs, Tolerance, seconds},
    output::log,
};

const RELOAD_INTERVAL: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scheme: SchemeArgs,
    #[command(flatten)]
    keys: KeyArgs,
    #[command(flatten)]
    tolerance: Tolerance,
    /// The address to listen on, such as 127.0.0.1:8080; port 0 picks one
    #[arg(long, value_name = "ADDR")]
    listen: String,
    /// Pass verified requests to this upstream
    #[arg(long, value_name = "URL")]
    forward: Option<String>,
    /// The most bytes of body to accept
    #[arg(long, value_name = "BYTES", default_value_t = 2 << 20)]
    max_body: usize,
    /// Take the origin from X-Forwarded-Proto and -Host; only behind a proxy that sets them
    #[arg(long)]
    trust_forwarded: bool,
    /// Log why each rejected request failed; for development, since it is slow
    #[arg(long)]
    explain: bool,
    /// Refuse replays through this Redis, for any scheme
    #[arg(long, value_name = "URL", help_heading = "Replays")]
    redis: Option<String>,
    /// Refuse replays also for a scheme with no nonce or signed id
    #[arg(long, help_heading = "Replays")]
    refuse_replays: bool,
    /// Refuse replays for at least this long; a scheme with no time needs it
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Replays")]
    retention: Option<Duration>,
    /// data-contract: refuse replays, and also a repeated X-Request-Id
    #[arg(long, help_heading = "Replays")]
    refuse_repeated_request_ids: bool,
    /// Answer 200 to a copy of a request that was already handled
    #[arg(long, help_heading = "Replays")]
    acknowledge_duplicates: bool,
    /// How long a request's head may take to arrive
    #[arg(long, value_name = "SECONDS", value_parser = timeout, default_value = "10", help_heading = "Time-outs")]
    header_timeout: Duration,
    /// How long its body may take
    #[arg(long, value_name = "SECONDS", value_parser = timeout, default_value = "30", help_heading = "Time-outs")]
    body_timeout: Duration,
    /// How long the upstream may take to start its answer, and a shutdown to wait for it
    #[arg(long, value_name = "SECONDS", value_parser = timeout, default_value = "60", help_heading = "Time-outs")]
    upstream_timeout: Duration,
}

fn timeout(text: &str) -> Result<Duration, &'static str> {
    Some(seconds(text)?)
        .filter(|limit| !limit.is_zero() && limit.as_secs() <= 86_400)
        .ok_or("expected more than 0 and at most 86400 seconds")
}

pub fn run(args: Args) -> Outcome {
    let keyless = args.tolerance.apply(args.scheme.verifier(args.scheme.required()?)?);
    if keyless.spec().requires_origin() && args.scheme.origin.is_none() && !args.trust_forwarded {
        return Err(format!(
            "{} signs the full URL: give --origin, or --trust-forwarded behind a proxy",
            keyless.spec().id()
        )
        .into());
    }
    let replay = args.replay_check(&keyless)?;
    let gate = Arc::new(Gate {
        current: RwLock::new(args.keyed(&keyless, replay.as_ref())?),
        upstream: args.forward.as_deref().map(|url| Upstream::new(url, args.upstream_timeout)).transpose()?,
        explains: args.explain,
    });
    tokio::runtime::Builder::new_multi_thread().enable_all().build()?.block_on(async {
        tokio::select! {
            served = listen::serve(&args, gate.clone()) => served,
            never = reload_keys(&args, &gate, &keyless, replay.as_ref()) => never,
        }
    })
}

impl Args {
    /// One for the whole run, so that it outlives a change of keys.
    fn replay_check(&self, verifier: &Verifier) -> Result<Option<ReplayCheck>, Fatal> {
        let is_asked_for = self.redis.is_some()
            || self.refuse_replays
            || self.retention.is_some()
            || self.refuse_repeated_request_ids
            || self.acknowledge_duplicates;
        if self.refuse_repeated_request_ids && verifier.spec().nonce_use() != Some(NonceUse::RequestId) {
            return Err(format!("{} has no unsigned request id to check", verifier.spec().id()).into());
        }
        if is_asked_for && verifier.spec().window().is_none() && self.retention.is_none() {
            return Err(format!("{} signs no time, so refusing replays needs --retention", verifier.spec().id()).into());
        }
        let store: Arc<dyn ReplayStore> = match &self.redis {
            Some(url) => Arc::new(RedisStore::new(url)?),
            None if is_asked_for => Arc::new(MemoryStore::new()),
            None => return Ok(None),
        };
        let check = self.retention.into_iter().fold(ReplayCheck::new(store), ReplayCheck::with_retention);
        Ok(Some(if self.refuse_repeated_request_ids { check.refuse_repeated_request_ids() } else { check }))
    }

    fn keyed(&self, keyless: &Verifier, replay: Option<&ReplayCheck>) -> Result<(Verifier, VerifyLayer), Fatal> {
        let verifier = keyless.clone().with_keys(self.keys.read()?)?;
        let sender = replay.cloned().into_iter().try_fold(Sender::new(verifier.clone()), Sender::with_replay_check)?;
        let sender = if self.acknowledge_duplicates { sender.acknowledge_duplicates() } else { sender };
        let guard = Guard::new(sender).with_body_limit(self.max_body).with_body_timeout(self.body_timeout);
        Ok((verifier, VerifyLayer::new(if self.trust_forwarded { guard.trust_forwarded_headers() } else { guard })))
    }
}

/// Watches the secret files, so that a rotation needs no restart.
async fn reload_keys(args: &Args, gate: &Gate, keyless: &Verifier, replay: Option<&ReplayCheck>) -> Outcome {
    let versions = || -> Vec<Option<(SystemTime, u64)>> {
        let version = |file: std::fs::Metadata| Some((file.modified().ok()?, file.len())).filter(|_| file.is_file());
        args.keys.files().map(|path| path.metadata().ok().and_then(version)).collect()
    };
    let mut loaded = versions();
    loop {
        tokio::time::sleep(RELOAD_INTERVAL).await;
        let latest = versions();
        if latest == loaded {
            continue;
        }
        loaded = latest;
        match args.keyed(keyless, replay) {
            Ok(keyed) => {
                gate.replace(keyed);
                log("the keys were reloaded");
            }
            Err(error) => log(&format!("the keys were not reloaded, and the old ones stay: {error}")),
        }
    }
}
