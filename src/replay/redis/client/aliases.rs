//! Connecting to a node's address, while checking its certificate for another name.
//!
//! The `redis` crate checks a certificate for the host that it connects to. So it is told that the
//! node is at that name, on a made-up port, and a resolver leads from there to the real address.

use std::{collections::HashMap, net::SocketAddr};

use redis::{RedisFuture, cluster::NodeAddress, io::AsyncDNSResolver};

/// The real address of each alias.
#[derive(Clone, Default)]
pub(super) struct Aliases(HashMap<NodeAddress, NodeAddress>);

impl Aliases {
    /// Gives `node` an alias on the URL's host. Each has its own port, since nodes may share one.
    pub fn add(&mut self, url: &NodeAddress, node: NodeAddress) -> Option<NodeAddress> {
        let alias = (1..=u16::MAX)
            .map(|port| NodeAddress::new(url.host(), port))
            .find(|alias| alias != url && !self.0.contains_key(alias))?;
        self.0.insert(alias.clone(), node);
        Some(alias)
    }

    pub fn by_node(&self) -> HashMap<NodeAddress, NodeAddress> {
        let pairs = self.0.clone().into_iter();
        pairs.map(|(alias, node)| (node, alias)).collect()
    }
}

impl AsyncDNSResolver for Aliases {
    fn resolve<'a, 'b: 'a>(
        &'a self,
        host: &'b str,
        port: u16,
    ) -> RedisFuture<'a, Box<dyn Iterator<Item = SocketAddr> + Send + 'a>> {
        let (host, port) = match self.0.get(&NodeAddress::new(host, port)) {
            Some(node) => (node.host(), node.port()),
            None => (host, port),
        };
        Box::pin(async move {
            let addresses = tokio::net::lookup_host((host, port)).await?;
            Ok(Box::new(addresses) as Box<dyn Iterator<Item = SocketAddr> + Send>)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn nodes_that_share_a_port_keep_their_own_addresses() {
        let (url, mut aliases) = (NodeAddress::new("127.0.0.9", 1), Aliases::default());
        let nodes = ["127.0.0.1", "127.0.0.2"].map(|host| NodeAddress::new(host, 6380));
        for node in &nodes {
            aliases.add(&url, node.clone());
        }
        let by_node = aliases.by_node();
        let aliased = nodes.iter().map(|node| (&by_node[node], node));
        for (asked, real) in aliased.chain([(&url, &url)]) {
            let mut found = aliases.resolve(asked.host(), asked.port()).await.unwrap();
            assert_eq!(asked.host(), url.host());
            assert_eq!(found.next().unwrap().to_string(), real.to_string());
        }
    }
}
