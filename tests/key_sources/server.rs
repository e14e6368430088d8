//! The stand-in internet's one TLS server, on loopback.
//!
//! Its [`Network`] resolves no real name, and connects to this server whatever address it is given.
//! So even a broken key source reaches nothing else.

use std::{
    io,
    net::SocketAddr,
    sync::{Arc, Mutex},
};

use countersign::key_sources::Network;
use rcgen::{CertificateParams, KeyPair};
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
};
use tokio_rustls::{
    TlsAcceptor,
    rustls::{ServerConfig, crypto::aws_lc_rs, pki_types::PrivateKeyDer},
};

use crate::internet::{Authority, State};

const HOSTS: [&str; 12] = [
    "127.0.0.1",
    "a.test",
    "b.test",
    "api.github.com",
    "api.kick.com",
    "api.paypal.com",
    "cacerts.digicert.com",
    "sns.eu-west-1.amazonaws.com",
    "sns.us-east-1.amazonaws.com",
    "webhooks.truelayer.com",
    "webhooks.truelayer-sandbox.com",
    "www.googleapis.com",
];

pub struct Server {
    pub address: SocketAddr,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub async fn start(root: &Authority, state: Arc<Mutex<State>>) -> Self {
        let key = KeyPair::generate().unwrap();
        let params = CertificateParams::new(HOSTS.map(String::from)).unwrap();
        let chain = vec![params.signed_by(&key, root).unwrap().der().clone()];
        let config = ServerConfig::builder_with_provider(aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(chain, PrivateKeyDer::Pkcs8(key.serialize_der().into()));
        let tls = TlsAcceptor::from(Arc::new(config.unwrap()));
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, shared) = (listener.local_addr().unwrap(), Arc::clone(&state));
        tokio::spawn(async move {
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(answer(tls.clone(), stream, Arc::clone(&shared)));
            }
        });
        Self { address, state }
    }

    pub fn network(&self) -> Network {
        let (names, dials, server) = (self.state.clone(), self.state.clone(), self.address);
        Network::new()
            .with_resolver(move |host| std::future::ready(Ok(names.lock().unwrap().resolve(&host))))
            .with_connector(move |address| {
                dials.lock().unwrap().dialled.push(address);
                TcpStream::connect(server)
            })
    }
}

async fn answer(tls: TlsAcceptor, stream: TcpStream, state: Arc<Mutex<State>>) -> io::Result<()> {
    let (mut stream, mut head) = (BufReader::new(tls.accept(stream).await?), String::new());
    while stream.read_line(&mut head).await? > 2 {}
    let target = head.strip_prefix("GET ").unwrap().split(' ').next();
    let host = head.lines().find_map(|line| line.strip_prefix("host: "));
    let url = format!("https://{}{}", host.unwrap(), target.unwrap());
    let page = state.lock().unwrap().fetch(url);
    stream.write_all(&page).await?;
    stream.shutdown().await
}
