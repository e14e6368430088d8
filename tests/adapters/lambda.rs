//! What only Lambda has: stages, and events that keep less than the request.

use ::tower::{Layer, ServiceExt};
use axum::routing;
use countersign::{
    Verified,
    adapters::{lambda::VerifyLayer, tower},
    schemes::*,
};
use lambda_http::{Body, Request, request::from_str, service_fn};
use serde_json::{Value, json};

use crate::{frameworks::*, support::*};

const OWN_DOMAIN: &str = "abc123.execute-api.eu-west-1.amazonaws.com";
const EVENTS: [Event; 4] = [
    Event::RestApi,
    Event::HttpApi,
    Event::FunctionUrl,
    Event::LoadBalancer,
];

fn parsed(event: &Value) -> Request {
    from_str(&event.to_string()).unwrap()
}

async fn status(event: &Value) -> u16 {
    let function = VerifyLayer::new(verifier(Starship)).layer(service_fn(lambda_handler));
    function
        .oneshot(parsed(event))
        .await
        .unwrap()
        .status()
        .as_u16()
}

/// Which of the two paths a signature must be over, once `edit` has shaped the event.
async fn accepted_paths(kind: Event, host: &str, edit: impl Fn(&mut Value)) -> Vec<&'static str> {
    let mut accepted = Vec::new();
    for path in ["/orders", "/prod/orders"] {
        let mut request = signed(Starship, post(path, "{}"));
        request.url = "/orders".into();
        let mut event = kind.of_post(host, &request);
        edit(&mut event);
        if status(&event).await == 200 {
            accepted.push(path);
        }
    }
    accepted
}

#[tokio::test]
async fn the_stage_is_signed_exactly_when_the_client_sent_it() {
    let context_path =
        |path: Value| move |event: &mut Value| event["requestContext"]["path"] = path.clone();
    for (host, whole_path, expected) in [
        ("example.com", json!("/orders"), "/orders"),
        (OWN_DOMAIN, json!("/prod/orders"), "/prod/orders"),
        ("example.com", json!(null), "/orders"),
        (OWN_DOMAIN, json!(null), "/prod/orders"),
        ("127.0.0.1:3000", json!("/{proxy+}"), "/orders"),
    ] {
        let accepted = accepted_paths(Event::RestApi, host, context_path(whole_path)).await;
        assert_eq!(accepted, [expected], "{host}");
    }
    for (host, expected) in [("example.com", "/orders"), (OWN_DOMAIN, "/prod/orders")] {
        assert_eq!(
            accepted_paths(Event::HttpApi, host, |_| {}).await,
            [expected]
        );
    }
}

#[tokio::test]
async fn nothing_else_is_taken_off_the_path() {
    for (kind, raw_path) in [
        (Event::FunctionUrl, "/$default/orders"),
        (Event::HttpApi, "/prod/prod/prod/orders"),
        (Event::HttpApi, "/production/orders"),
    ] {
        let moved = |event: &mut Value| event["rawPath"] = raw_path.into();
        assert_eq!(accepted_paths(kind, "example.com", moved).await, [""; 0]);
    }
}

#[tokio::test]
async fn a_question_mark_that_aws_unescaped_does_not_start_a_query() {
    let mut request = signed(Starship, post("/orders?dry_run=1", ""));
    request.url = "/orders%3Fdry_run=1".into();
    assert_eq!(
        status(&Event::HttpApi.of_post("example.com", &request)).await,
        401
    );
}

#[tokio::test]
async fn a_sorted_query_verifies_in_every_event_even_where_it_is_signed_as_sent() {
    let target = "/caf%C3%A9%20bar?a=2&a=1&b=x%20y%26z&c=&d=%C3%A9&e=5&f=6";
    let square = || verifier(Square).with_origin("https://example.com").unwrap();
    let mut request = signed(Square, post(&format!("https://example.com{target}"), "{}"));
    request.url = target.into();
    for kind in EVENTS {
        let function = VerifyLayer::new(square()).layer(service_fn(lambda_handler));
        let response = function.oneshot(parsed(&kind.of_post("example.com", &request)));
        assert_eq!(response.await.unwrap().status(), 200, "{kind:?}");
    }
}

#[tokio::test]
async fn the_handler_gets_a_text_or_a_base64_body_as_it_came() {
    let json = post("/", "{}").with_header("content-type", "application/json");
    for (request, expected) in [
        (json, Body::Text("{}".into())),
        (
            post("/", [0xff, 0, 0xfe]),
            Body::Binary(vec![0xff, 0, 0xfe]),
        ),
    ] {
        let request = signed(Starship, request);
        for kind in EVENTS {
            let echo = async |request: Request| Ok::<_, String>(format!("{:?}", request.body()));
            let function = VerifyLayer::new(verifier(Starship)).layer(service_fn(echo));
            let response = function.oneshot(parsed(&kind.of_post("example.com", &request)));
            let echoed = response.await.unwrap().into_body();
            assert_eq!(echoed, format!("{expected:?}").into(), "{kind:?}");
        }
    }
}

#[tokio::test]
async fn a_handlers_error_lets_the_retry_in() {
    let layer = VerifyLayer::new(crate::retries::webhooks());
    let delivery = Event::HttpApi.of_post("example.com", &crate::retries::attempt(0));
    let mut statuses = Vec::new();
    for outcome in [Err("it failed"), Ok("done"), Ok("done")] {
        let function = layer.layer(service_fn(move |_| std::future::ready(outcome)));
        let response = function.oneshot(parsed(&delivery)).await;
        statuses.push(response.map(|response| response.status().as_u16()));
    }
    assert_eq!(statuses, [Err("it failed"), Ok(200), Ok(401)]);
}

#[tokio::test]
async fn the_tower_layer_inside_an_axum_router_reads_the_event_too() {
    let route =
        routing::post(async |_: Verified| "in").layer(tower::VerifyLayer::new(verifier(Starship)));
    let app = axum::Router::new().route("/prod/orders", route);
    let delivery = Event::RestApi.of_post("example.com", &signed(Starship, post("/orders", "{}")));
    assert_eq!(app.oneshot(parsed(&delivery)).await.unwrap().status(), 200);
}
