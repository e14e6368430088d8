//! The connection to a Redis Cluster.
//!
//! The `redis` crate's client routes each command and follows redirects. But it learns of a
//! failover only from a reply or a closed connection, and would wait for ever on a node that has
//! gone silent. So this replaces the client whenever a command gets no reply.

use std::{
    collections::HashMap,
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use redis::{
    Cmd, ConnectionAddr, ConnectionInfo, ErrorKind, FromRedisValue, RedisError, RedisResult,
    ServerErrorKind, Value,
    cluster::{ClusterClient, NodeAddress},
    cluster_async::ClusterConnection,
    cluster_routing::{MultipleNodeRoutingInfo, RoutingInfo},
};
use tokio::sync::OwnedMutexGuard;

use super::{aliases::Aliases, failure, survey::Survey, url};
use crate::system::clock::millis;

/// Even a planned failover leaves a slot unserved for a moment, so the client waits and retries. Its
/// pauses add up to less than the time-out, so that the caller still learns the cause.
const RETRIES: u32 = 11;
const LONGEST_PAUSES_PER_TIMEOUT: u32 = 16;
const SHORTEST_PAUSE_MILLIS: u64 = 10;

pub(super) struct Cluster {
    url: ConnectionInfo,
    state: Mutex<State>,
    /// The one task that is connecting holds this.
    connecting: Arc<tokio::sync::Mutex<()>>,
}

#[derive(Default)]
struct State {
    is_detected: bool,
    /// Where else to ask for the cluster's layout when the URL's node is down.
    known_nodes: Vec<NodeAddress>,
    connection: Option<ClusterConnection>,
    /// From the latest survey.
    refused_certificate: Option<RedisError>,
}

impl Cluster {
    pub fn new(url: ConnectionInfo) -> Self {
        Self {
            url,
            state: Mutex::default(),
            connecting: Arc::default(),
        }
    }

    pub fn is_detected(&self) -> bool {
        self.state().is_detected
    }

    /// Takes note if this error is a redirect, which only a cluster's node sends.
    ///
    /// Unlike asking with `CLUSTER` or `INFO`, this needs no permission, and never mistakes a proxy
    /// that hides a cluster behind one address.
    pub fn detect(&self, error: &RedisError) -> bool {
        let Some((node, _slot)) = error.redirect_node() else {
            return false;
        };
        let mut state = self.state();
        if !state.is_detected {
            state.is_detected = true;
            state.known_nodes = Vec::from_iter(node.parse().ok());
        }
        true
    }

    pub async fn send<T: FromRedisValue>(
        self: &Arc<Self>,
        command: &Cmd,
        timeout: Duration,
    ) -> RedisResult<T> {
        let mut connection = self.connect(timeout).await?;
        let answer = command.query_async(&mut connection).await;
        if let Err(error) = &answer
            && !failure::is_reply(error)
        {
            self.reconnect(timeout);
            // A command that is sent again should find the new connection.
            drop(self.connecting.lock().await);
        }
        answer
    }

    /// The client keeps trying a node whose certificate it refuses, so its caller sees a time-out.
    pub fn cause_of(&self, error: RedisError) -> RedisError {
        if failure::is_reply(&error) {
            return error;
        }
        self.state().refused_certificate.clone().unwrap_or(error)
    }

    /// Replaces the connection in the background. Until then it serves the nodes that still answer.
    pub fn reconnect(self: &Arc<Self>, timeout: Duration) {
        if let Ok(turn) = self.connecting.clone().try_lock_owned() {
            tokio::spawn(self.clone().replace_connection(turn, timeout));
        }
    }

    async fn connect(self: &Arc<Self>, timeout: Duration) -> RedisResult<ClusterConnection> {
        let current = || self.state().connection.clone();
        if let Some(connection) = current() {
            return Ok(connection);
        }
        let turn = self.connecting.clone().lock_owned().await;
        if let Some(connection) = current() {
            return Ok(connection);
        }
        // Silent nodes can make this take longer than one command may, so it outlives its caller.
        tokio::spawn(self.clone().replace_connection(turn, timeout))
            .await
            .map_err(io::Error::other)?
    }

    async fn replace_connection(
        self: Arc<Self>,
        _turn: OwnedMutexGuard<()>,
        timeout: Duration,
    ) -> RedisResult<ClusterConnection> {
        let mut survey = Survey::new(self.url.clone(), timeout / 2);
        // The URL goes first, because its name may have moved to another cluster.
        let url = [self.url.addr().try_into()?];
        let mut opened = self.open(&url, &mut survey, timeout).await;
        let is_no_cluster = opened
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::Server(ServerErrorKind::ResponseError));
        let other_seeds = self.state().known_nodes.clone();
        if opened.is_err() && !is_no_cluster && !other_seeds.is_empty() {
            opened = self.open(&other_seeds, &mut survey, timeout).await;
        }

        let mut state = self.state();
        state.is_detected = !is_no_cluster;
        state.connection = None;
        let (connection, nodes) = opened?;
        state.known_nodes = nodes;
        Ok(state.connection.insert(connection).clone())
    }

    /// Connects to the cluster that the seeds belong to, and lists the nodes that it reached.
    async fn open(
        &self,
        seeds: &[NodeAddress],
        survey: &mut Survey,
        timeout: Duration,
    ) -> RedisResult<(ClusterConnection, Vec<NodeAddress>)> {
        let aliases = self.aliases(seeds, survey).await?;
        let client = ClusterClient::builder(seeds.iter().map(|seed| url::at(&self.url, seed)))
            .node_address_map(aliases.by_node())
            .async_dns_resolver(aliases)
            .retries(RETRIES)
            .min_retry_wait(SHORTEST_PAUSE_MILLIS)
            .max_retry_wait(millis(timeout / LONGEST_PAUSES_PER_TIMEOUT))
            // Every command waits while the client tries a silent node, and needs time left
            // afterwards.
            .connection_timeout(timeout / 2)
            .response_timeout(timeout)
            .build()?;
        let mut connection = client.get_async_connection().await?;

        let every_node = RoutingInfo::MultiNode((MultipleNodeRoutingInfo::AllNodes, None));
        let replies = connection
            .route_command(redis::cmd("PING"), every_node)
            .await?;
        let by_node: HashMap<String, Value> = redis::from_redis_value(replies)?;
        let nodes = by_node.keys().filter_map(|node| node.parse().ok());
        Ok((connection, nodes.collect()))
    }

    /// A node that joins later has no alias. If it needs one its commands fail, which replaces the
    /// client.
    async fn aliases(&self, seeds: &[NodeAddress], survey: &mut Survey) -> RedisResult<Aliases> {
        if !matches!(self.url.addr(), ConnectionAddr::TcpTls { .. }) {
            return Ok(Aliases::default());
        }
        let explored = survey.explore(seeds).await;
        self.state().refused_certificate = survey.refused_certificate();
        explored.and_then(|()| survey.aliases())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
