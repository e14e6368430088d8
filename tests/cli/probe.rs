use std::time::Duration;

use axum::{
    Router,
    extract::Request,
    http::StatusCode,
    middleware::{Next, from_fn},
    response::{IntoResponse, Redirect},
    routing::{MethodRouter, get},
};
use countersign::{
    Verifier,
    adapters::{Guard, Sender, tower::*},
    schemes::ShadowFeed,
    x402::{Amount, Feed, Manifest},
};
use serde_json::Value;

use crate::{server::Server, support::*, wire::*, *};

fn live() -> Verifier {
    Verifier::new(ShadowFeed, SECRET).unwrap()
}

fn data() -> MethodRouter {
    get(async || "{}")
}

async fn charge(_: Request, _: Next) -> StatusCode {
    StatusCode::PAYMENT_REQUIRED
}

fn wired(guard: impl Into<Guard>) -> MethodRouter {
    data().layer(BypassLayer::new(guard, from_fn(charge)))
}

/// Probes a provider whose manifest lists `/api/whales`, and which serves `route` at `path`.
fn probe(path: &str, route: MethodRouter) -> (Value, Vec<String>) {
    let manifest = Manifest::new("h", "N")
        .with_feed(Feed::new("whales", "W", "/api/whales", Amount::new(1)))
        .unwrap();
    let server = serve(
        Router::new()
            .route(path, route)
            .route(Manifest::PATH, get(manifest.to_json())),
    );
    let ran = run(
        &format!("probe --scheme shadowfeed KEY --json http://{server}"),
        "",
    );
    let mut faults: Vec<String> = ran.json()["checks"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|check| check["fault"].as_str().map(Into::into))
        .collect();
    faults.dedup();
    assert_eq!(
        (ran.code, &ran.json()["path"]),
        (i32::from(!faults.is_empty()), &"/api/whales".into())
    );
    (ran.json(), faults)
}

