use std::{convert::Infallible, future::pending, net::SocketAddr, time::Duration};

use countersign::{
    OwnedRequest, Signer, Verifier,
    adapters::{Guard, Sender, tower::VerifyLayer},
    replay::{Entry, MemoryStore, Outcome, ReplayCheck, ReplayStore, StoreFuture},
    schemes::*,
};
use futures_util::FutureExt;
use tower::{ServiceBuilder, ServiceExt};

use crate::{frameworks::*, support::*, wire::*};

pub fn webhooks() -> Sender {
    Sender::new(Verifier::new(Svix, "a2V5").unwrap().with_clock(at(NOW)))
}

/// The same delivery, signed afresh.
pub fn attempt(delay: u64) -> OwnedRequest {
    signed_with_nonce(&Signer::new(Svix, "a2V5").unwrap().with_clock(at(NOW + delay)), "msg_1", post("/", "x"))
}

pub fn answered(server: SocketAddr, request: OwnedRequest, status: &str) -> u16 {
    send(server, &with_header(request, "x-answer", status)).status
}

#[test]
fn a_failed_delivery_can_be_retried_and_a_handled_one_cannot() {
    for server in both(webhooks) {
        assert_eq!(
            [(0, "500"), (1, "503"), (2, "200"), (3, "200")].map(|(delay, status)| answered(
                server,
                attempt(delay),
                status
            )),
            [500, 503, 200, 401]
        );
    }
}

#[test]
fn a_single_use_nonce_stays_used_after_a_failure() {
    let request = signed(ShadowFeed, post("/", ""));
    for server in both(|| Sender::new(verifier(ShadowFeed)).acknowledge_duplicates()) {
        assert_eq!(["500", "200"].map(|status| answered(server, request.clone(), status)), [500, 401]);
    }
    for server in both(|| Sender::new(verifier(ShadowFeed)).release_on_failure()) {
        assert_eq!(["500", "200"].map(|status| answered(server, request.clone(), status)), [500, 200]);
    }
}

#[test]
fn only_a_handled_duplicate_is_acknowledged() {
    for server in both(|| webhooks().acknowledge_duplicates()) {
        assert_eq!(answered(server, attempt(0), "201"), 201);
        let again = send(server, &attempt(1));
        assert_eq!(
            (again.status, again.header("countersign-duplicate"), &*again.body),
            (200, Some("true"), r#"{"duplicate":true}"#)
        );
    }
    for server in both(|| webhooks().acknowledge_duplicates()) {
        assert_eq!([answered(server, attempt(0), "429"), answered(server, attempt(1), "200")], [429, 401]);
    }
}

#[test]
fn a_batch_with_a_new_item_is_never_acknowledged() {
    let item = |reference| format!(r#"{{"NotificationRequestItem":{{"pspReference":"{reference}"}}}}"#);
    let batch = |items: String| {
        signed_by(&Signer::new(Adyen, "abcd").unwrap(), post("/", format!(r#"{{"notificationItems":[{items}]}}"#)))
    };
    let check = ReplayCheck::new(MemoryStore::new()).with_retention(Duration::from_secs(60));
    let server = serve(axum_app(
        Sender::new(Verifier::new(Adyen, "abcd").unwrap()).with_replay_check(check).unwrap().acknowledge_duplicates(),
    ));
    assert_eq!(
        [item(1), item(1), format!("{},{}", item(1), item(2))].map(|items| send(server, &batch(items)).status),
        [200, 200, 401]
    );
}

fn start(layer: &VerifyLayer, request: &OwnedRequest) -> impl Future<Output = u16> + Unpin + use<> {
    let head = request
        .headers
        .iter()
        .fold(http::Request::post("/"), |head, (name, value)| head.header(name, value.as_slice()));
    let never = ServiceBuilder::new()
        .layer(layer)
        .service_fn(|_| pending::<Result<http::Response<axum::body::Body>, Infallible>>());
    never
        .oneshot(head.body(axum::body::Body::from(request.body.clone())).unwrap())
        .map(|response| response.unwrap().status().as_u16())
}

#[test]
fn a_cancelled_handler_releases_its_claim_with_no_runtime_at_all() {
    let layer = VerifyLayer::new(webhooks().acknowledge_duplicates());
    let mut running = start(&layer, &attempt(0));
    assert_eq!((&mut running).now_or_never(), None);
    assert_eq!(start(&layer, &attempt(1)).now_or_never(), Some(401));
    drop(running);
    assert_eq!(start(&layer, &attempt(2)).now_or_never(), None);
}

#[test]
fn a_handler_that_outlives_its_entry_does_not_release_a_later_one() {
    let clock = Clock::default();
    let layer = VerifyLayer::new(Verifier::new(Svix, "a2V5").unwrap().with_clock(clock.reader()));
    let mut slow = start(&layer, &attempt(0));
    assert_eq!((&mut slow).now_or_never(), None);
    clock.set(301_000);
    let mut later = start(&layer, &attempt(301));
    assert_eq!((&mut later).now_or_never(), None);
    drop(slow);
    assert_eq!(start(&layer, &attempt(301)).now_or_never(), Some(401));
}

#[test]
fn replay_checks_are_opt_in_without_a_nonce() {
    let statuses = |sender: Sender, request: OwnedRequest| {
        let server = serve(axum_app(sender));
        [(); 2].map(|()| send(server, &request).status)
    };
    let (check, request) = (|| ReplayCheck::new(MemoryStore::new()), signed(DataContract, post("/", "")));
    assert_eq!(statuses(verifier(DataContract).into(), request.clone()), [200, 200]);
    assert_eq!(statuses(Sender::new(verifier(DataContract)).with_replay_check(check()).unwrap(), request), [200, 401]);
    assert_eq!(statuses(webhooks().without_replay_check(), attempt(0)), [200, 200]);
    assert!(
        Sender::new(verifier(GitHub)).with_replay_check(check()).unwrap_err().to_string().contains("needs a retention")
    );
}

struct Hung;

impl ReplayStore for Hung {
    fn claim(&self, _: Entry) -> StoreFuture<'_, Outcome> {
        Box::pin(pending())
    }

    fn finish(&self, _: Entry) -> StoreFuture<'_, ()> {
        Box::pin(pending())
    }

    fn release(&self, _: Entry) -> StoreFuture<'_, ()> {
        Box::pin(pending())
    }
}

#[test]
fn a_hung_store_is_unavailable() {
    let guard = || {
        Guard::new(webhooks().with_replay_check(ReplayCheck::new(Hung)).unwrap())
            .with_backend_timeout(Duration::from_millis(50))
    };
    assert_eq!(both(guard).map(|server| send(server, &attempt(0)).status), [503, 503]);
    let verdict =
        ReplayCheck::new(Hung).verify_sync(&verifier(ShadowFeed), &signed(ShadowFeed, post("/", "")).as_request());
    assert!(verdict.unwrap_err().to_string().contains("only from async code"));
}
