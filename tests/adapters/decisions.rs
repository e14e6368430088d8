//! Each kind of decision is told by its type.

use std::{convert::Infallible, time::Duration};

use bytes::Bytes;
use countersign::{
    Error, OwnedRequest,
    adapters::{Decision, Guard, Sender},
    schemes::{Dropbox, GitHub},
};
use futures_util::{FutureExt, stream};
use http_body_util::{Full, StreamBody};

use crate::{
    retries::{attempt, webhooks},
    support::*,
};

fn with_body<B>(request: &OwnedRequest, body: B) -> http::Request<B> {
    let mut head = http::Request::builder()
        .method(&*request.method)
        .uri(&request.url);
    for (name, value) in &request.headers {
        head = head.header(name, value.as_slice());
    }
    head.body(body).unwrap()
}

/// It needs no runtime.
pub fn decide(guard: &Guard, request: &OwnedRequest) -> Decision {
    let request = with_body(request, Full::<Bytes>::from(request.body.clone()));
    guard.decide(request).now_or_never().unwrap()
}

#[test]
fn a_delivery_is_admitted_then_refused_while_it_runs_then_a_duplicate() {
    let guard = Guard::new(webhooks().acknowledge_duplicates());
    let Decision::Admitted {
        request,
        verified,
        in_flight,
        ..
    } = decide(&guard, &attempt(0))
    else {
        panic!();
    };
    assert_eq!((verified.scheme(), &**request.body()), ("svix", &b"x"[..]));
    let copy = decide(&guard, &attempt(1));
    assert!(matches!(
        copy,
        Decision::Refused {
            error: Error::Replayed,
            ..
        }
    ));
    in_flight.end(200).now_or_never().unwrap();
    let copy = decide(&guard, &attempt(2));
    assert!(matches!(copy, Decision::Duplicate { response, .. } if response.status() == 200));
}

#[test]
fn a_handshake_is_not_an_unverified_request() {
    let guard = Guard::new(Sender::new(verifier(Dropbox)).answer_handshakes().unwrap()).optional();
    let check = decide(&guard, &OwnedRequest::new("GET", "/?challenge=a"));
    assert!(matches!(check, Decision::Handshake { response, .. } if response.body() == "a"));
    let unsigned = decide(&guard, &post("/", "x"));
    assert!(matches!(unsigned, Decision::Unverified { request, .. } if request.body() == "x"));
}

#[test]
fn only_a_body_that_does_not_fit_is_shed_whatever_the_rejections_headers() {
    let guard = Guard::new(verifier(GitHub))
        .with_body_limit(100_000)
        .with_body_budget(0)
        .with_rejection(|_, response| drop(response.headers_mut().insert("retry-after", 1.into())));
    let forged = decide(&guard, &signed(GitHub, post("/", "x")).with_body("y"));
    assert!(matches!(
        forged,
        Decision::Refused {
            error: Error::Mismatch,
            ..
        }
    ));

    let large = signed(GitHub, post("/", vec![0; 100_000]));
    let both = [decide(&guard, &large), decide(&guard, &large)];
    assert!(matches!(both[1], Decision::Shed { .. }));
}

#[test]
fn a_body_times_out_with_no_runtime() {
    let guard = Guard::new(verifier(GitHub)).with_body_timeout(Duration::from_millis(1));
    let silent = StreamBody::new(stream::pending::<
        Result<hyper::body::Frame<Bytes>, Infallible>,
    >());
    let mut decision = Box::pin(guard.decide(with_body(&signed(GitHub, post("/", "x")), silent)));
    crate::wire::wait_until(|| {
        let decided = (&mut decision).now_or_never();
        matches!(decided, Some(Decision::Refused { response, .. }) if response.status() == 408)
    });
}
