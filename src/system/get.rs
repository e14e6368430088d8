//! A fetch that the rules have allowed, for whoever does the I/O.

use std::net::IpAddr;

use http::{HeaderName, Uri};

/// One GET over HTTPS. No redirect may be followed.
#[derive(Debug)]
#[non_exhaustive]
pub struct Get {
    /// It has passed the checks on its scheme, host and port.
    pub url: Uri,
    /// The headers to send.
    pub headers: [(HeaderName, &'static str); 2],
    /// If set, the connection must go to one of these, whatever the name resolves to by then.
    pub addresses: Option<Vec<IpAddr>>,
    /// Reading may stop once the body has this many bytes, since it is then refused.
    pub enough_bytes: usize,
    /// No answer is of use after this long.
    #[cfg(feature = "_host")]
    pub time_limit: core::time::Duration,
}
