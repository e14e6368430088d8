//! The rules of a fetch, whoever does its I/O: which addresses, how long and how much.

use std::{fmt, net::IpAddr, time::Duration};

use bytes::Bytes;
use http::{
    Response, Uri,
    header::{ACCEPT, USER_AGENT},
};

#[cfg(feature = "key-sources")]
use super::dialler::Dialler;
use super::{address::is_public, url::literal_address};
use crate::system::{get::Get, runtime::within};

const TIME_LIMIT: Duration = Duration::from_secs(5);
const MAX_BODY_LENGTH: usize = 256 << 10;
/// GitHub refuses a request that has none.
const AGENT: &str = concat!("countersign/", env!("CARGO_PKG_VERSION"));

/// The roots that a [`KeySource`](super::KeySource) trusts, and how it finds and connects to a
/// host. By default all three are the system's.
///
/// The rules on URLs, addresses, size and time hold whatever is set here.
#[derive(Clone, Default)]
#[must_use]
pub struct Network {
    #[cfg(feature = "_long-keys")]
    roots: Option<Roots>,
    #[cfg(feature = "key-sources")]
    dialler: Dialler,
}

#[cfg(feature = "_long-keys")]
type Roots = std::sync::Arc<[rustls_pki_types::TrustAnchor<'static>]>;

#[cfg(feature = "_system-roots")]
static SYSTEM_ROOTS: std::sync::LazyLock<Roots> = std::sync::LazyLock::new(|| {
    let certificates = rustls_native_certs::load_native_certs().certs;
    certificates.iter().filter_map(anchor).collect()
});

#[cfg(feature = "_long-keys")]
fn anchor(
    root: &rustls_pki_types::CertificateDer<'_>,
) -> Option<rustls_pki_types::TrustAnchor<'static>> {
    Some(webpki::anchor_from_trusted_cert(root).ok()?.to_owned())
}

/// Which addresses a fetch may connect to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// The user or this crate chose the host. It may be private, as a VPC endpoint is.
    Anywhere,
    /// A request chose the host.
    PublicOnly,
}

impl Network {
    /// The system's roots, resolver and connections.
    pub fn new() -> Self {
        Self::default()
    }

    /// Trusts only the certificates in this PEM text, for TLS and for PayPal's signing certificate.
    #[cfg(feature = "_long-keys")]
    pub fn with_roots(mut self, pem: impl AsRef<[u8]>) -> Result<Self, crate::ConfigError> {
        use rustls_pki_types::{CertificateDer, pem::PemObject};

        let roots = CertificateDer::pem_slice_iter(pem.as_ref())
            .map(|der| anchor(&der.ok()?))
            .collect::<Option<Roots>>()
            .filter(|roots| !roots.is_empty());
        let refuse = || crate::ConfigError::setting("the roots", "must be certificates in PEM");
        self.roots = Some(roots.ok_or_else(refuse)?);
        Ok(self)
    }

    /// Asks `resolve` for the addresses of a host name.
    #[cfg(feature = "key-sources")]
    pub fn with_resolver<F>(mut self, resolve: impl Fn(String) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = std::io::Result<Vec<IpAddr>>> + Send + 'static,
    {
        self.dialler.resolve = std::sync::Arc::new(move |host| Box::pin(resolve(host)));
        self
    }

    /// Has `connect` open each connection, as through a tunnel or to a test's own server. It is
    /// given an address that has passed the checks, and TLS runs over what it returns.
    #[cfg(feature = "key-sources")]
    pub fn with_connector<F>(
        mut self,
        connect: impl Fn(std::net::SocketAddr) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = std::io::Result<tokio::net::TcpStream>> + Send + 'static,
    {
        self.dialler.connect = std::sync::Arc::new(move |address| Box::pin(connect(address)));
        self
    }

    #[cfg(feature = "_long-keys")]
    pub(super) fn roots(&self) -> Result<Roots, &'static str> {
        let roots = self.roots.clone();
        #[cfg(feature = "_system-roots")]
        let roots = roots.or_else(|| Some(SYSTEM_ROOTS.clone()));
        (roots.filter(|it| !it.is_empty())).ok_or("this system has no root certificates")
    }

    /// One GET. The error names the host and not the URL, whose query may hold a token.
    pub(super) async fn get(
        &self,
        url: &Uri,
        accept: &'static str,
        reach: Reach,
    ) -> Result<Response<Bytes>, String> {
        let host = url.host().unwrap_or_default();
        let fetched = async {
            let addresses = match reach {
                Reach::Anywhere => None,
                Reach::PublicOnly => Some(self.public_addresses(host).await?),
            };
            let answer = self.send(Get {
                url: url.clone(),
                headers: [(ACCEPT, accept), (USER_AGENT, AGENT)],
                addresses,
                enough_bytes: MAX_BODY_LENGTH + 1,
                #[cfg(feature = "_host")]
                time_limit: TIME_LIMIT,
            });
            let too_long = || format!("the answer is longer than {} KiB", MAX_BODY_LENGTH >> 10);
            let fits = |answer: &Response<Bytes>| answer.body().len() <= MAX_BODY_LENGTH;
            Some(answer.await?).filter(fits).ok_or_else(too_long)
        };
        // The reason may quote the server's certificate.
        let failed = |why: String| format!("{host}: {:.300}", why.replace(char::is_control, " "));
        fetched.await.map_err(failed)
    }

    /// The name is resolved once, and the connection goes to the very address that was checked. A
    /// name that changes its answer in between therefore gains nothing.
    async fn public_addresses(&self, host: &str) -> Result<Vec<IpAddr>, String> {
        let mut addresses = match literal_address(host) {
            Some(address) => vec![address],
            None => self.resolve(host).await?,
        };
        addresses.retain(|&address| is_public(address));
        match addresses.is_empty() {
            true => Err("it has no public address".into()),
            false => Ok(addresses),
        }
    }

    async fn resolve(&self, name: &str) -> Result<Vec<IpAddr>, String> {
        #[cfg(feature = "_host")]
        if let Some(host) = crate::system::executor::current_host() {
            return host.resolve(name.into()).await;
        }
        #[cfg(feature = "key-sources")]
        return self.dialler.resolve(name).await;
        #[cfg(not(feature = "key-sources"))]
        Err(format!("no host is there to resolve {name}"))
    }

    async fn send(&self, get: Get) -> Result<Response<Bytes>, String> {
        #[cfg(feature = "_host")]
        if let Some(host) = crate::system::executor::current_host() {
            return host.fetch(get).await;
        }
        #[cfg(feature = "key-sources")]
        return self.dialler.fetch(get, &self.roots()?).await;
        #[cfg(not(feature = "key-sources"))]
        Err(format!("no host is there to fetch {}", get.url.path()))
    }
}

/// Holds a whole fetch to the time limit.
pub(super) async fn in_time<T>(work: impl Future<Output = Result<T, String>>) -> Result<T, String> {
    let late = || Err(format!("no answer came in {} s", TIME_LIMIT.as_secs()));
    within(TIME_LIMIT, work).await.unwrap_or_else(late)
}

impl fmt::Debug for Network {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Network").finish_non_exhaustive()
    }
}
