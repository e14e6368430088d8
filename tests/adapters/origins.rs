use countersign::{Signer, Verifier, adapters::Guard, schemes::*};

use crate::{frameworks::*, support::*, wire::*};

#[test]
fn the_client_cannot_choose_the_origin() {
    let request = signed(Square, post("https://example.org/in", "x"));
    let proxied = with_header(
        with_header(request.clone(), "x-forwarded-proto", "https"),
        "x-forwarded-host",
        "evil.example, example.org",
    );
    // Rocket would not launch.
    let launching = ALL.into_iter().filter(|it| *it != Framework::Rocket);
    for server in launching.map(|framework| framework.start(verifier(Square)).address) {
        assert_eq!(send(server, &proxied).status, 503);
        let absolute = String::from_utf8(to_wire(&request))
            .unwrap()
            .replace("POST /in", "POST https://example.org/in");
        assert_eq!(reply(open(server, absolute.as_bytes())).status, 503);
    }
    for server in every(|| Guard::new(verifier(Square)).trust_forwarded_headers()) {
        assert_eq!(send(server, &proxied).status, 200);
        assert_eq!(
            send(
                server,
                &with_header(
                    request.clone(),
                    "forwarded",
                    r#"for=x;proto=https;host="example.org""#
                )
            )
            .status,
            200
        );
    }
    for server in every(|| {
        Guard::new(verifier(Square).with_origin("https://example.com").unwrap())
            .trust_forwarded_headers()
    }) {
        assert_eq!(send(server, &proxied).status, 401);
    }
}

/// Sends a request that was signed for `origin`, with `Host: example.com` unless `headers` has
/// another.
fn status(guard: &Guard, origin: &str, headers: &[(&str, &str)]) -> u16 {
    let request = signed(Square, post(&format!("{origin}/in"), "x"));
    let request = headers.iter().fold(request, |request, (name, value)| {
        with_header(request, name, *value)
    });
    let statuses = every(|| guard.clone()).map(|server| send(server, &request).status);
    assert_eq!(statuses, [statuses[0]; ALL.len()]);
    statuses[0]
}

const HTTPS: (&str, &str) = ("x-forwarded-proto", "https");

#[test]
fn only_the_named_headers_are_believed() {
    let guard = Guard::new(verifier(Square))
        .with_trusted_headers(["X-Forwarded-Proto"])
        .unwrap();
    let from_client = [
        (
            ("x-forwarded-host", "staging.example"),
            "https://staging.example",
        ),
        (
            ("forwarded", "proto=https;host=staging.example"),
            "https://staging.example",
        ),
        (("x-forwarded-port", "8443"), "https://example.com:8443"),
    ];
    for (header, its_origin) in from_client {
        assert_eq!(status(&guard, its_origin, &[HTTPS, header]), 401);
        assert_eq!(status(&guard, "https://example.com", &[HTTPS, header]), 200);
    }
    let standard = Guard::new(verifier(Square))
        .with_trusted_headers(["forwarded"])
        .unwrap();
    let headers = [
        ("forwarded", "proto=https;host=example.org"),
        ("x-forwarded-host", "staging.example"),
    ];
    assert_eq!(
        ["https://example.org", "https://staging.example"]
            .map(|it| status(&standard, it, &headers)),
        [200, 401]
    );
}

#[test]
fn a_trusted_port_replaces_the_hosts_own() {
    let guard = Guard::new(verifier(Square))
        .with_trusted_headers(["x-forwarded-proto", "x-forwarded-port"])
        .unwrap();
    for (host, port, origin) in [
        ("example.com", "8443", "https://example.com:8443"),
        ("example.com:3000", "443", "https://example.com"),
        ("[::1]", "8443", "https://[::1]:8443"),
    ] {
        assert_eq!(
            status(
                &guard,
                origin,
                &[HTTPS, ("host", host), ("x-forwarded-port", port)]
            ),
            200,
            "{origin}"
        );
    }
}

#[test]
fn only_an_allowed_origin_gets_in() {
    let by_host = Guard::new(verifier(Square))
        .with_allowed_origins(["https://example.com", "https://example.org:443/"])
        .unwrap();
    let proxied = by_host
        .clone()
        .with_trusted_headers(["x-forwarded-proto"])
        .unwrap();
    for guard in [&by_host, &proxied] {
        assert_eq!(
            status(
                guard,
                "https://example.com",
                &[HTTPS, ("host", "Example.COM:443")]
            ),
            200
        );
        assert_eq!(
            status(
                guard,
                "https://example.org:443",
                &[HTTPS, ("host", "example.org")]
            ),
            200
        );
        assert_eq!(
            status(
                guard,
                "https://staging.example",
                &[HTTPS, ("host", "staging.example")]
            ),
            401
        );
        assert_eq!(
            status(
                guard,
                "https://example.com:8443",
                &[HTTPS, ("host", "example.com:8443")]
            ),
            401
        );
    }
    assert_eq!(
        status(
            &proxied,
            "http://example.com",
            &[("x-forwarded-proto", "http")]
        ),
        401
    );
    let optional = serve(axum_app(proxied.optional()));
    assert_eq!(
        send(optional, &with_header(post("/", ""), "host", "internal")).body,
        "unverified:"
    );
}

#[test]
fn a_scheme_that_signs_only_the_host_is_held_to_the_list_too() {
    let guard = Guard::new(Verifier::new(Rfc9421::new(), "a2V5").unwrap())
        .with_allowed_origins(["https://example.com"]);
    let (server, signer) = (
        serve(axum_app(guard.unwrap())),
        Signer::new(Rfc9421::new(), "a2V5").unwrap(),
    );
    let status = |host| {
        send(
            server,
            &signed_by(&signer, with_header(post("/", ""), "host", host)),
        )
        .status
    };
    assert_eq!(["example.com", "staging.example"].map(status), [200, 401]);
}

#[test]
fn a_wrong_setting_is_named() {
    let guard = || Guard::new(verifier(Square));
    assert!(
        guard()
            .with_trusted_headers(["x-real-ip"])
            .unwrap_err()
            .to_string()
            .contains("not \"x-real-ip\"")
    );
    assert!(
        guard()
            .with_allowed_origins(["example.com"])
            .unwrap_err()
            .to_string()
            .contains("https://")
    );
    assert!(
        guard()
            .with_allowed_origins([""; 0])
            .unwrap_err()
            .to_string()
            .contains("empty")
    );
}
