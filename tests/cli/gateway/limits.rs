use std::{
    io::Write,
    net::{TcpListener, TcpStream},
    time::Duration,
};

use axum::{Router, body::Body};
use countersign::{Signer, schemes::*};
use futures_util::{StreamExt, stream};

use super::site::*;
use crate::{serve::now_signed, server::Server, support::*, wire::*};

const MIB: usize = 1 << 20;

fn public_with(settings: &str) -> (Site, Server) {
    let site = Site::new();
    let server = site.serve(&format!("{settings}\n{EVERYTHING_PUBLIC}"));
    (site, server)
}

#[cfg(target_os = "linux")]
#[test]
fn four_hundred_unfinished_bodies_take_under_320_mib_and_small_requests_pass() {
    let server = Server::start("--scheme stripe KEY --body-timeout 600");
    let memory = |figure| memory_in_kib(server.process.id(), figure) / 1024;
    let forged = signed_by(
        &Signer::new(Stripe, "guess").unwrap(),
        post("/", vec![0; 2 * MIB]),
    );
    let wire = to_wire(&forged);
    // All the bodies grow together, which scatters memory the most.
    let mut streams: Vec<_> = (0..400).map(|_| open(server.address, b"")).collect();
    for piece in wire[..wire.len() - 1].chunks(30_000) {
        streams.retain_mut(|stream| stream.write_all(piece).is_ok());
    }
    wait_until(|| server.log().matches("503 overloaded").count() >= 400 - 128);
    wait_until(|| memory("VmRSS") > 200);

    let [small, large] = [64 << 10, 2 * MIB].map(|it| now_signed(Stripe, post("/", vec![0; it])));
    assert_eq!(server.status(&small), 200);

    drop(streams);
    wait_until(|| server.log().lines().count() == 401);
    assert_eq!(server.status(&large), 200);
    wait_until(|| memory("VmRSS") < 100);
    assert!(memory("VmHWM") < 320, "{} MiB", memory("VmHWM"));
}

#[test]
fn the_budget_is_shared_by_all_routes_and_by_reloads() {
    let site = Site::new();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let rest = format!(
        "body_budget = {MIB}\nmax_body = {MIB}\n{}{EVERYTHING_PUBLIC}forward = 'http://{}'",
        route("path = '/a'", "github"),
        silent.local_addr().unwrap()
    );
    let mut server = site.serve(&rest);
    let _waiting = open(server.address, &to_wire(&post("/", vec![0; MIB])));
    let _forwarded = silent.accept().unwrap();
    let large = signed(GitHub, post("/a", vec![0; 100_000]));
    let shed = send(server.address, &large);
    assert_eq!((shed.status, shed.header("retry-after")), (503, Some("5")));
    site.reload(&mut server, &rest);
    assert_eq!(server.status(&large), 503);
}

#[test]
fn past_the_cap_a_connection_gets_503_if_the_others_have_requests_to_answer() {
    let upstream = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = upstream.local_addr().unwrap();
    let server = Server::start(&format!(
        "--scheme github KEY --max-connections 1 --forward http://{address}"
    ));
    let request = signed(GitHub, get("/"));
    let waiting = open(server.address, &to_wire(&request));
    let (mut forwarded, _) = upstream.accept().unwrap();
    // After this long, a connection with no request would have to make room.
    std::thread::sleep(Duration::from_millis(1100));

    let answer = send(server.address, &post("/", vec![0; MIB]));
    assert_eq!(
        (answer.status, answer.header("retry-after")),
        (503, Some("5"))
    );
    forwarded
        .write_all(b"HTTP/1.1 204 No Content\r\n\r\n")
        .unwrap();
    assert_eq!(reply(waiting).status, 204);
}

#[test]
fn past_the_cap_a_connection_that_is_silent_or_trickles_makes_room() {
    for (start, trickle) in [
        ("", ""),
        ("GET / HTTP/1.1\r\nHost: ", "a"),
        (
            "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 9999\r\n\r\n",
            "a",
        ),
    ] {
        let (site, server) =
            public_with("max_connections = 1\nheader_timeout = 600\nbody_timeout = 600");
        let mut slow = open(server.address, start.as_bytes());
        wait_until(|| {
            let _ = slow.write_all(trickle.as_bytes());
            server.status(&get("/")) == 200
        });
        assert!(is_closed(slow) && site.forwarded() == 1, "{start}");
    }
}

