//! Sending commands to Redis, through restarts, failovers and lost replies.
//!
//! Any command may reach Redis more than once, so each must be harmless to repeat.

use std::{error::Error, io, sync::Arc, time::Duration};

use redis::{Client, Cmd, FromRedisValue, RedisError, RedisResult};
use tokio::runtime::Handle;

use super::{cluster::Cluster, endpoint::Endpoint, failure};
use crate::error::Seconds;

/// The pauses between a follow-up's attempts double from this. Ten attempts then span most of a
/// lease.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const FOLLOW_UP_ATTEMPTS: u32 = 10;

pub(super) type Answer<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// Talks to the URL's address, until that turns out to be a cluster's node. Clones share their
/// connections.
#[derive(Clone)]
pub(super) struct Connection {
    endpoint: Arc<Endpoint>,
    cluster: Arc<Cluster>,
    pub timeout: Duration,
}

impl Connection {
    pub fn new(client: Client, timeout: Duration) -> Self {
        Self {
            cluster: Arc::new(Cluster::new(client.get_connection_info().clone())),
            endpoint: Arc::new(Endpoint::new(client)),
            timeout,
        }
    }

    pub fn has_found_cluster(&self) -> bool {
        self.cluster.is_detected()
    }

    pub async fn run<T: FromRedisValue>(&self, command: &Cmd) -> Answer<T> {
        self.in_time(command)
            .await
            .map_err(failure::without_password)
    }

    /// As [`run`](Self::run). If no answer comes, or the caller stops waiting, the command may or
    /// may not have run. `follow_up` then puts that right in the background: it is sent until it
    /// answers true.
    pub async fn run_or_follow_up<T: FromRedisValue>(
        &self,
        command: &Cmd,
        follow_up: Cmd,
    ) -> Answer<T> {
        let mut on_drop = FollowUp {
            connection: self,
            command: Some(follow_up),
        };
        let answer = self.in_time(command).await;
        if answer.as_ref().err().is_none_or(failure::is_refusal) {
            on_drop.command = None;
        }
        answer.map_err(failure::without_password)
    }

    async fn in_time<T: FromRedisValue>(&self, command: &Cmd) -> RedisResult<T> {
        Handle::try_current().map_err(|_| io::Error::other("Redis needs a Tokio runtime"))?;
        let answer = tokio::time::timeout(self.timeout, self.send_or_resend(command)).await;
        answer
            .unwrap_or_else(|_| Err(self.give_up()))
            .map_err(|error| self.cluster.cause_of(error))
    }

    /// Replaces a connection that gave no answer in time.
    fn give_up(&self) -> RedisError {
        if self.cluster.is_detected() {
            self.cluster.reconnect(self.timeout);
        } else {
            self.endpoint.disconnect();
        }
        let message = format!("Redis did not answer in {} s", Seconds(self.timeout));
        io::Error::new(io::ErrorKind::TimedOut, message).into()
    }

    /// A connection that outlived a restart or a failover fails once, and a new one may work.
    async fn send_or_resend<T: FromRedisValue>(&self, command: &Cmd) -> RedisResult<T> {
        match self.send(command).await {
            Err(error) if error.is_io_error() || failure::is_from_replica(&error) => {
                self.send(command).await
            }
            answer => answer,
        }
    }

    async fn send<T: FromRedisValue>(&self, command: &Cmd) -> RedisResult<T> {
        if !self.cluster.is_detected() {
            match self.endpoint.send(command).await {
                Err(error) if self.cluster.detect(&error) => self.endpoint.disconnect(),
                answer => return answer,
            }
        }
        self.cluster.send(command, self.timeout).await
    }
}

/// Starts sending its command when it is dropped.
struct FollowUp<'a> {
    connection: &'a Connection,
    command: Option<Cmd>,
}

impl Drop for FollowUp<'_> {
    fn drop(&mut self) {
        let Some(command) = self.command.take() else {
            return;
        };
        let Ok(runtime) = Handle::try_current() else {
            return;
        };
        let connection = self.connection.clone();
        runtime.spawn(async move {
            for attempt in 0..FOLLOW_UP_ATTEMPTS {
                if matches!(connection.run(&command).await, Ok(true)) {
                    return;
                }
                tokio::time::sleep(FIRST_PAUSE * 2u32.pow(attempt)).await;
            }
        });
    }
}
