//! `serve` and an honest sender: its handshake, its retries, its proxy and its rotations.

use std::{fs, net::SocketAddr};

use axum::{
    Router,
    http::{HeaderMap, StatusCode},
};
use countersign::{OwnedRequest, Signer, schemes::*};

use crate::{redis_server::RedisServer, serve::now_signed, server::Server, support::*, wire::*, *};

/// It answers with the status in `X-Answer`.
fn upstream() -> SocketAddr {
    serve(Router::new().fallback(async |headers: HeaderMap| {
        StatusCode::from_bytes(headers["x-answer"].as_bytes()).unwrap()
    }))
}

fn twice(server: &Server, request: &OwnedRequest) -> [u16; 2] {
    [(); 2].map(|()| send(server.address, request).status)
}

#[test]
fn a_webhook_with_no_id_is_retried_until_it_is_handled() {
    let server = Server::start(&format!(
        "--scheme shopify KEY --retention 600 --forward http://{}",
        upstream()
    ));
    let answered = |status| {
        send(
            server.address,
            &with_header(now_signed(Shopify, post("/", "x")), "x-answer", status),
        )
        .status
    };
    assert_eq!(
        ["502", "503", "429", "204", "204"].map(answered),
        [502, 503, 429, 204, 401]
    );
}

#[test]
fn a_definition_says_which_kind_its_sender_is() {
    for (sender, retry) in [
        ("", 401),
        ("sender = 'api'", 401),
        ("sender = 'webhook'", 200),
    ] {
        let definition = format!(
            "format = 1\nid = 'a'\nmessage = '{{body}}'\n{sender}\n[signature]\nheader = 'A'\nencoding = 'hex'"
        );
        let definition = file(definition);
        let flags = format!(
            "--scheme-file {} KEY --retention 60 --forward http://{}",
            definition.path().display(),
            upstream()
        );
        let (server, request) = (
            Server::start(&flags),
            with_header(post("/", "x"), "a", hmac_hex(SECRET, "x")),
        );
        let answered = |status| {
            send(
                server.address,
                &with_header(request.clone(), "x-answer", status),
            )
            .status
        };
        assert_eq!(["500", "200"].map(answered), [500, retry], "{sender}");
    }
}

#[test]
fn replays_can_be_allowed() {
    assert_eq!(
        twice(
            &Server::start("--scheme sheen KEY --allow-replays"),
            &now_signed(Sheen, post("/", ""))
        ),
        [200, 200]
    );
}

#[test]
#[ignore = "needs redis-server"]
fn services_in_their_own_namespaces_each_get_the_event() {
    let (redis, request) = (RedisServer::start(), now_signed(Stripe, post("/", "x")));
    let status = |flag| {
        send(
            Server::start(&format!(
                "--scheme stripe KEY --redis {}{flag}",
                redis.url()
            ))
            .address,
            &request,
        )
        .status
    };
    assert_eq!(
        ["", " --namespace a", " --namespace b", " --namespace a", ""].map(status),
        [200, 200, 200, 401, 401]
    );
}

#[test]
fn a_request_signed_with_both_keys_does_not_pass_again_after_a_reload() {
    let (old, new, secret) = ("b2xk", "bmV3", file("b2xk"));
    let server = Server::start(&format!(
        "--scheme svix --secret-file {}",
        secret.path().display()
    ));
    let under = |key| signed_by(&Signer::new(Svix, key).unwrap(), post("/", "x"));
    let now = std::time::UNIX_EPOCH.elapsed().unwrap();
    let [with_old, with_new] = [old, new].map(|key| {
        signed_with_nonce(
            &Signer::new(Svix, key).unwrap().with_clock(move || now),
            "msg_1",
            post("/", "x"),
        )
    });
    let signatures = [&with_old, &with_new]
        .map(|request| header(request, "svix-signature"))
        .join(" ");
    let with_both = with_header(with_old, "svix-signature", signatures);
    assert_eq!(twice(&server, &with_both), [200, 401]);

    // The same size and time, so only the contents tell.
    let modified = secret.path().metadata().unwrap().modified().unwrap();
    fs::write(&secret, new).unwrap();
    secret.as_file().set_modified(modified).unwrap();
    wait_until(|| send(server.address, &under(new)).status == 200);
    assert_eq!(
        [with_both, with_new, under(old)].map(|request| send(server.address, &request).status),
        [401; 3]
    );
}

