//! What a hosted facilitator is sent, and what nobody else is shown.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use axum::{Json, Router};
use countersign::x402::*;
use http::{HeaderMap, StatusCode, header::AUTHORIZATION};
use serde_json::json;

use crate::wire::serve;

const SECRET: &str = "hunter2";

fn payment() -> PaymentPayload {
    let offer = Requirement::exact(STACKS_MAINNET, Amount::new(5000), "STX", "SP1");
    PaymentPayload::new(offer, Default::default())
}

/// A facilitator's URL, and the headers of each call. Its answers quote the API key.
fn hosted(status: StatusCode) -> (String, Arc<Mutex<Vec<HeaderMap>>>) {
    let calls = Arc::new(Mutex::new(Vec::new()));
    let log = calls.clone();
    let answer = async move |headers: HeaderMap| {
        let reason = format!("unknown key {:?}", headers["x-api-key"]);
        log.lock().unwrap().push(headers);
        let is_good = status.is_success();
        let body = json!({"isValid": is_good, "success": is_good, "errorReason": reason});
        (status, Json(body))
    };
    let address = serve(Router::new().fallback(answer));
    (format!("http://{address}/x402"), calls)
}

fn with_key(url: &str) -> HttpFacilitator {
    let facilitator = HttpFacilitator::new(url).unwrap();
    facilitator.with_header("X-Api-Key", SECRET).unwrap()
}

#[tokio::test]
async fn each_call_has_the_fixed_headers_and_a_new_token_for_its_url() {
    let ((url, calls), count) = (hosted(StatusCode::OK), AtomicUsize::new(0));
    let facilitator = with_key(&url).with_header("authorization", "old").unwrap();
    let facilitator = facilitator.with_headers_from(move |url| {
        let token = format!("{} {url}", count.fetch_add(1, Relaxed));
        async move { Ok(HeaderMap::from_iter([(AUTHORIZATION, token.parse()?)])) }
    });
    let (payment, offer) = (payment(), payment().accepted);
    facilitator.verify(&payment, &offer).await.unwrap();
    facilitator.settle(&payment, &offer).await.unwrap();
    facilitator.settle(&payment, &offer).await.unwrap();

    let calls = calls.lock().unwrap();
    for (index, route) in ["verify", "settle", "settle"].iter().enumerate() {
        let tokens: Vec<_> = calls[index].get_all(AUTHORIZATION).iter().collect();
        assert_eq!(tokens, [&format!("{index} {url}/{route}")]);
        assert_eq!(calls[index]["x-api-key"], SECRET);
        assert_eq!(calls[index]["content-type"], "application/json");
    }
}

#[tokio::test]
async fn credentials_show_in_no_error_or_debug_output() {
    let (payment, offer) = (payment(), payment().accepted);
    let check = |shown: String, cause: &str| {
        assert!(shown.contains(cause) && !shown.contains(SECRET), "{shown}");
    };
    for status in [StatusCode::UNAUTHORIZED, StatusCode::FORBIDDEN] {
        let error = with_key(&hosted(status).0).settle(&payment, &offer).await;
        check(format!("{error:?}"), "check the credentials");
    }

    let (url, calls) = hosted(StatusCode::OK);
    let failing = with_key(&url).with_headers_from(|_| async { Err(SECRET.into()) });
    let error = failing.verify(&payment, &offer).await;
    check(format!("{error:?}"), "with_headers_from failed");
    assert!(calls.lock().unwrap().is_empty());
    check(format!("{failing:?}"), "HttpFacilitator");

    let bad = format!("{SECRET}\n");
    for (name, value, cause) in [("a", &*bad, "line break"), (&bad, "a", "invalid name")] {
        let error = with_key(&url).with_header(name, value);
        check(format!("{error:?}"), cause);
    }
}