#[test]
fn the_header_timeout_leaves_an_idle_connection_open() {
    let (_site, server) = public_with("header_timeout = 1");
    let [mut used, mut unused, mut stalling] = [(); 3].map(|()| open(server.address, b""));
    for stream in [&mut used, &mut stalling] {
        assert_eq!(exchange(stream, &get("/")).status, 200);
    }
    // A head that trickles in gains no time by it.
    stalling.write_all(b"GET / HTTP/1.1\r\nHost: ").unwrap();
    wait_until(|| stalling.write_all(b"a").is_err());
    for stream in [&mut used, &mut unused] {
        assert_eq!(exchange(stream, &get("/")).status, 200);
    }
}

#[test]
fn the_idle_timeout_closes_a_connection_that_has_no_request() {
    let (_site, server) = public_with("idle_timeout = 1\nheader_timeout = 600");
    let slow = to_wire(&get("/"));
    let mut begun = open(server.address, &slow[..1]);
    let mut used = open(server.address, b"");
    assert_eq!(exchange(&mut used, &get("/")).status, 200);
    assert!(is_closed(used) && is_closed(open(server.address, b"")));
    begun.write_all(&slow[1..]).unwrap();
    assert_eq!(reply(begun).status, 200);
}

fn ask_through_gateway(flags: &str, body: fn() -> Body) -> (Server, TcpStream) {
    let upstream = serve(Router::new().fallback(async move || body()));
    let server = Server::start(&format!(
        "--scheme github KEY {flags} --forward http://{upstream}"
    ));
    let stream = open(server.address, &to_wire(&signed(GitHub, get("/"))));
    (server, stream)
}

#[test]
fn a_client_that_never_reads_is_cut_off() {
    let endless = || Body::from_stream(stream::repeat(vec![0; MIB]).map(Ok::<_, std::io::Error>));
    let (mut server, stream) = ask_through_gateway("--send-timeout 0.2", endless);
    server.wait_for_log("a client stopped reading");
    assert!(is_closed(stream));
}

#[test]
fn an_upstream_that_stalls_in_its_body_is_cut_off_and_the_answer_stays_unfinished() {
    let stalling = || {
        let parts = stream::iter(["first"]).chain(stream::pending());
        Body::from_stream(parts.map(Ok::<_, std::io::Error>))
    };
    let (server, stream) = ask_through_gateway("--upstream-timeout 2", stalling);
    assert_eq!(reply(stream).body, "5\r\nfirst\r\n");
    assert!(server.log().contains("the upstream stalled"));
}

#[test]
fn a_client_that_sends_its_whole_body_before_it_reads_gets_an_early_answer() {
    let server = Server::start("--scheme stripe KEY");
    let unsigned = with_header(post("/", vec![0; 30 * MIB]), "connection", "keep-alive");
    for (request, status) in [(now_signed(Stripe, unsigned.clone()), 413), (unsigned, 401)] {
        let answer = send(server.address, &request);
        assert_eq!(
            (answer.status, answer.header("connection")),
            (status, Some("close"))
        );
    }
    let long_head = get("/").with_header("a", "a".repeat(30 * MIB));
    assert_eq!(server.status(&long_head), 431);
}

#[test]
fn draining_ends_at_its_limits() {
    let server = Server::start("--scheme stripe KEY");
    let head = b"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 999999999999\r\n\r\n";
    let [mut flood, mut trickle] = [(); 2].map(|()| open(server.address, head));
    let piece = vec![0; MIB];
    assert!((0..200).any(|_| flood.write_all(&piece).is_err()));
    wait_until(|| trickle.write_all(b"x").is_err());
}

#[test]
fn a_small_rejected_request_keeps_its_connection() {
    let server = Server::start("--scheme stripe KEY");
    let mut stream = open(server.address, b"");
    let requests = [post("/", "unsigned"), now_signed(Stripe, post("/", "x"))];
    assert_eq!(
        requests.map(|it| exchange(&mut stream, &it).status),
        [401, 200]
    );
}

#[test]
fn the_limit_on_a_head_holds_however_it_arrives() {
    let server = Server::start("--scheme stripe KEY");
    for (length, status) in [(65_000, 401), (65_536, 431), (70_000, 431)] {
        let request = get("/").with_header("a", "a".repeat(length));
        assert_eq!(server.status(&request), status, "{length}");
    }
}
