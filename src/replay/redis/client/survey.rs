//! Finding out which name each node of a TLS cluster has a certificate for.
//!
//! It may be for the address that the node announces, or for the URL's host: Azure's nodes announce
//! IP addresses and share the host's certificate. The cluster client must be told which before it
//! connects, and it does not say why it could not reach a node. So each node is visited first.

use std::{collections::HashMap, io, net::IpAddr, time::Duration};

use redis::{
    AsyncConnectionConfig, Client, ConnectionInfo, ErrorKind, RedisError, RedisResult, Value,
    aio::MultiplexedConnection, cluster::NodeAddress, from_redis_value_ref,
};
use tokio::task::JoinSet;

use super::{aliases::Aliases, failure, url};

pub(super) struct Survey {
    visitor: Visitor,
    visits: HashMap<NodeAddress, Visit>,
    /// Empty until some node has told the cluster's layout.
    primaries: Vec<NodeAddress>,
}

#[derive(Clone)]
struct Visitor {
    url: ConnectionInfo,
    timeout: Duration,
}

struct Visit {
    /// The node's certificate is not for its own address, but is for the URL's host.
    needs_alias: bool,
    connection: RedisResult<MultiplexedConnection>,
}

impl Survey {
    /// `timeout` is for each connection, and for each reply.
    pub fn new(url: ConnectionInfo, timeout: Duration) -> Self {
        Self {
            visitor: Visitor { url, timeout },
            visits: HashMap::new(),
            primaries: Vec::new(),
        }
    }

    /// Visits the seeds, and then each node that the first to answer names.
    pub async fn explore(&mut self, seeds: &[NodeAddress]) -> RedisResult<()> {
        self.visit(seeds).await?;
        let mut failure = RedisError::from((ErrorKind::Io, "No node is known"));
        for seed in seeds {
            match self.shards_according_to(seed).await {
                Ok(shards) => {
                    let primaries = shards.iter().filter_map(|nodes| nodes.first());
                    self.primaries = primaries.cloned().collect();
                    return self.visit(&shards.concat()).await;
                }
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    pub fn aliases(&self) -> RedisResult<Aliases> {
        let (url, mut aliases) = (self.visitor.url_address()?, Aliases::default());
        for (node, _) in self.visits.iter().filter(|(_, visit)| visit.needs_alias) {
            aliases.add(&url, node.clone());
        }
        Ok(aliases)
    }

    /// Why a node that requests need was not trusted. They do not need a replica.
    pub fn refused_certificate(&self) -> Option<RedisError> {
        let is_needed = |node| self.primaries.is_empty() || self.primaries.contains(node);
        self.visits.iter().find_map(|(node, visit)| {
            let error = visit.connection.as_ref().err()?;
            (is_needed(node) && failure::is_about_certificate(error)).then(|| {
                io::Error::other(format!("Redis at {node} is not trusted: {error}")).into()
            })
        })
    }

    /// Visits them all at once, so that silent nodes cost one time-out together.
    async fn visit(&mut self, nodes: &[NodeAddress]) -> RedisResult<()> {
        let mut new = nodes.to_vec();
        new.retain(|node| !self.visits.contains_key(node));
        new.sort_unstable();
        new.dedup();
        let mut visits = JoinSet::new();
        for node in new {
            let visitor = self.visitor.clone();
            visits.spawn(async move { (visitor.visit(&node).await, node) });
        }
        while let Some(joined) = visits.join_next().await {
            let (visit, node) = joined.map_err(io::Error::other)?;
            self.visits.insert(node, visit);
        }
        Ok(())
    }

    /// The nodes of each range of slots, with the primary first. `seed` has been visited.
    async fn shards_according_to(&self, seed: &NodeAddress) -> RedisResult<Vec<Vec<NodeAddress>>> {
        let mut connection = self.visits[seed].connection.clone()?;
        let question = redis::cmd("CLUSTER").arg("SLOTS").take();
        let ranges: Vec<Vec<Value>> = question.query_async(&mut connection).await?;
        // A range is its first slot, its last slot, and then its nodes.
        let nodes_of = |range: &Vec<Value>| {
            let nodes = range.iter().skip(2);
            nodes.filter_map(|node| address_of(node, seed)).collect()
        };
        Ok(ranges.iter().map(nodes_of).collect())
    }
}

impl Visitor {
    async fn visit(&self, node: &NodeAddress) -> Visit {
        let direct = self.connect(node, Aliases::default()).await;
        if direct.as_ref().is_err_and(failure::is_about_certificate) {
            let connection = self.connect_as_urls_host(node).await;
            if !connection
                .as_ref()
                .is_err_and(failure::is_about_certificate)
            {
                return Visit {
                    needs_alias: true,
                    connection,
                };
            }
        }
        Visit {
            needs_alias: false,
            connection: direct,
        }
    }

    async fn connect_as_urls_host(&self, node: &NodeAddress) -> RedisResult<MultiplexedConnection> {
        let mut aliases = Aliases::default();
        let alias = aliases.add(&self.url_address()?, node.clone());
        self.connect(alias.as_ref().unwrap_or(node), aliases).await
    }

    async fn connect(
        &self,
        address: &NodeAddress,
        aliases: Aliases,
    ) -> RedisResult<MultiplexedConnection> {
        let config = AsyncConnectionConfig::new()
            .set_connection_timeout(Some(self.timeout))
            .set_response_timeout(Some(self.timeout))
            .set_dns_resolver(aliases);
        Client::open(url::at(&self.url, address))?
            .get_multiplexed_async_connection_with_config(&config)
            .await
    }

    fn url_address(&self) -> RedisResult<NodeAddress> {
        self.url.addr().try_into()
    }
}

/// Reads a node of `CLUSTER SLOTS` as the cluster client does. One with no host is on the host that
/// answered, and `?` is one whose host is unknown.
fn address_of(node: &Value, answering: &NodeAddress) -> Option<NodeAddress> {
    let [host, port, ..] = node.as_sequence()? else {
        return None;
    };
    let host: Option<String> = from_redis_value_ref(host).ok()?;
    let is_wildcard = |host: &str| host.parse().is_ok_and(|it: IpAddr| it.is_unspecified());
    let host = match host.as_deref().unwrap_or_default() {
        "?" => return None,
        host if host.is_empty() || is_wildcard(host) => answering.host(),
        host => host,
    };
    Some(NodeAddress::new(host, from_redis_value_ref(port).ok()?))
}
