use countersign::{OwnedRequest, Signer, schemes::*};
use serde_json::json;

use super::site::*;
use crate::{redis_server::RedisServer, serve::now_signed, server::Server, support::*, wire::*};

#[test]
fn each_route_has_its_own_scheme_limits_handshake_and_upstream() {
    let (site, other) = (Site::new(), Site::new());
    let server = site.serve(&format!(
        "max_body = 5\n{}{}max_body = 9\nforward = 'http://{}/base'\n{}handshakes = true\n\
         [[route]]\npath = '/open'\npublic = true",
        route("path = '/stripe'", "stripe"),
        route("prefix = '/api'", "starship"),
        other.upstream,
        route("path = '/dropbox'", "dropbox"),
    ));
    let requests = [
        now_signed(Stripe, post("/stripe", "12345")),
        now_signed(Stripe, post("/stripe", "123456")),
        now_signed(Stripe, post("/api", "")),
        now_signed(Stripe, post("/stripe/more", "")),
        now_signed(Starship, post("/apis", "")),
        post("/open", "12345"),
        post("/open", "123456"),
    ];
    assert_eq!(
        requests.map(|it| server.status(&it)),
        [200, 413, 401, 404, 404, 200, 413]
    );
    assert_eq!(
        send(server.address, &get("/dropbox?challenge=42")).body,
        "42"
    );

    let order = now_signed(Starship, post("/api/orders?a=1", "123456789"));
    assert_eq!(
        send(server.address, &order).json()["target"],
        "/base/api/orders?a=1"
    );
    assert_eq!((site.forwarded(), other.forwarded()), (2, 1));
}

#[test]
fn an_optional_route_leaves_unsigned_buyers_to_the_paywall_and_refuses_a_bad_signature() {
    let site = Site::new();
    let server = site.serve(&(route("prefix = '/feeds'", "shadowfeed") + "optional = true"));
    let buyer = get("/feeds/btc")
        .with_header("x-answer", "402")
        .with_header("X-Countersign-Scheme", "shadowfeed");
    let answer = send(server.address, &buyer);
    assert_eq!(
        (answer.status, &answer.json()["verdict"]),
        (402, &json!({}))
    );

    let partner = now_signed(ShadowFeed, get("/feeds/btc"));
    assert_eq!(
        send(server.address, &partner).json()["verdict"],
        json!({
            "x-countersign-scheme": "shadowfeed",
            "x-countersign-route": "/feeds/*",
            "x-countersign-delivery-id": header(&partner, "x-sf-nonce"),
        })
    );
    let forged = signed_by(
        &Signer::new(ShadowFeed, "guess").unwrap(),
        get("/feeds/btc"),
    );
    assert_eq!([partner, forged].map(|it| server.status(&it)), [401, 401]);
    assert_eq!(site.forwarded(), 2);
}

#[test]
fn a_client_cannot_set_a_verdict_in_any_spelling_or_in_a_trailer() {
    let site = Site::new();
    let server = site.serve(EVERYTHING_PUBLIC);
    let request = "POST / HTTP/1.1\r\nHost: a\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\
        X-Countersign-Key-Id: a\r\nx_countersign_scheme: a\r\nx.countersign~delivery-id: a\r\n\
        Trailer: x-countersign-scheme\r\n\r\n1\r\nx\r\n0\r\nx-countersign-scheme: a\r\n\r\n";
    let seen = reply(open(server.address, request.as_bytes())).json();
    assert_eq!((&seen["verdict"], &seen["length"]), (&json!({}), &json!(1)));
}

