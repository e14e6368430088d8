//! A store that several instances share.

mod answer;
#[cfg(feature = "redis")]
mod client;
mod commands;
mod link;

use std::{error::Error, fmt, time::Duration};

use answer::Answer;
use commands::Command;
use link::{Carrier, Link};

use super::{Entry, Lease, Outcome, ReplayStore, StoreFuture, holder::new_token};

/// A replay store in Redis 6 or later, for several instances. It needs a Tokio runtime.
///
/// It connects on first use, and again after a restart or a failover. The URL may name one server,
/// a proxy, or any node of a Redis Cluster.
///
/// An entry that Redis forgets is a request that can be replayed. So run Redis with
/// `maxmemory-policy noeviction`, and know that a failover loses the entries that had not yet
/// reached the replica.
#[derive(Clone)]
pub struct RedisStore {
    link: Link,
}

impl RedisStore {
    /// A store at a URL such as `redis://127.0.0.1:6379/0` or `rediss://:password@example.com`.
    ///
    /// `rediss://` needs the `redis-tls` feature. The certificate must be for the host's name, and
    /// from a root that the system trusts. A cluster's other nodes may have one for the address
    /// that they announce instead. If the process has no default rustls provider when the store
    /// first connects, the store installs `aws-lc-rs`.
    #[cfg(feature = "redis")]
    pub fn new(url: &str) -> Result<Self, crate::ConfigError> {
        client::Client::new(url).map(|client| Self::over(Carrier::Client(client)))
    }

    #[cfg(feature = "_host")]
    pub(crate) fn over_host(send: fn(Command) -> crate::system::host::Answer<link::Reply>) -> Self {
        Self::over(Carrier::Host(send))
    }

    fn over(carrier: Carrier) -> Self {
        let timeout = Duration::from_secs(1);
        let link = Link { carrier, timeout };
        Self { link }
    }

    /// Sets how long one command may take, connecting included: 1 second by default.
    #[must_use]
    pub fn with_timeout(mut self, timeout: Duration) -> Self {
        self.link.timeout = timeout;
        self
    }

    /// Checks that Redis answers in time. The error holds no password.
    ///
    /// It runs a script that reads a random key, so in a cluster it fails as often as requests go
    /// unanswered. It writes nothing, so a full Redis passes: a readiness probe should call
    /// [`check_ready`](ReplayStore::check_ready).
    pub async fn ping(&self) -> Result<(), Box<dyn Error + Send + Sync>> {
        self.run(commands::ping(new_token()?)).await
    }

    /// Whether Redis may drop live entries to make room: it has a `maxmemory`, and its policy is
    /// not `noeviction`. In a cluster, each primary that is up is asked.
    ///
    /// This needs the `INFO` command, which requests do not. So an error means only that the answer
    /// is unknown. It holds no password.
    #[cfg(feature = "redis")]
    // Without `_host` there is one carrier.
    #[allow(clippy::infallible_destructuring_match)]
    pub async fn may_evict(&self) -> Result<bool, Box<dyn Error + Send + Sync>> {
        /// Even in a cluster of two, so many random keys all lie on one node only once in 2^64 times.
        const PINGS_TO_FIND_CLUSTER: u32 = 64;

        let client = match &self.link.carrier {
            Carrier::Client(client) => client,
            #[cfg(feature = "_host")]
            Carrier::Host(_) => return Err("a host's Redis is not asked".into()),
        };
        let ask = || client::Info::of_each_server(client, self.link.timeout);
        let mut servers = ask().await?;
        if matches!(&servers[..], [only] if only.is_cluster_node()) {
            // Only a redirect shows that there are other nodes to talk to, so this tries to cause one.
            for _ in 0..PINGS_TO_FIND_CLUSTER {
                if client.has_found_cluster() {
                    break;
                }
                self.ping().await?;
            }
            servers = ask().await?;
        }
        for server in servers {
            if server.may_evict()? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    async fn run(&self, command: Command) -> Answer<()> {
        self.link.run(command).await.map(drop)
    }

    /// Runs a command that takes a key. If it gets no answer the request is refused, so the key
    /// must not stay taken.
    async fn take(&self, command: Command, undo: Command) -> Answer<Outcome> {
        match self.link.run_or_follow_up(command, undo).await?.as_deref() {
            Some("claimed") => Ok(Outcome::Claimed),
            Some("finished") => Ok(Outcome::Finished),
            Some("duplicate") => Ok(Outcome::Duplicate),
            _ => Err("Redis gave a reply that the script never makes".into()),
        }
    }

    /// Runs a command that ends a lease, and sends it again until it is answered.
    async fn end(&self, command: Command) -> Answer<()> {
        let ended = self.link.run_or_follow_up(command.clone(), command);
        ended.await.map(drop)
    }
}

impl ReplayStore for RedisStore {
    fn claim(&self, entry: Entry) -> StoreFuture<'_, Outcome> {
        Box::pin(async move {
            let token = new_token()?;
            self.take(commands::claim(entry, token), commands::undo(entry, token))
                .await
        })
    }

    fn finish(&self, entry: Entry) -> StoreFuture<'_, ()> {
        Box::pin(self.run(commands::finish(entry)))
    }

    /// A plain `DEL` that was sent twice could remove another request's entry, and the cluster
    /// client does send commands twice. So this reads the entry's token, and removes it by that.
    fn release(&self, entry: Entry) -> StoreFuture<'_, ()> {
        Box::pin(async move {
            let question = commands::token_of(entry, new_token()?);
            match self.link.run(question).await? {
                Some(token) => self.run(commands::release(entry, &token)).await,
                None => Ok(()),
            }
        })
    }

    fn lease(&self, lease: Lease) -> StoreFuture<'_, Outcome> {
        Box::pin(self.take(
            commands::lease(lease),
            commands::undo(lease.while_leased(), lease.token()),
        ))
    }

    fn renew_lease(&self, lease: Lease) -> StoreFuture<'_, ()> {
        Box::pin(self.run(commands::renew_lease(lease)))
    }

    fn finish_lease(&self, lease: Lease) -> StoreFuture<'_, ()> {
        Box::pin(self.end(commands::finish_lease(lease)))
    }

    fn release_lease(&self, lease: Lease) -> StoreFuture<'_, ()> {
        Box::pin(self.end(commands::release_lease(lease)))
    }

    /// Writes an entry under a random key and removes it, in one script. So it fails if Redis is
    /// silent, full or read-only, or forbids a command that requests need. In a cluster it fails
    /// as often as requests do.
    fn check_ready(&self) -> StoreFuture<'_, ()> {
        Box::pin(async { self.run(commands::rehearse(new_token()?)).await })
    }
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for RedisStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RedisStore")
            .field("timeout", &self.link.timeout)
            .finish_non_exhaustive()
    }
}
