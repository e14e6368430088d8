//! `send`, against a server that tells what it got.

use axum::{Router, extract::Request, http::StatusCode, response::Redirect, routing::any};
use countersign::{
    OwnedRequest, Registry, Verifier,
    adapters::tower::VerifyLayer,
    conformance::{TestKeys, with_test_recipient},
    schemes::{GitHub, StandardWebhooks},
};
use serde_json::{Value, json};

use crate::{support::*, wire::*, *};

async fn echo(request: Request) -> String {
    let (head, body) = request.into_parts();
    let headers = head.headers.iter();
    let headers: serde_json::Map<_, _> = headers
        .map(|(name, value)| (name.to_string(), value.to_str().unwrap().into()))
        .collect();
    let body = axum::body::to_bytes(body, 1 << 20).await.unwrap();
    let line = format!("{} {}", head.method, head.uri);
    json!({"line": line, "headers": headers, "body": str::from_utf8(&body).unwrap()}).to_string()
}

fn guarded(verifier: Verifier) -> String {
    let app = Router::new()
        .fallback(echo)
        .layer(VerifyLayer::new(verifier));
    format!("http://{}", serve(app))
}

fn received(ran: &Ran) -> Value {
    assert_eq!(ran.code, 0, "{ran:?}");
    serde_json::from_str(ran.json()["body"].as_str().unwrap()).unwrap()
}

#[test]
fn every_scheme_has_a_sample_that_verifies_and_can_be_sent_again_from_a_file() {
    for (id, scheme) in Registry::builtin().iter() {
        let scheme = with_test_recipient(scheme);
        let keys = TestKeys::new(&scheme.spec(), "seed").unwrap();
        let verifier = Verifier::new(scheme, keys.verifying).unwrap();
        let origin = guarded(verifier.with_origin("https://example.com").unwrap());
        let send = |more: &str, input: String| {
            let flags = format!(
                "{} KEY --origin https://example.com --json",
                scheme_flags(id)
            );
            let mut command = command(&format!("send {flags} --to {origin}/in{more}"));
            finish(command.env("TEST_SECRET", &keys.signing), input)
        };
        let first = received(&send("", String::new()));
        let headers = first["headers"].as_object().unwrap().iter();
        let head: String = headers
            .map(|(name, it)| format!("{name}: {}\r\n", it.as_str().unwrap()))
            .collect();
        let [line, body] = ["line", "body"].map(|it| first[it].as_str().unwrap());
        let again = send(" -", format!("{line} HTTP/1.1\r\n{head}\r\n{body}"));
        assert_eq!(again.code, 0, "{id}: {again:?}");
    }
}

#[test]
fn a_saved_request_goes_only_where_it_is_sent_with_its_body_and_new_ids() {
    let origin = guarded(Verifier::new(GitHub, SECRET).unwrap());
    let saved = OwnedRequest::new("POST", "https://old.invalid/hooks/gh?a=1")
        .with_header("X-Forwarded-Host", "old.invalid")
        .with_header("X-GitHub-Event", "issues")
        .with_header("X-GitHub-Delivery", "old")
        .with_header("X-Hub-Signature-256", "sha256=00")
        .with_body("{ \"n\": 1.0 }\n");
    let send = |to: &str| {
        received(&run(
            &format!("send --scheme github KEY --json --to {origin}{to} -"),
            to_wire(&saved),
        ))
    };
    let got = send("");
    assert_eq!(
        (&got["line"], &got["body"]),
        (&"POST /hooks/gh?a=1".into(), &"{ \"n\": 1.0 }\n".into())
    );
    assert_eq!(got["headers"]["x-github-event"], "issues");
    assert!(!got["headers"].to_string().contains("old"), "{got}");
    assert_eq!(send("/new")["line"], "POST /new?a=1");
    let own = send("/new?b=2 -H X-GitHub-Delivery:mine");
    assert_eq!(
        (&own["line"], &own["headers"]["x-github-delivery"]),
        (&"POST /new?b=2".into(), &"mine".into())
    );
}

#[test]
fn each_delivery_is_new_unless_its_id_is_given() {
    let key = TestKeys::new(&StandardWebhooks.spec(), "seed")
        .unwrap()
        .signing;
    let origin = guarded(Verifier::new(StandardWebhooks, &key).unwrap());
    let codes = ["", "", " --nonce msg_1", " --nonce msg_1"].map(|more| {
        let line = format!("send --scheme standard-webhooks KEY --to {origin}/{more}");
        finish(command(&line).env("TEST_SECRET", &key), "").code
    });
    assert_eq!(codes, [0, 0, 0, 1]);
}

#[test]
fn the_answer_is_shown_without_the_secret_and_no_redirect_is_followed() {
    let app = Router::new()
        .route("/moved", any(async || Redirect::temporary("/told")))
        .route(
            "/told",
            any(async || (StatusCode::BAD_REQUEST, format!("not {SECRET}"))),
        );
    let address = serve(app);
    let send = |path| {
        run(
            &format!("send --scheme stripe KEY --to http://{address}{path}"),
            "",
        )
    };
    let (moved, told) = (send("/moved"), send("/told"));
    assert!(
        moved.code == 1
            && moved
                .out
                .contains("307 Temporary Redirect\nlocation: /told"),
        "{moved:?}"
    );
    assert!(
        told.code == 1 && told.out.ends_with("\n\nnot [redacted]"),
        "{told:?}"
    );
    let (down, _held) = dead_address();
    assert_eq!(
        run(&format!("send --scheme stripe KEY --to http://{down}"), "").code,
        2
    );
}
