//! The admin address and the log.

use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
};

use countersign::{OwnedRequest, Signer, schemes::*};
use serde_json::Value;

use super::site::*;
use crate::{
    finish, redis_server::RedisServer, serve::now_signed, server::Server, support::*, wire::*,
};

const ADMIN: &str = "admin_listen = '127.0.0.1:0'\n";

fn health(admin: SocketAddr) -> [u16; 2] {
    ["/healthz", "/readyz"].map(|path| send(admin, &get(path)).status)
}

#[test]
fn metrics_count_verdicts_and_keys_under_names_that_no_client_chose() {
    let site = Site::new();
    site.write("old", "an old one");
    site.write("keys/shop", SECRET);
    let mut server = site.serve(&format!(
        "{ADMIN}{}secret_file = 'old'\n[[route]]\nprefix = '/api'\nscheme = 'starship'\nsecret_dir = 'keys'",
        route("path = '/hook'", "stripe")
    ));
    let admin = server.admin_address();
    let event = now_signed(Stripe, post("/hook", "chosen"));
    let call = |id| {
        now_signed(Starship, OwnedRequest::new("CHOSEN", "/api/chosen"))
            .with_header("X-API-Key", id)
    };
    let under_old = signed_by(
        &Signer::new(Stripe, "an old one").unwrap(),
        post("/hook", ""),
    );
    let requests = [
        event.clone(),
        event,
        under_old,
        call("shop"),
        call("chosen"),
        get("/chosen"),
        get("/metrics"),
    ];
    assert_eq!(
        requests.map(|it| server.status(&it)),
        [200, 200, 200, 200, 401, 404, 404]
    );
    site.reload(&mut server, "oops");

    let metrics = send(admin, &get("/metrics")).body;
    let old = site.path("old").display().to_string();
    for line in [
        r#"requests_total{route="/hook",code="verified",status="2xx"} 2"#,
        r#"requests_total{route="/hook",code="replayed",status="2xx"} 1"#,
        r#"requests_total{route="/api/*",code="unknown_key",status="4xx"} 1"#,
        r#"requests_total{route="none",code="no_route",status="4xx"} 2"#,
        r#"request_duration_seconds_count{route="/hook"} 3"#,
        r#"key_matches_total{route="/hook",key="TEST_SECRET"} 1"#,
        &format!(r#"key_matches_total{{route="/hook",key="{old}"}} 1"#),
        r#"key_matches_total{route="/api/*",key="shop"} 1"#,
        "reload_failures_total 1",
    ] {
        assert!(
            metrics.contains(&format!("\ncountersign_{line}\n")),
            "{line}\n{metrics}"
        );
    }
    assert!(!metrics.to_lowercase().contains("chosen") && !metrics.contains(SECRET));
}

#[test]
fn it_stops_being_ready_when_it_starts_to_stop() {
    let site = Site::new();
    let mut server = site.serve(&format!("{ADMIN}{EVERYTHING_PUBLIC}"));
    let admin = server.admin_address();
    let waiting =
        b"POST / HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\n";
    let (mut in_flight, _idle) = (open(server.address, waiting), open(server.address, b""));
    in_flight
        .read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()])
        .unwrap();
    assert_eq!(health(admin), [200, 200]);
    wait_until(|| {
        send(admin, &get("/metrics"))
            .body
            .contains("\ncountersign_connections 2\n")
    });

    server.signal("TERM");
    wait_until(|| health(admin) == [200, 503]);
    in_flight.write_all(b"x").unwrap();
    assert_eq!(reply(in_flight).status, 200);
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
    assert!(!server.log().contains("still in flight"));
}

#[test]
#[ignore = "needs redis-server"]
fn it_is_ready_only_while_redis_answers() {
    let (site, redis) = (Site::new(), RedisServer::start());
    let mut server = site.serve(&format!(
        "{ADMIN}redis = '{}'\n{}",
        redis.url(),
        route("path = '/'", "stripe")
    ));
    let (admin, port) = (server.admin_address(), redis.port);
    wait_until(|| health(admin) == [200, 200]);
    drop(redis);
    assert_eq!(health(admin), [200, 503]);
    let _restarted = RedisServer::start_on(port);
    wait_until(|| health(admin) == [200, 200]);
}

#[test]
#[ignore = "needs redis-server"]
fn it_warns_of_a_redis_that_evicts_and_is_not_ready_while_redis_is_full() {
    let (site, redis) = (Site::new(), RedisServer::start());
    redis.order("CONFIG SET maxmemory 100mb");
    redis.order("CONFIG SET maxmemory-policy allkeys-lru");
    let mut server = site.serve(&format!(
        "{ADMIN}redis = '{}'\n{}",
        redis.url(),
        route("path = '/'", "stripe")
    ));
    let admin = server.admin_address();
    server.wait_for_log("set its maxmemory-policy to noeviction");

    redis.order("CONFIG SET maxmemory-policy noeviction");
    redis.order("CONFIG SET maxmemory 1");
    assert_eq!(health(admin), [200, 503]);
    redis.order("CONFIG SET maxmemory 0");
    assert_eq!(health(admin), [200, 200]);
}

#[test]
fn during_the_shutdown_delay_it_is_not_ready_but_serves_and_keeps_no_connection() {
    let site = Site::new();
    let mut server = site.serve(&format!("{ADMIN}shutdown_delay = 600\n{EVERYTHING_PUBLIC}"));
    let (admin, mut pooled) = (server.admin_address(), open(server.address, b""));
    assert_eq!(exchange(&mut pooled, &get("/")).status, 200);

    server.signal("TERM");
    wait_until(|| health(admin) == [200, 503]);
    for mut connection in [pooled, open(server.address, b"")] {
        let answer = exchange(&mut connection, &get("/"));
        assert_eq!(
            (answer.status, answer.header("connection")),
            (200, Some("close"))
        );
    }
}

