//! A stand-in for the internet, with its own CA.

use std::{
    collections::HashMap,
    net::{IpAddr, SocketAddr},
    sync::{Arc, Mutex, MutexGuard},
};

use countersign::key_sources::{KeySource, Network};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::server::Server;

/// What a name resolves to unless a test says otherwise. It is never connected to.
pub const PUBLIC: &str = "11.0.0.1";

pub type Authority = CertifiedIssuer<'static, KeyPair>;

pub struct Internet {
    pub root: Authority,
    pub server: Server,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
pub struct State {
    pages: HashMap<String, Vec<u8>>,
    pub names: HashMap<String, Vec<IpAddr>>,
    /// The URL of each request that arrived.
    pub fetched: Vec<String>,
    /// Each address that a source asked to connect to.
    pub dialled: Vec<SocketAddr>,
}

impl State {
    pub fn resolve(&self, name: &str) -> Vec<IpAddr> {
        let named = self.names.get(name).cloned();
        named.unwrap_or_else(|| vec![PUBLIC.parse().unwrap()])
    }

    /// The response, as it is on the wire.
    pub fn fetch(&mut self, url: String) -> Vec<u8> {
        let page = self.pages.get(&url).cloned();
        self.fetched.push(url);
        page.unwrap_or_else(|| "HTTP/1.1 404 Not Found\r\ncontent-length: 0\r\n\r\n".into())
    }
}

pub fn authority_named(name: &str) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, name);
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params
}

pub fn root_named(name: &str) -> Authority {
    Authority::self_signed(authority_named(name), KeyPair::generate().unwrap()).unwrap()
}

impl Internet {
    pub async fn start() -> Self {
        let (root, state) = (root_named("Test root"), Arc::default());
        Self {
            server: Server::start(&root, Arc::clone(&state)).await,
            root,
            state,
        }
    }

    pub fn network(&self) -> Network {
        self.server.network().with_roots(self.root.pem()).unwrap()
    }

    pub fn connect(&self, source: KeySource) -> KeySource {
        source.with_network(self.network())
    }

    pub fn publish(&self, url: &str, body: impl ToString) {
        self.respond(url, "200 OK", body.to_string());
    }

    /// `head` is the status, then any headers, on lines of their own.
    pub fn respond(&self, url: &str, head: &str, body: impl AsRef<[u8]>) {
        let (head, body) = (head.replace('\n', "\r\n"), body.as_ref());
        let head = format!("HTTP/1.1 {head}\r\ncontent-length: {}\r\n\r\n", body.len());
        let page = [head.as_bytes(), body].concat();
        self.state().pages.insert(url.into(), page);
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub fn fetches(&self) -> usize {
        self.state().fetched.len()
    }

    pub fn assert_untouched(&self) {
        assert_eq!(self.state().dialled, []);
    }
}
