//! The stand-in internet, as a host reaches it. It opens no connection.

use std::{
    cell::RefCell,
    sync::{Arc, Mutex},
};

use bytes::Bytes;
use countersign::{
    _host::{Ask, Get},
    key_sources::Network,
};
use http::Response;

use crate::internet::{Authority, State};

const MAX_HEAD_LENGTH: usize = 64 << 10;

thread_local! {
    static LATEST: RefCell<Arc<Mutex<State>>> = RefCell::default();
}

pub struct Server;

impl Server {
    pub async fn start(_: &Authority, state: Arc<Mutex<State>>) -> Self {
        LATEST.set(state);
        Self
    }

    pub fn network(&self) -> Network {
        Network::new()
    }
}

pub fn answer(ask: Ask) {
    let state = LATEST.with_borrow(Arc::clone);
    let mut state = state.lock().unwrap();
    match ask {
        Ask::Resolve(name, reply) => reply.send(Ok(state.resolve(&name))),
        Ask::Fetch(get, reply) => reply.send(fetch(&mut state, get)),
        other => panic!("nothing here answers {other:?}"),
    }
}

fn fetch(state: &mut State, get: Get) -> Result<Response<Bytes>, String> {
    let host = get.url.host().unwrap();
    let addresses = get.addresses.unwrap_or_else(|| state.resolve(host));
    state.dialled.push((addresses[0], 443).into());
    let page = state.fetch(get.url.to_string());

    let mut headers = [httparse::EMPTY_HEADER; 16];
    let mut head = httparse::Response::new(&mut headers);
    let head_length = head.parse(&page).unwrap().unwrap();
    if head_length > MAX_HEAD_LENGTH {
        return Err("the head is too large".into());
    }
    let mut response = Response::builder().status(head.code.unwrap());
    for header in head.headers {
        response = response.header(header.name, header.value);
    }
    let body = page[head_length..].iter().take(get.enough_bytes).copied();
    Ok(response.body(body.collect()).unwrap())
}
