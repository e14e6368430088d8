//! A store that several instances share.

use std::{error::Error, fmt, sync::Arc, time::Duration};

use redis::{AsyncConnectionConfig, Client, Cmd, FromRedisValue, RedisResult, aio::MultiplexedConnection};
use tokio::sync::Mutex;

use super::{Entry, Outcome, ReplayStore, StoreFuture};
use crate::{ConfigError, error::Seconds, settings::millis};

/// The prefix and the two values are a stored format.
const PREFIX: &str = "countersign:v1:";
const CLAIMED: &str = "claimed";
const FINISHED: &str = "finished";

/// Redis refuses an expiry that overflows its own clock.
const MAX_TIME_TO_LIVE: u64 = 1 << 60;

const EXTEND_AND_GET: &str = "
    if redis.call('PTTL', KEYS[1]) < tonumber(ARGV[1]) then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
    return redis.call('GET', KEYS[1])";

/// A replay store in Redis 6 or later, for several instances. It needs a Tokio runtime.
///
/// It connects on first use, and again after any failure. Run Redis with
/// `maxmemory-policy noeviction`: an evicted entry is a request that can be replayed.
#[derive(Clone)]
pub struct RedisStore {
    client: Client,
    connection: Arc<Mutex<Option<MultiplexedConnection>>>,
    timeout: Duration,
}

impl RedisStore {
    /// A store at a URL such as `redis://127.0.0.1:6379/0`.
    pub fn new(url: &str) -> Result<Self, ConfigError> {
        // Neither the URL nor the parser's error is quoted: they may hold a password.
        let reason =
            "must look like redis://[:password@]host[:port][/database]; rediss:// needs the redis crate's TLS feature";
        let client = Client::open(url).map_err(|_| ConfigError::setting("the Redis URL", reason))?;
        Ok(Self { client, connection: Arc::default(), timeout: Duration::from_secs(1) })
    }

    /// Sets how long one command may take, connecting included: 1 second by default.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    async fn run<T: FromRedisValue>(&self, command: &Cmd) -> Result<T, Box<dyn Error + Send + Sync>> {
        tokio::runtime::Handle::try_current().map_err(|_| "Redis needs a Tokio runtime")?;
        let attempts = async {
            match self.attempt(command).await {
                // A connection that outlived a restart of Redis fails once, at its next use.
                Err(error) if error.is_io_error() => self.attempt(command).await,
                answer => answer,
            }
        };
        let answer = tokio::time::timeout(self.timeout, attempts).await.map_err(|_| {
            self.disconnect();
            format!("Redis did not answer in {} s", Seconds(self.timeout))
        })?;
        Ok(answer?)
    }

    async fn attempt<T: FromRedisValue>(&self, command: &Cmd) -> RedisResult<T> {
        let mut connection = self.connect().await?;
        command.query_async(&mut connection).await.inspect_err(|_| self.disconnect())
    }

    async fn connect(&self) -> RedisResult<MultiplexedConnection> {
        let mut shared = self.connection.lock().await;
        if let Some(connection) = &*shared {
            return Ok(connection.clone());
        }
        let untimed = AsyncConnectionConfig::new().set_connection_timeout(None).set_response_timeout(None);
        Ok(shared.insert(self.client.get_multiplexed_async_connection_with_config(&untimed).await?).clone())
    }

    /// Whoever holds the lock is using or replacing the connection, and will find out for themselves.
    fn disconnect(&self) {
        if let Ok(mut shared) = self.connection.try_lock() {
            *shared = None;
        }
    }
}

impl ReplayStore for RedisStore {
    fn claim(&self, entry: Entry) -> StoreFuture<'_, Outcome> {
        Box::pin(async move {
            let (key, time_to_live) = (key(entry), millis(entry.time_to_live()).min(MAX_TIME_TO_LIVE));
            let set: Option<String> =
                self.run(redis::cmd("SET").arg(&key).arg(CLAIMED).arg("NX").arg("PX").arg(time_to_live)).await?;
            if set.is_some() {
                return Ok(Outcome::Claimed);
            }
            let state: Option<String> =
                self.run(redis::cmd("EVAL").arg(EXTEND_AND_GET).arg(1).arg(&key).arg(time_to_live)).await?;
            Ok(if state.as_deref() == Some(FINISHED) { Outcome::Finished } else { Outcome::Duplicate })
        })
    }

    fn finish(&self, entry: Entry) -> StoreFuture<'_, ()> {
        Box::pin(
            async move { self.run(redis::cmd("SET").arg(key(entry)).arg(FINISHED).arg("XX").arg("KEEPTTL")).await },
        )
    }

    fn release(&self, entry: Entry) -> StoreFuture<'_, ()> {
        Box::pin(async move { self.run(redis::cmd("DEL").arg(key(entry))).await })
    }
}

fn key(entry: Entry) -> String {
    format!("{PREFIX}{}", hex::encode(entry.key))
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for RedisStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RedisStore").field("timeout", &self.timeout).finish_non_exhaustive()
    }
}