#[test]
fn a_request_that_is_still_in_the_listeners_queue_survives_a_shutdown() {
    let site = Site::new();
    let mut server = site.serve(EVERYTHING_PUBLIC);
    server.signal("STOP");
    let queued = [(); 20].map(|()| open(server.address, &to_wire(&get("/"))));
    server.signal("TERM");
    server.signal("CONT");
    assert_eq!(queued.map(|it| reply(it).status), [200; 20]);
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}

#[test]
fn a_gateway_with_flags_survives_a_hangup() {
    let mut server = Server::start("--scheme stripe KEY");
    server.signal("HUP");
    server.wait_for_log("there is no configuration to reload");
    assert_eq!(server.status(&now_signed(Stripe, post("/", ""))), 200);
}

#[test]
fn a_line_says_who_sent_a_request_even_if_it_is_refused() {
    let request = post("/in", "12345")
        .with_header("User-Agent", "GitHub-Hookshot/1 \" peer=x")
        .with_header("X-GitHub-Delivery", "d-1")
        .with_header("X-Forwarded-For", "192.0.2.1, 192.0.2.2");
    let log_of = |format| {
        let server = Server::start(&format!("--scheme github KEY --log-format {format}"));
        let mut stream = TcpStream::connect(server.address).unwrap();
        assert_eq!(exchange(&mut stream, &request).status, 401);
        (stream.local_addr().unwrap().to_string(), server.log())
    };
    let (peer, line) = log_of("json");
    let line: Value = serde_json::from_str(&line).unwrap();
    assert_eq!(line["body_bytes"], 5);
    assert_eq!(
        ["peer", "forwarded_for", "user_agent", "delivery_id"].map(|it| &line[it]),
        [&*peer, "192.0.2.2", "GitHub-Hookshot/1 \" peer=x", "d-1"]
    );
    let (peer, line) = log_of("detailed");
    let details = format!(
        r#" delivery_id="d-1" peer={peer} forwarded_for="192.0.2.2" user_agent="GitHub-Hookshot/1 \" peer=x" body_bytes=5 "#
    );
    assert!(
        line.starts_with("POST /in 401 ") && line.contains(&details),
        "{line}"
    );
}

#[test]
fn the_parsers_own_refusals_are_logged() {
    let mut server = Server::start("--scheme stripe KEY");
    for (header, status) in [("a b", 400), (&*"a".repeat(70_000), 431)] {
        let request = format!("GET / HTTP/1.1\r\n{header}: private\r\n\r\n");
        let mut stream = open(server.address, request.as_bytes());
        assert_eq!(reply(&mut stream).status, status);
        server.wait_for_log(&format!("- - {status} bad_request: "));
    }
    assert_eq!(server.status(&get(&"/".repeat(65_535))), 414);
    server.wait_for_log("- - 414 bad_request: ");
    assert!(!server.log().contains("private"));
}

#[test]
fn a_fatal_error_is_logged_as_an_error() {
    let site = Site::new();
    let unset = "[[route]]\npath = '/'\nscheme = 'stripe'\nsecret_file = 'absent'";
    for rest in ["oops", unset] {
        site.configure(rest);
        let ran = finish(&mut site.command("--log-format json"), "");
        let line: Value = serde_json::from_str(&ran.err).unwrap();
        assert!(ran.code == 2 && line["level"] == "ERROR", "{ran:?}");
    }
}

#[test]
fn in_json_every_line_is_an_object() {
    let site = Site::new();
    let rest = format!(
        "log_format = 'json'\n{}trust_forwarded = true",
        route("prefix = '/'", "shadowfeed")
    );
    let server = site.serve(&rest);
    let request = now_signed(ShadowFeed, post("/in?private", ""));
    assert_eq!([(); 2].map(|()| server.status(&request)), [200, 401]);

    let log = server.log();
    let lines: Vec<Value> = log
        .lines()
        .map(|it| serde_json::from_str(it).unwrap())
        .collect();
    let [warning, verified, replayed] = &lines[..] else {
        panic!("{log}");
    };
    assert_eq!(warning["level"], "WARN");
    let nonce = header(&request, "x-sf-nonce");
    for (field, value) in [
        ("method", "POST"),
        ("path", "/in"),
        ("route", "/*"),
        ("code", "verified"),
        ("key", "TEST_SECRET"),
        ("delivery_id", &nonce),
    ] {
        assert_eq!(verified[field], value);
    }
    assert!(verified["timestamp"].is_string() && verified["seconds"].is_f64());
    assert!(
        replayed["status"] == 401 && replayed["code"] == "replayed" && !log.contains("private")
    );
}

#[test]
fn a_path_cannot_drive_the_terminal_that_shows_the_log() {
    for (format, escaped) in [("text", r"/\u{9b}2J"), ("json", r"/\u009b2J")] {
        let site = Site::new();
        let server = site.serve(&format!(
            "log_format = '{format}'\n{}",
            route("path = '/a'", "stripe")
        ));
        assert_eq!(server.status(&get("/\u{9b}2J")), 404);
        let log = server.log();
        assert!(log.contains(escaped) && !log.contains('\u{9b}'), "{log}");
    }
}
