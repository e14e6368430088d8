//! An axum route's requests per second with the layer, as a share of those without it.
//!
//! The server has one thread, and a client on another keeps several loopback connections busy.

mod support;

use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
};

use axum::{Json, Router, routing::post, serve::ListenerExt};
use countersign::{OwnedRequest, Signer, Verifier, adapters::tower::VerifyLayer, schemes::Starship};
use serde_json::Value;
use support::{Contender, contender, json_body, ratios};

const CONNECTIONS: usize = 16;

fn serve(apps: [Router; 2]) -> [SocketAddr; 2] {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let addresses = apps.map(|app| {
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let address = listener.local_addr().unwrap();
        runtime.spawn(axum::serve(listener.tap_io(|stream| stream.set_nodelay(true).unwrap()), app).into_future());
        address
    });
    std::thread::spawn(move || runtime.block_on(std::future::pending::<()>()));
    addresses
}

fn client(address: SocketAddr, wire: &[u8]) -> Contender<'_> {
    let mut streams = [(); CONNECTIONS].map(|()| TcpStream::connect(address).unwrap());
    contender(move || {
        streams.iter_mut().for_each(|stream| stream.write_all(wire).unwrap());
        for stream in &mut streams {
            let mut answer = [0; 512];
            let length = stream.read(&mut answer).unwrap();
            assert!(answer.starts_with(b"HTTP/1.1 200") && answer[..length].ends_with(b"done"));
        }
    })
}

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    let mut request = OwnedRequest::new("POST", "/orders");
    request.body = json_body(1024);
    let signed = Signer::new(Starship, "secret").unwrap().sign(&request.as_request()).unwrap();
    let headers: String = signed.headers().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    let head = format!(
        "POST /orders HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: 1024\r\n{headers}\r\n"
    );
    let wire = [head.as_bytes(), &request.body].concat();

    let bare = || Router::new().route("/orders", post(async |_: Json<Value>| "done"));
    let layer = VerifyLayer::new(Verifier::new(Starship, "secret").unwrap());
    let (nanos, ratio) = ratios(&mut serve([bare(), bare().layer(layer)]).map(|address| client(address, &wire)));
    let per_second = CONNECTIONS as f64 * 1e9 / nanos;
    println!("with the layer, the route keeps {:.1}% of its {per_second:.0} requests per second", 100.0 / ratio[0]);
}