#[test]
fn a_reload_that_fails_keeps_the_old_key_and_is_tried_again() {
    let secret = file("an old one");
    let mut server = Server::start(&format!(
        "--scheme starship --secret-file {}",
        secret.path().display()
    ));
    let address = server.address;
    let status = |key| {
        send(
            address,
            &signed_by(&Signer::new(Starship, key).unwrap(), post("/", "")),
        )
        .status
    };
    fs::write(&secret, "").unwrap();
    server.wait_for_log("the keys were not reloaded");
    assert_eq!(status("an old one"), 200);
    fs::remove_file(&secret).unwrap();
    server.wait_for_log("the keys were not reloaded");
    fs::write(&secret, SECRET).unwrap();
    server.wait_for_log("the keys were reloaded");
    assert_eq!([status("an old one"), status(SECRET)], [401, 200]);
}

#[test]
fn a_client_cannot_name_the_origin_through_an_untrusted_header() {
    let sent_to = |origin: &str| {
        let request = with_header(
            now_signed(Square, post(&format!("{origin}/in"), "x")),
            "x-forwarded-proto",
            "https",
        );
        with_header(request, "x-forwarded-host", "staging.example")
    };
    let statuses = |server: &Server| {
        ["https://example.com", "https://staging.example"]
            .map(|it| send(server.address, &sent_to(it)).status)
    };
    for flags in [
        "--trust-forwarded x-forwarded-proto",
        "--trust-forwarded=Host,X-Forwarded-Proto",
        "--allow-origin https://example.com",
    ] {
        let server = Server::start(&format!("--scheme square {flags} KEY"));
        assert_eq!(statuses(&server), [200, 401], "{flags}");
        let has_warned = server.log().contains("with no --allow-origin");
        assert_eq!(has_warned, flags.starts_with("--trust"));
    }
    let bare = Server::start("--scheme square --trust-forwarded KEY");
    assert_eq!(statuses(&bare), [401, 200]);
    assert!(bare.log().starts_with("warning: a bare --trust-forwarded"));
}

#[test]
fn a_meta_endpoint_can_be_registered() {
    let (token, (down, _held)) = (file("a-token\n"), dead_address());
    let flags = format!(
        "--scheme meta KEY --forward http://{down} --handshakes --verify-token-file {}",
        token.path().display()
    );
    let server = Server::start(&flags);
    let reply = send(
        server.address,
        &OwnedRequest::new(
            "GET",
            "/in?hub.mode=subscribe&hub.verify_token=a-token&hub.challenge=42",
        ),
    );
    assert_eq!(
        (reply.status, &*reply.body, &*server.log()),
        (200, "42", "GET /in 200 handshake\n")
    );
}

#[test]
fn a_delivered_key_is_saved_once_and_never_over_another() {
    let folder = tempfile::tempdir().unwrap();
    let saved = folder.path().join("delivered.key");
    let flags = format!(
        "--scheme asana KEY --handshakes --expect-key /in --save-key {}",
        saved.display()
    );
    let mut server = Server::start(&flags);
    let checks = [("/other", "astray"), ("/in", "first"), ("/in", "second")];
    let check = |(path, key)| post(path, "").with_header("x-hook-secret", key);
    assert_eq!(
        checks.map(|it| send(server.address, &check(it)).status),
        [403, 200, 403]
    );
    server.wait_for_log("the delivered key is in");
    let again = run(&format!("serve --listen 127.0.0.1:0 {flags}"), "");
    assert!(again.code == 2 && again.err.contains("never replaces a key"));
    assert_eq!(fs::read_to_string(saved).unwrap(), "first");
}

#[test]
fn flags_that_cannot_work_are_refused_by_name() {
    let cases = [
        ("meta --handshakes", "--verify-token-env"),
        ("meta --verify-token-env TEST_SECRET", "--handshakes"),
        (
            "sheen --allow-replays --refuse-replays",
            "cannot be used with",
        ),
        ("sheen --namespace=", "--namespace"),
        ("square --trust-forwarded x-real-ip", "must be one of"),
        (
            "square --trust-forwarded x-forwarded-host",
            "signs the full URL",
        ),
        (
            "square --allow-origin example.com",
            "must be http:// or https://",
        ),
    ];
    for (flags, complaint) in cases {
        let ran = run(
            &format!("serve --listen 127.0.0.1:0 KEY --scheme {flags}"),
            "",
        );
        assert!(ran.code == 2 && ran.err.contains(complaint), "{ran:?}");
    }
}