#[test]
fn a_sound_provider_passes_every_check() {
    let (report, faults) = probe("/api/whales", wired(live()));
    let statuses: Vec<_> = report["checks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|check| check["status"].clone())
        .collect();
    assert_eq!((&report["outcome"], faults.len()), (&"ok".into(), 0));
    assert_eq!(statuses, [200, 200, 402, 401, 401, 401]);
}

#[test]
fn each_miswiring_is_named() {
    let unpaid_on_failure = Guard::new(live())
        .with_rejection(|_, response| *response.status_mut() = StatusCode::PAYMENT_REQUIRED);
    let cases = [
        (
            data()
                .layer::<_, std::convert::Infallible>(VerifyLayer::new(live()))
                .layer(from_fn(charge)),
            "upstream_error",
            &["paywall_first"][..],
        ),
        (
            wired(live().with_mount_prefix("/api").unwrap()),
            "hmac_rejected",
            &["prefix_mismatch"],
        ),
        (
            data(),
            "ok",
            &["accepts_anything", "accepts_stale", "accepts_replay"],
        ),
        (
            wired(live().with_keys(["another"]).unwrap()),
            "hmac_rejected",
            &["signature_rejected"],
        ),
        (wired(unpaid_on_failure), "ok", &["bad_signature_pays"]),
        (
            wired(Sender::new(live()).without_replay_check()),
            "ok",
            &["accepts_replay"],
        ),
        (
            wired(live().with_window(Duration::from_secs(86_400))),
            "ok",
            &["accepts_stale"],
        ),
        (
            get(async || Redirect::temporary(Manifest::PATH).into_response()),
            "upstream_error",
            &["redirect"],
        ),
    ];
    for (route, outcome, expected) in cases {
        let (report, faults) = probe("/api/whales", route);
        assert!(
            report["outcome"] == outcome && faults == expected,
            "{report}"
        );
    }
    assert_eq!(probe("/elsewhere", wired(live())).1, ["wrong_path"]);
}

#[test]
fn a_missing_manifest_or_server_fails() {
    let ((down, _held), bare) = (dead_address(), serve(Router::new()));
    for (address, fault) in [
        (down, "network"),
        (bare, "no_manifest"),
        (bare, "give a feed's URL"),
    ] {
        let ran = run(
            &format!("probe --scheme shadowfeed KEY http://{address}"),
            "",
        );
        assert!(ran.code == 1 && ran.out.contains(fault), "{ran:?}");
    }
}

#[test]
fn any_scheme_can_be_probed() {
    for (id, flags, checks) in [
        ("starship", "", 4),
        ("sheen", " --data-binary {}", 6),
        ("github", " -X PUT --data-binary x", 4),
        ("aws-sigv4-query", "", 4),
    ] {
        let server = Server::start(&format!("--scheme {id} KEY"));
        let ran = run(
            &format!(
                "probe --scheme {id} KEY http://{}/in?a=1{flags}",
                server.address
            ),
            "",
        );
        assert_eq!(
            (ran.code, ran.out.matches("pass").count()),
            (0, checks),
            "{ran:?}"
        );
    }
}

/// Probes a route whose guard answers every bad request with `status`.
fn probe_refusing_with(status: u16) -> (Value, Vec<String>) {
    let guard = Guard::new(live()).with_rejection(move |_, response| {
        *response.status_mut() = StatusCode::from_u16(status).unwrap();
        response
            .headers_mut()
            .insert("countersign-duplicate", "true".parse().unwrap());
    });
    probe("/api/whales", data().layer(VerifyLayer::new(guard)))
}

fn failed_checks(report: &Value) -> Vec<&Value> {
    let checks = report["checks"].as_array().unwrap().iter();
    checks
        .filter(|check| check["ok"] == false)
        .map(|check| &check["name"])
        .collect()
}

#[test]
fn only_a_refusal_passes() {
    for status in [400, 401, 403, 404, 406, 422] {
        assert!(probe_refusing_with(status).1.is_empty(), "{status}");
    }
    let bad = ["unsigned", "tampered signature", "stale", "replayed"];
    for status in [302, 408, 429, 500, 502, 503] {
        let (report, faults) = probe_refusing_with(status);
        assert_eq!(faults, ["not_refused"], "{report}");
        assert_eq!(failed_checks(&report), bad);
    }
    assert_eq!(failed_checks(&probe_refusing_with(409).0), bad[..3]);
}

#[test]
fn a_definitions_own_status_is_a_refusal_unless_it_is_a_server_error() {
    let acme = std::fs::read_to_string(project_file("examples/acme.toml")).unwrap();
    for (status, code) in [(418, 0), (500, 1)] {
        let definition = file(format!(
            "{acme}[rejection]\nstatus = {status}\nbody = \"{{}}\"\n"
        ));
        let flags = format!("--scheme-file {} KEY", definition.path().display());
        let server = Server::start(&flags);
        let ran = run(
            &format!("probe {flags} -d {{}} http://{}/", server.address),
            "",
        );
        assert!(
            ran.code == code && ran.out.contains(&status.to_string()),
            "{ran:?}"
        );
    }
}

#[test]
fn a_webhook_gets_a_post_and_a_get_only_if_it_has_no_other_route() {
    use countersign::schemes::Stripe;
    let layer = VerifyLayer::new(Verifier::new(Stripe, SECRET).unwrap());
    let app = Router::new()
        .route("/post", axum::routing::post(async || "{}"))
        .route("/get", data());
    let server = serve(app.layer(layer));
    for (path, code, expected) in [
        ("post", 0, "pass  tampered body"),
        ("get", 0, "pass  stale"),
        ("none", 1, "nothing is served there for POST"),
    ] {
        let ran = run(
            &format!("probe --scheme stripe KEY http://{server}/{path}"),
            "",
        );
        assert!(ran.code == code && ran.out.contains(expected), "{ran:?}");
    }
}

#[test]
fn a_webhooks_copy_may_be_acknowledged_in_other_words() {
    use countersign::{conformance::TestKeys, schemes::StandardWebhooks};
    let key = TestKeys::new(&StandardWebhooks.spec(), "seed")
        .unwrap()
        .signing;
    for (again, code) in [("duplicate", 0), ("done", 1)] {
        let calls = std::sync::Arc::new(std::sync::atomic::AtomicUsize::new(0));
        let handle = async move || match calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) {
            0 => "done",
            _ => again,
        };
        let sender = Sender::new(Verifier::new(StandardWebhooks, &key).unwrap());
        let layer = VerifyLayer::new(sender.without_replay_check());
        let server = serve(Router::new().fallback(handle).layer(layer));
        let line = format!("probe --scheme standard-webhooks KEY http://{server}/");
        let ran = finish(command(&line).env("TEST_SECRET", &key), "");
        assert_eq!(ran.code, code, "{ran:?}");
    }
}
