//! The one connection to the address in the URL.

use std::sync::Arc;

use redis::{
    AsyncConnectionConfig, Client, Cmd, FromRedisValue, RedisResult, aio::MultiplexedConnection,
};
use tokio::sync::Mutex;

use super::failure;

/// Connects on first use, and again once the connection is of no more use.
pub(super) struct Endpoint {
    client: Client,
    current: Mutex<Option<Arc<MultiplexedConnection>>>,
}

impl Endpoint {
    pub fn new(client: Client) -> Self {
        Self {
            client,
            current: Mutex::default(),
        }
    }

    pub async fn send<T: FromRedisValue>(&self, command: &Cmd) -> RedisResult<T> {
        let connection = self.connect().await?;
        let answer = command.query_async(&mut (*connection).clone()).await;
        if let Err(error) = &answer
            && (!failure::is_reply(error) || failure::is_from_replica(error))
        {
            // Another command that failed with this one may have connected again already.
            let mut current = self.current.lock().await;
            current.take_if(|current| Arc::ptr_eq(current, &connection));
        }
        answer
    }

    /// Whoever holds the lock is using or replacing the connection, and will find out for
    /// themselves.
    pub fn disconnect(&self) {
        if let Ok(mut current) = self.current.try_lock() {
            *current = None;
        }
    }

    async fn connect(&self) -> RedisResult<Arc<MultiplexedConnection>> {
        let mut current = self.current.lock().await;
        if let Some(connection) = &*current {
            return Ok(connection.clone());
        }
        #[cfg(feature = "redis-tls")]
        super::tls::ensure_provider(self.client.get_connection_info().addr());
        let untimed = AsyncConnectionConfig::new()
            .set_connection_timeout(None)
            .set_response_timeout(None);
        let connection = self
            .client
            .get_multiplexed_async_connection_with_config(&untimed)
            .await?;
        Ok(current.insert(Arc::new(connection)).clone())
    }
}