#[test]
fn a_header_that_could_move_the_path_is_dropped_unless_it_is_trusted() {
    let site = Site::new();
    let server = site.serve(&format!(
        "{EVERYTHING_PUBLIC}[[route]]\npath = '/mounted'\npublic = true\n\
         trust_path_header = ['X-Forwarded-Prefix']"
    ));
    for (path, name, value, is_kept) in [
        ("/", "script_name", "/a", false),
        ("/", "path.info", "/a", false),
        ("/", "x-original-url", "/a", false),
        ("/", "x-forwarded-prefix", "/a", false),
        ("/", "x-forwarded-host", "a/hook?", false),
        ("/", "x-forwarded-host", "", false),
        ("/", "x_forwarded_proto", "x:hook?", false),
        ("/", "x-forwarded-host", "a:81, b", true),
        ("/mounted", "x-forwarded-prefix", "/a", true),
        ("/mounted", "x_forwarded_prefix", "/a", false),
    ] {
        let seen = send(server.address, &get(path).with_header(name, value)).json();
        let names = seen["headers"].as_array().unwrap();
        assert_eq!(names.contains(&name.into()), is_kept, "{name}: {value}");
    }
}

#[test]
fn an_unsigned_method_override_needs_its_setting() {
    let site = Site::new();
    let routes = route("path = '/a'", "starship") + &route("path = '/b'", "starship");
    let server = site.serve(&(routes + "allow_method_override = true"));
    let statuses = ["/a", "/b"].map(|path| {
        let request = now_signed(Starship, post(path, ""));
        server.status(&request.with_header("X-HTTP-Method-Override", "DELETE"))
    });
    assert_eq!((statuses, site.forwarded()), ([401, 200], 1));
}

#[test]
fn a_route_can_pass_preflights_on_and_nothing_else_that_is_unsigned() {
    let site = Site::new();
    let routes = route("path = '/closed'", "starship") + &route("path = '/api'", "starship");
    let server = site.serve(&(routes + "pass_preflights = true"));
    let ask = |method, path| {
        OwnedRequest::new(method, path)
            .with_header("Origin", "https://example.org")
            .with_header("Access-Control-Request-Method", "POST")
    };
    let seen = send(server.address, &ask("OPTIONS", "/api")).json();
    assert_eq!(seen["verdict"], json!({}));
    let others = [
        ask("OPTIONS", "/closed"),
        ask("POST", "/api"),
        ask("OPTIONS", "/api").with_body("x"),
        ask("OPTIONS", "/api").with_header("X-HTTP-Method-Override", "DELETE"),
        ask("OPTIONS", "/api?%5Fmethod=DELETE"),
        ask("OPTIONS", "/api?.method=DELETE"),
        ask("OPTIONS", "/api?a=1&+_method=DELETE"),
        OwnedRequest::new("OPTIONS", "/api"),
    ];
    assert_eq!(others.map(|it| server.status(&it)), [401; 8]);
    assert_eq!(site.forwarded(), 1);
}

#[test]
fn a_delivery_id_that_a_header_cannot_carry_is_escaped() {
    let site = Site::new();
    let server = site.serve(&route("path = '/'", "shadowfeed"));
    let signer = Signer::new(ShadowFeed, SECRET).unwrap();
    let request = signed_with_nonce(&signer, "é 100%", get("/"));
    let seen = send(server.address, &request).json();
    assert_eq!(
        seen["verdict"]["x-countersign-delivery-id"],
        "%C3%A9%20100%25"
    );
}

#[test]
fn a_path_that_could_be_read_as_a_guarded_route_does_not_reach_the_upstream() {
    let site = Site::new();
    let optional = route("prefix = '/feeds'", "shadowfeed") + "optional = true\n";
    let server =
        site.serve(&(optional + &route("prefix = '/api'", "starship") + EVERYTHING_PUBLIC));
    for path in [
        "/feeds/../api/x",
        "/x/%2e%2e/api",
        "/api%2fx",
        "/api;a/x",
        "//api/x",
        "/API/x",
        "http://example.com/x/../api",
    ] {
        let request = format!("GET {path} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n");
        assert_eq!(
            reply(open(server.address, request.as_bytes())).status,
            400,
            "{path}"
        );
    }
    assert_eq!(site.forwarded(), 0);

    let honest = now_signed(Starship, get("/api/files//a%2Fb;v=1"));
    assert_eq!(
        send(server.address, &honest).json()["target"],
        "/api/files//a%2Fb;v=1"
    );
}

