//! `conform --url`, against this library's guard. `interop/conform` has apps that do without it.

use std::{
    fs,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{
    Router,
    extract::Request,
    http::StatusCode,
    middleware::{Next, from_fn},
    routing::{any, post},
};
use countersign::{
    Registry, Verifier,
    adapters::{Sender, tower::VerifyLayer},
    conformance::{TestKeys, with_test_recipient},
    replay::{MemoryStore, ReplayCheck},
    schemes::{GitHub, Starship},
};

use crate::{support::*, wire::*, *};

fn guarded(sender: impl Into<Sender>) -> Router {
    let app = Router::new().fallback(async || "{}");
    app.layer(VerifyLayer::new(sender.into()))
}

fn conform(flags: &str, app: Router) -> Ran {
    run(
        &format!("conform KEY --url http://{}/in {flags}", serve(app)),
        "",
    )
}

/// An app that notes the method and target of each request.
fn watched(app: Router) -> (Router, Arc<Mutex<Vec<String>>>) {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let list = seen.clone();
    let note = move |request: Request, next: Next| {
        list.lock()
            .unwrap()
            .push(format!("{} {}", request.method(), request.uri()));
        next.run(request)
    };
    (app.layer(from_fn(note)), seen)
}

#[test]
fn our_guard_passes_under_every_scheme() {
    for (id, scheme) in Registry::builtin().iter() {
        let scheme = with_test_recipient(scheme);
        let keys = TestKeys::new(&scheme.spec(), "seed").unwrap();
        let verifier = Verifier::new(scheme, keys.verifying).unwrap();
        let address = serve(guarded(
            verifier.with_origin("https://example.com").unwrap(),
        ));
        let flags = format!(
            "{} --origin https://example.com --cases 60",
            scheme_flags(id)
        );
        let line = format!("conform KEY --json --url http://{address}/in {flags}");
        let ran = finish(command(&line).env("TEST_SECRET", keys.signing), "");
        assert_eq!(
            (ran.code, &ran.json()["cases"]),
            (0, &60.into()),
            "{id}: {ran:?}"
        );
    }
}

#[test]
fn a_guard_that_refuses_every_copy_passes_twice_and_one_that_does_not_can_be_failed() {
    let check = ReplayCheck::new(MemoryStore::new()).with_retention(Duration::from_secs(600));
    let github = || Sender::new(Verifier::new(GitHub, SECRET).unwrap());
    let strict = guarded(github().with_replay_check(check).unwrap());
    let flags = r#"--scheme github --refuse-replays --cases 90 -d {"a":1}"#;
    for _ in 0..2 {
        let ran = conform(flags, strict.clone());
        assert_eq!(ran.code, 0, "{ran:?}");
    }
    let ran = conform(flags, guarded(github()));
    assert!(
        ran.code == 1 && ran.out.contains("verify/no_replay_check"),
        "{ran:?}"
    );
}

#[test]
fn targets_arrive_as_they_were_signed_and_never_leave_the_url() {
    let (app, seen) = watched(guarded(Verifier::new(Starship, SECRET).unwrap()));
    assert_eq!(conform("--scheme starship --cases 600", app).code, 0);
    let seen = seen.lock().unwrap();
    for odd in ["/in/a//b", "%2520", "%2f", "?10=1&9=2"] {
        assert!(seen.iter().any(|it| it.contains(odd)), "{odd}");
    }
    for line in &*seen {
        let target = line
            .strip_prefix("POST /in")
            .or(line.strip_prefix("GET /in"));
        let path = target.expect(line).split('?').next().unwrap();
        assert!(
            path.is_empty() || path.starts_with('/') && !path.contains(".."),
            "{line}"
        );
    }
}

#[test]
fn an_endpoint_with_every_fault_gets_no_more_than_the_limit() {
    let (app, seen) = watched(Router::new().fallback(async || "{}"));
    let ran = conform("--scheme starship", app);
    assert!(ran.code == 1 && ran.out.contains("failures: 1,"), "{ran:?}");
    let sent = seen.lock().unwrap().len();
    assert!(
        (250..=850).contains(&sent) && ran.out.contains(&format!("{sent} requests were sent")),
        "{ran:?}"
    );
}

#[test]
fn no_report_holds_a_credential_or_a_signature_that_is_valid() {
    let signatures = Arc::new(Mutex::new(Vec::new()));
    let list = signatures.clone();
    let echo = async move |request: Request| {
        let text = |name| Some(request.headers().get(name)?.to_str().ok()?.to_owned());
        assert_eq!(text("x-api-secret").unwrap(), "hunter22");
        let signature = text("x-hub-signature-256").unwrap_or_default();
        list.lock().unwrap().push(signature.clone());
        format!("{SECRET} made {signature}")
    };
    let (saved, junit) = (file(""), file(""));
    let flags = format!(
        "--scheme github --cases 90 --json -H X-API-Secret:hunter22 --save {} --junit {}",
        saved.path().display(),
        junit.path().display()
    );
    let ran = conform(&flags, Router::new().fallback(echo));
    assert_eq!(
        ran.json()["findings"][0]["answer"],
        "200 [redacted] made [redacted]"
    );
    assert_eq!(
        run(&format!("vectors {}", saved.path().display()), "").code,
        0
    );
    let [saved, junit] = [saved, junit].map(|it| fs::read_to_string(it).unwrap());
    let written = [ran.out, saved, junit].concat();
    assert!(!written.contains(SECRET) && !written.contains("hunter22"));
    // A wrong key's signature is shown, and is worth nothing.
    let signatures = signatures.lock().unwrap();
    assert!(
        signatures
            .iter()
            .filter(|it| it.len() > 64)
            .all(|it| !written.contains(it))
    );
}

#[test]
fn a_saved_request_is_the_sample() {
    let take = async |body: String| match body.contains("opened") {
        true => StatusCode::OK,
        false => StatusCode::UNPROCESSABLE_ENTITY,
    };
    let app = Router::new().route("/in", post(take));
    let app = app.layer(VerifyLayer::new(Verifier::new(GitHub, SECRET).unwrap()));
    let ran = conform("--scheme github", app.clone());
    assert!(
        ran.code == 2 && ran.err.contains("422; a wrong signature gets another"),
        "{ran:?}"
    );
    let sample = file(to_wire(&signed(
        GitHub,
        support::post("/old", r#"{"action":"opened"}"#),
    )));
    let ran = conform(
        &format!(
            "--scheme github --cases 90 --sample {}",
            sample.path().display()
        ),
        app,
    );
    assert!(
        ran.code == 0 && ran.out.contains("passed: 90 github"),
        "{ran:?}"
    );
}

#[test]
fn what_cannot_be_tested_exits_2_and_says_why() {
    let (down, _held) = dead_address();
    let answering = |status: u16| {
        Router::new().route(
            "/in",
            any(async move || StatusCode::from_u16(status).unwrap()),
        )
    };
    let at = |url: &str| run(&format!("conform --scheme shadowfeed KEY --url {url}"), "");
    for (ran, expected) in [
        // The name is refused as it stands, and never looked up.
        (at("http://app.invalid/in"), "add --allow-remote"),
        (at(&format!("http://{down}/in")), "does not answer"),
        (
            at(&format!("http://{}", serve(Router::new()))),
            "give a feed's URL",
        ),
        (
            conform("--scheme github", Router::new()),
            "404; check the URL",
        ),
        (
            conform("--scheme github", answering(308)),
            "give the final URL",
        ),
        (conform("--scheme github", answering(429)), "a rate limit"),
        (
            conform("--scheme github --event pong", Router::new()),
            "it has ping, push",
        ),
        (
            run("conform --scheme github --url http://localhost/", ""),
            "--secret-env",
        ),
        (run("conform --scheme github KEY", ""), "--url <URL>"),
        (
            run("conform --scheme github KEY -- true", ""),
            "cannot be used with",
        ),
    ] {
        assert!(
            ran.code == 2 && ran.err.contains(expected),
            "{expected}: {ran:?}"
        );
    }
}

#[test]
fn a_handlers_own_403_is_no_refused_signature_and_a_public_get_is_noted() {
    let github = VerifyLayer::new(Verifier::new(GitHub, SECRET).unwrap());
    let ran = conform(
        "--scheme github",
        Router::new()
            .fallback(async || StatusCode::FORBIDDEN)
            .layer(github),
    );
    assert!(
        ran.code == 2 && ran.err.contains("the handler dislikes the event"),
        "{ran:?}"
    );

    let starship = VerifyLayer::new(Verifier::new(Starship, SECRET).unwrap());
    let route = post(async || "{}").layer(starship).get(async || "[]");
    let ran = conform(
        "--scheme starship --cases 9",
        Router::new().route("/in", route),
    );
    assert!(
        ran.code == 0
            && ran
                .out
                .contains("note: GET was not tested, since it gets in"),
        "{ran:?}"
    );
}

#[test]
fn a_placeholder_gives_a_new_id_wherever_the_handler_needs_one() {
    let seen = Arc::new(Mutex::new(std::collections::HashSet::new()));
    let once = async move |axum::Json(event): axum::Json<serde_json::Value>| {
        let is_new = seen
            .lock()
            .unwrap()
            .insert(event["order"]["id"].to_string());
        if is_new {
            StatusCode::OK
        } else {
            StatusCode::CONFLICT
        }
    };
    let app = Router::new()
        .fallback(once)
        .layer(VerifyLayer::new(Verifier::new(GitHub, SECRET).unwrap()));
    let ran = conform(r#"--scheme github -d {"order":{"id":"o_1"}}"#, app.clone());
    assert!(
        ran.code == 2 && ran.err.contains("write <id> in the body"),
        "{ran:?}"
    );
    let ran = conform(
        r#"--scheme github --cases 90 -d {"order":{"id":"o_<id>"}}"#,
        app,
    );
    assert!(
        ran.code == 0 && ran.out.contains("passed: 90 github cases of verify, "),
        "{ran:?}"
    );
}

#[test]
fn the_users_own_list_of_components_is_signed() {
    let key = "c2hhcmVkIHNlY3JldA==";
    let scheme = countersign::schemes::Rfc9421::new().require("x-tenant");
    let address = serve(guarded(Verifier::new(scheme, key).unwrap()));
    let line =
        format!("conform --scheme rfc9421 KEY --cases 40 --event get --url http://{address}/in");
    let mut command = command(&line);
    command.args([
        "-H",
        "X-Tenant: a",
        "-H",
        r#"Signature-Input: s=("@path" "x-tenant")"#,
    ]);
    let ran = finish(command.env("TEST_SECRET", key), "");
    assert_eq!(ran.code, 0, "{ran:?}");
}
