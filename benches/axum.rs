//! An axum route's requests per second behind each layer, as a share of those behind none.
//!
//! The server has one thread, and a client on another keeps several loopback connections busy.

mod support;

use std::{
    hint::black_box,
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
};

use axum::{Json, Router, body::Bytes, routing::post, serve::ListenerExt};
use countersign::{
    OwnedRequest, Signer, Verifier,
    adapters::{Sender, tower::VerifyLayer},
    schemes::{Starship, Svix},
};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use support::{Contender, contender, json_body, ratios};
use tower::layer::util::Identity;

const CONNECTIONS: usize = 16;
/// No server may see one twice, or the route that refuses replays would fail.
const REQUESTS: usize = 200_000;
const SECRET: &str = "c2VjcmV0";

fn serve<const COUNT: usize>(apps: [Router; COUNT]) -> [SocketAddr; COUNT] {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap();
    let addresses = apps.map(|app| {
        let listener = runtime
            .block_on(tokio::net::TcpListener::bind("127.0.0.1:0"))
            .unwrap();
        let address = listener.local_addr().unwrap();
        runtime.spawn(
            axum::serve(
                listener.tap_io(|stream| stream.set_nodelay(true).unwrap()),
                app,
            )
            .into_future(),
        );
        address
    });
    std::thread::spawn(move || runtime.block_on(std::future::pending::<()>()));
    addresses
}

fn client(address: SocketAddr, wires: &[Vec<u8>]) -> Contender<'_> {
    let mut wires = wires.iter();
    let mut streams = [(); CONNECTIONS].map(|()| TcpStream::connect(address).unwrap());
    contender(move || {
        for stream in &mut streams {
            stream
                .write_all(wires.next().expect("enough requests were signed"))
                .unwrap();
        }
        for stream in &mut streams {
            let mut answer = [0; 512];
            let length = stream.read(&mut answer).unwrap();
            assert!(answer.starts_with(b"HTTP/1.1 200") && answer[..length].ends_with(b"done"));
        }
    })
}

/// An order whose note pads it to exactly 1 KiB.
fn order() -> Vec<u8> {
    let items: Vec<Value> = (0..17)
        .map(|n| json!({"sku": format!("SKU-{n:04}"), "quantity": n, "price": 1999}))
        .collect();
    let with_note =
        |note: String| json!({"customer": "cus_0001", "items": items, "note": note}).to_string();
    with_note("x".repeat(1024 - with_note(String::new()).len())).into()
}

/// Each is signed under both schemes, so that every route gets the same bytes.
fn wires(body: Vec<u8>) -> Vec<Vec<u8>> {
    let signers = [Signer::new(Starship, SECRET), Signer::new(Svix, SECRET)].map(Result::unwrap);
    let request = OwnedRequest::new("POST", "/orders").with_body(body);
    let wire = |_| {
        let mut head = String::from(
            "POST /orders HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: 1024\r\n",
        );
        for signer in &signers {
            for (name, value) in signer.sign(&request.as_request()).unwrap().headers() {
                head += &format!("{name}: {value}\r\n");
            }
        }
        [head.as_bytes(), b"\r\n", &request.body].concat()
    };
    (0..REQUESTS).map(wire).collect()
}

/// The least that any verifier would add to the route.
async fn hash_and_parse(body: Bytes) -> &'static str {
    black_box(Sha256::digest(&body));
    black_box(Json::<Value>::from_bytes(&body).unwrap().0);
    "done"
}

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    let bare = || Router::new().route("/orders", post(async |_: Json<Value>| "done"));
    let svix = Sender::new(Verifier::new(Svix, SECRET).unwrap());
    let routes = [
        ("bare", bare()),
        (
            "with only a SHA-256 of the body",
            Router::new().route("/orders", post(hash_and_parse)),
        ),
        (
            "behind a layer that does nothing",
            bare().layer(Identity::new()),
        ),
        (
            "verifying starship",
            bare().layer(VerifyLayer::new(Verifier::new(Starship, SECRET).unwrap())),
        ),
        (
            "verifying svix",
            bare().layer(VerifyLayer::new(svix.clone().without_replay_check())),
        ),
        (
            "verifying svix, and refusing replays",
            bare().layer(VerifyLayer::new(svix)),
        ),
    ];
    let (names, servers) = (
        routes.each_ref().map(|it| it.0),
        serve(routes.map(|it| it.1)),
    );
    for (kind, body) in [("an order", order()), ("one string", json_body(1024))] {
        let wires = wires(body);
        let (nanos, ratios) = ratios(&mut servers.map(|address| client(address, &wires)));
        let per_second = CONNECTIONS as f64 * 1e9 / nanos;
        println!(
            "{kind}, 1 KiB of JSON: {per_second:.0} requests per second, {}",
            names[0]
        );
        for (name, ratio) in names[1..].iter().zip(ratios) {
            println!("{:>7.1}% {name}", 100.0 / ratio);
        }
    }
}
