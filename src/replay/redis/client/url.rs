//! Reading a Redis URL. No error quotes the URL or the parser, which may give away a password.

use redis::{Client, ConnectionAddr, ConnectionInfo, cluster::NodeAddress};

use crate::ConfigError;

pub(super) fn parse(url: &str) -> Result<Client, ConfigError> {
    let refuse = |reason| ConfigError::setting("the Redis URL", reason);
    let asks_for_tls =
        redis::parse_redis_url(url).is_some_and(|url| matches!(url.scheme(), "rediss" | "valkeys"));
    if asks_for_tls && !is_tls_compiled_in() {
        return Err(refuse("uses TLS, which needs the `redis-tls` feature"));
    }
    Client::open(url)
        .map_err(|_| refuse("must look like redis[s]://[[user]:password@]host[:port][/database]"))
}

/// The URL's credentials and its choice of TLS, at another address.
pub(super) fn at(url: &ConnectionInfo, node: &NodeAddress) -> ConnectionInfo {
    let mut address = url.addr().clone();
    if let ConnectionAddr::Tcp(host, port) | ConnectionAddr::TcpTls { host, port, .. } =
        &mut address
    {
        (*host, *port) = (node.host().into(), node.port());
    }
    url.clone().set_addr(address)
}

/// This asks the `redis` crate, because a program may turn that crate's TLS on by itself.
fn is_tls_compiled_in() -> bool {
    Client::open("rediss://localhost").is_ok()
}
