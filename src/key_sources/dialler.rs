//! The I/O of a fetch, on Tokio.

use std::{
    error::Error,
    io,
    net::{IpAddr, SocketAddr},
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use bytes::Bytes;
use http::{Request, Response, Uri};
use http_body_util::{BodyExt, Empty};
use hyper_rustls::HttpsConnector;
use hyper_util::{
    client::legacy::Client,
    rt::{TokioExecutor, TokioIo},
};
use rustls::RootCertStore;
use rustls_pki_types::TrustAnchor;
use tokio::{
    net::{TcpStream, lookup_host},
    runtime::Handle,
};
use tower_service::Service;

use super::url::literal_address;
use crate::{
    system::{get::Get, runtime::within, tls::tls_config},
    transport::client::root_cause,
};

/// How long an address is given when the host has another.
const CONNECT_LIMIT: Duration = Duration::from_secs(1);
const MAX_HEAD_LENGTH: usize = 64 << 10;
const NEEDS_TOKIO: &str = "a fetch needs a Tokio runtime";

type Pending<T> = Pin<Box<dyn Future<Output = io::Result<T>> + Send>>;

#[derive(Clone)]
pub(super) struct Dialler {
    pub resolve: Arc<dyn Fn(String) -> Pending<Vec<IpAddr>> + Send + Sync>,
    pub connect: Arc<dyn Fn(SocketAddr) -> Pending<TcpStream> + Send + Sync>,
}

impl Default for Dialler {
    fn default() -> Self {
        Self {
            resolve: Arc::new(|host| Box::pin(system_addresses(host))),
            connect: Arc::new(|address| Box::pin(TcpStream::connect(address))),
        }
    }
}

impl Dialler {
    pub async fn resolve(&self, name: &str) -> Result<Vec<IpAddr>, String> {
        Handle::try_current().map_err(|_| NEEDS_TOKIO)?;
        let addresses = (self.resolve)(name.into()).await;
        addresses.map_err(|error| root_cause(&error))
    }

    /// Each fetch has a connection of its own.
    pub async fn fetch(
        &self,
        get: Get,
        roots: &[TrustAnchor<'static>],
    ) -> Result<Response<Bytes>, String> {
        Handle::try_current().map_err(|_| NEEDS_TOKIO)?;
        let answer = self.exchange(get, roots).await;
        answer.map_err(|error| root_cause(&*error))
    }

    async fn exchange(
        &self,
        get: Get,
        roots: &[TrustAnchor<'static>],
    ) -> Result<Response<Bytes>, Box<dyn Error + Send + Sync>> {
        let tls = tls_config(Arc::new(RootCertStore::from_iter(roots.iter().cloned())))?;
        let mut connector = HttpsConnector::from((Connector(self.clone(), get.addresses), tls));
        connector.enforce_https();
        let client = Client::builder(TokioExecutor::new())
            .pool_max_idle_per_host(0)
            .http1_max_buf_size(MAX_HEAD_LENGTH)
            .build(connector);
        let mut request = Request::get(get.url);
        for (name, value) in get.headers {
            request = request.header(name, value);
        }
        let response = client.request(request.body(Empty::<Bytes>::new())?).await?;
        let ((head, mut body), mut bytes) = (response.into_parts(), Vec::new());
        while bytes.len() < get.enough_bytes
            && let Some(frame) = body.frame().await
        {
            bytes.extend(frame?.into_data().unwrap_or_default());
        }
        Ok(Response::from_parts(head, bytes.into()))
    }

    async fn open(self, url: Uri, only: Option<Vec<IpAddr>>) -> io::Result<TokioIo<TcpStream>> {
        let host = url.host().unwrap_or_default();
        let mut addresses = match (only, literal_address(host)) {
            (Some(addresses), _) => addresses,
            (None, Some(address)) => vec![address],
            (None, None) => (self.resolve)(host.into()).await?,
        };
        // Where one of IPv4 and IPv6 is broken, the second try should use the other.
        let is_other_family = |it: &IpAddr| it.is_ipv4() != addresses[0].is_ipv4();
        if let Some(other) = addresses.iter().position(is_other_family) {
            addresses.swap(1, other);
        }
        let Some((&last, earlier)) = addresses.split_last() else {
            return Err(io::Error::other("it has no address"));
        };
        let connect = |address| (self.connect)((address, url.port_u16().unwrap_or(443)).into());
        for &address in earlier {
            if let Some(Ok(stream)) = within(CONNECT_LIMIT, connect(address)).await {
                return Ok(TokioIo::new(stream));
            }
        }
        connect(last).await.map(TokioIo::new)
    }
}

async fn system_addresses(host: String) -> io::Result<Vec<IpAddr>> {
    Ok(lookup_host((host, 0)).await?.map(|it| it.ip()).collect())
}

/// It connects only to these addresses, if there are some.
#[derive(Clone)]
struct Connector(Dialler, Option<Vec<IpAddr>>);

impl Service<Uri> for Connector {
    type Response = TokioIo<TcpStream>;
    type Error = io::Error;
    type Future = Pending<Self::Response>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, url: Uri) -> Self::Future {
        Box::pin(self.0.clone().open(url, self.1.clone()))
    }
}