#[test]
fn a_webhook_is_retried_until_it_is_handled_and_then_acknowledged() {
    let site = Site::new();
    let server = site.serve(&route("path = '/'", "stripe"));
    let event = now_signed(Stripe, post("/", "{}"));
    let attempt = |answer| {
        send(
            server.address,
            &with_header(event.clone(), "x-answer", answer),
        )
    };
    let [failed, handled, duplicate] = ["500", "201", "201"].map(attempt);
    assert_eq!(
        [failed.status, handled.status, duplicate.status],
        [500, 201, 200]
    );
    assert_eq!(
        (duplicate.header("countersign-duplicate"), site.forwarded()),
        (Some("true"), 2)
    );
}

#[test]
fn only_a_webhook_that_can_be_remembered_is_acknowledged_by_default() {
    let event = || now_signed(Stripe, post("/", "{}"));
    let untimed = || now_signed(GitHub, post("/", "{}"));
    for (scheme, setting, request, second_status, forwarded) in [
        (
            "stripe",
            "acknowledge_duplicates = false\nrefuse_replays = true",
            event(),
            401,
            1,
        ),
        ("stripe", "allow_replays = true", event(), 200, 2),
        ("github", "", untimed(), 200, 2),
        ("github", "retention = 60", untimed(), 200, 1),
        ("shadowfeed", "", now_signed(ShadowFeed, get("/")), 401, 1),
        ("starship", "", now_signed(Starship, get("/")), 200, 2),
    ] {
        let site = Site::new();
        let server = site.serve(&(route("path = '/'", scheme) + setting));
        let statuses = [(); 2].map(|()| server.status(&request));
        assert_eq!(
            (statuses, site.forwarded()),
            ([200, second_status], forwarded),
            "{scheme} {setting}"
        );
    }
}

#[test]
fn two_routes_of_one_sender_share_their_entries_unless_one_has_a_namespace() {
    for (setting, forwarded) in [("", 1), ("namespace = 'b'", 2)] {
        let site = Site::new();
        let server = site
            .serve(&(route("path = '/a'", "stripe") + &route("path = '/b'", "stripe") + setting));
        let mut event = now_signed(Stripe, post("/a", "{}"));
        assert_eq!(server.status(&event), 200);
        event.url = "/b".into();
        assert_eq!((server.status(&event), site.forwarded()), (200, forwarded));
        assert_eq!(
            server
                .log()
                .contains("line 8: this route has the same sender as /a"),
            forwarded == 1
        );
    }
}

#[test]
#[ignore = "needs redis-server"]
fn the_example_file_serves_each_of_its_routes() {
    let (site, redis) = (Site::new(), RedisServer::start());
    let example = std::fs::read_to_string(project_file("examples/gateway/gateway.toml")).unwrap();
    site.write(
        "gateway.toml",
        example.replace("127.0.0.1:3000", &site.upstream.to_string()),
    );
    site.write("secrets/shadowfeed", SECRET);
    site.write("secrets/credentials/shop", SECRET);
    let mut command = site.command("--listen 127.0.0.1:0 --admin-listen 127.0.0.1:0");
    let server = Server::spawn(
        command
            .env("STRIPE_SECRET", SECRET)
            .env("REDIS_URL", redis.url()),
    );
    let requests = [
        now_signed(Stripe, post("/hooks/stripe", "{}")),
        now_signed(ShadowFeed, get("/feeds/btc")),
        now_signed(Starship, get("/api/orders")).with_header("X-API-Key", "shop"),
        get("/.well-known/shadowfeed-feeds.json"),
    ];
    assert_eq!(requests.map(|it| server.status(&it)), [200; 4]);
    assert_eq!((site.forwarded(), redis.key_count()), (4, 3));
}
