use std::{future::pending, net::SocketAddr, time::Duration};

use countersign::{
    Error, OwnedRequest, Registry, Signer, Verifier,
    adapters::{Credential, Guard, Sender},
    replay::{Delivery, Entry, MemoryStore, Outcome, ReplayCheck, ReplayStore, StoreFuture},
    schemes::*,
};
use futures_util::FutureExt;

use crate::{frameworks::*, support::*, wire::*};

pub fn webhooks() -> Sender {
    Sender::new(Verifier::new(Svix, "a2V5").unwrap().with_clock(at(NOW)))
}

/// The same delivery, signed afresh.
pub fn attempt(delay: u64) -> OwnedRequest {
    signed_with_nonce(
        &Signer::new(Svix, "a2V5")
            .unwrap()
            .with_clock(at(NOW + delay)),
        "msg_1",
        post("/", "x"),
    )
}

pub fn answered(server: SocketAddr, request: OwnedRequest, status: &str) -> u16 {
    send(server, &with_header(request, "x-answer", status)).status
}

#[test]
fn a_failed_delivery_can_be_retried_and_a_handled_one_cannot() {
    for server in every(webhooks) {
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
    for server in every(|| Sender::new(verifier(ShadowFeed)).acknowledge_duplicates()) {
        assert_eq!(
            ["500", "200"].map(|status| answered(server, request.clone(), status)),
            [500, 401]
        );
    }
    for server in every(|| Sender::new(verifier(ShadowFeed)).release_on_failure()) {
        assert_eq!(
            ["500", "200"].map(|status| answered(server, request.clone(), status)),
            [500, 200]
        );
    }
}

#[test]
fn only_a_handled_duplicate_is_acknowledged() {
    for server in every(|| webhooks().acknowledge_duplicates()) {
        assert_eq!(answered(server, attempt(0), "201"), 201);
        let again = send(server, &attempt(1));
        assert_eq!(
            (
                again.status,
                again.header("countersign-duplicate"),
                &*again.body
            ),
            (200, Some("true"), r#"{"duplicate":true}"#)
        );
    }
    for server in every(|| webhooks().acknowledge_duplicates()) {
        let failures = ["302", "400", "404", "408", "429"];
        assert_eq!(
            failures.map(|status| answered(server, attempt(0), status).to_string()),
            failures
        );
        assert_eq!(send(server, &attempt(1)).body, "svix:x");
    }
}

#[test]
fn a_batch_with_a_new_item_is_never_acknowledged() {
    let item =
        |reference| format!(r#"{{"NotificationRequestItem":{{"pspReference":"{reference}"}}}}"#);
    let batch = |items: String| {
        signed_by(
            &Signer::new(Adyen, "abcd").unwrap(),
            post("/", format!(r#"{{"notificationItems":[{items}]}}"#)),
        )
    };
    let check = ReplayCheck::new(MemoryStore::new()).with_retention(Duration::from_secs(60));
    let server = one(Sender::new(Verifier::new(Adyen, "abcd").unwrap())
        .with_replay_check(check)
        .unwrap()
        .acknowledge_duplicates());
    assert_eq!(
        [item(1), item(1), format!("{},{}", item(1), item(2))].map(|items| send(
            server,
            &batch(items)
        )
        .status),
        [200, 200, 401]
    );
}

#[test]
fn a_cancelled_handler_releases_its_claim_with_no_runtime_at_all() {
    let layer = endless(webhooks().acknowledge_duplicates());
    let mut running = start(&layer, &attempt(0));
    assert_eq!((&mut running).now_or_never(), None);
    assert_eq!(start(&layer, &attempt(1)).now_or_never(), Some(401));
    drop(running);
    assert_eq!(start(&layer, &attempt(2)).now_or_never(), None);
}

#[test]
fn a_handler_that_outlives_its_entry_does_not_release_a_later_one() {
    let clock = Clock::default();
    let layer = endless(
        Verifier::new(Svix, "a2V5")
            .unwrap()
            .with_clock(clock.reader()),
    );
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
        let server = one(sender);
        [(); 2].map(|()| send(server, &request).status)
    };
    let (check, request) = (
        || ReplayCheck::new(MemoryStore::new()),
        signed(DataContract, post("/", "")),
    );
    assert_eq!(
        statuses(verifier(DataContract).into(), request.clone()),
        [200, 200]
    );
    assert_eq!(
        statuses(
            Sender::new(verifier(DataContract))
                .with_replay_check(check())
                .unwrap(),
            request
        ),
        [200, 401]
    );
    assert_eq!(
        statuses(webhooks().without_replay_check(), attempt(0)),
        [200, 200]
    );
    assert!(
        Sender::new(verifier(GitHub))
            .with_replay_check(check())
            .unwrap_err()
            .to_string()
            .contains("needs a retention")
    );
}

#[test]
fn every_webhook_sender_can_retry_and_no_api_caller_can() {
    let api_callers = [
        "aws-sigv4",
        "aws-sigv4-query",
        "data-contract",
        "mastodon",
        "rfc9421",
        "shadowfeed",
        "sheen",
        "sheen-v1",
        "sheen-v2",
        "shopify-app-proxy",
        "shopify-oauth",
        "starship",
        "web-bot-auth",
    ];
    for vector in vectors().iter().filter(|it| it.expected_error().is_none()) {
        let (verifier, request) = (
            vector.verifier(&Registry::builtin()).unwrap(),
            vector.request().as_request(),
        );
        let check = ReplayCheck::new(MemoryStore::new()).with_retention(Duration::from_secs(60));
        drop(check.admit_sync(&verifier, &request).unwrap());
        let retry = check
            .admit_sync(&verifier, &request)
            .map(Delivery::finish_sync);
        let expected = if api_callers.contains(&vector.scheme()) {
            [Err(Error::Replayed), Err(Error::Replayed)]
        } else {
            [Ok(()), Err(Error::AlreadyHandled)]
        };
        let copy = check.admit_sync(&verifier, &request).map(drop);
        // One handled item of a batch says nothing of the others.
        let copy = if vector.scheme() == "adyen" {
            copy.map_err(|_| Error::AlreadyHandled)
        } else {
            copy
        };
        assert_eq!([retry, copy], expected, "{vector:?}");
    }
}

#[test]
fn mailguns_token_is_released_only_for_the_body_that_it_came_with() {
    let genuine = signed(Mailgun, post("/", r#"{"event":"delivered"}"#));
    let mut forged = genuine.clone();
    forged.body = String::from_utf8_lossy(&genuine.body)
        .replace("delivered", "bounced")
        .into();
    for server in every(|| verifier(Mailgun)) {
        let sent = [
            (&genuine, "503"),
            (&forged, "200"),
            (&forged, "200"),
            (&genuine, "200"),
            (&genuine, "200"),
        ];
        assert_eq!(
            sent.map(|(request, status)| answered(server, request.clone(), status)),
            [503, 401, 401, 200, 401]
        );
    }
}

#[test]
fn a_vendor_that_gives_up_on_401_is_told_to_retry_while_a_copy_runs() {
    let check = ReplayCheck::new(MemoryStore::new()).with_retention(Duration::from_secs(60));
    let layer = endless(
        Sender::new(verifier(PagerDuty))
            .with_replay_check(check)
            .unwrap(),
    );
    let request = signed(PagerDuty, post("/", "x"));
    let mut running = start(&layer, &request);
    assert_eq!(
        [
            (&mut running).now_or_never(),
            start(&layer, &request).now_or_never()
        ],
        [None, Some(503)]
    );
}

#[test]
fn namespaces_keep_their_own_events() {
    let store = MemoryStore::new();
    let check = || ReplayCheck::new(store.clone());
    let senders = [
        webhooks().with_replay_check(check()).unwrap(),
        webhooks()
            .with_namespace("a")
            .with_replay_check(check())
            .unwrap(),
        webhooks()
            .with_replay_check(check())
            .unwrap()
            .with_namespace("b"),
        webhooks()
            .with_replay_check(check().with_namespace("a"))
            .unwrap(),
        webhooks()
            .with_replay_check(check().with_namespace(""))
            .unwrap(),
    ];
    assert_eq!(
        senders.map(|sender| send(one(sender), &attempt(0)).status),
        [200, 200, 200, 401, 401]
    );
}

#[test]
fn rfc9421_is_checked_by_default_only_with_a_nonce() {
    let signer = Signer::new(Rfc9421::new(), "a2V5")
        .unwrap()
        .with_clock(at(NOW));
    let sender = || {
        Sender::new(
            Verifier::new(Rfc9421::new(), "a2V5")
                .unwrap()
                .with_clock(at(NOW)),
        )
    };
    let twice = |sender, nonce| {
        let (server, request) = (
            one(sender),
            signed_with_nonce(&signer, nonce, OwnedRequest::new("GET", "/")),
        );
        [(); 2].map(|()| send(server, &request).status)
    };
    assert_eq!(twice(sender(), ""), [200, 200]);
    assert_eq!(twice(sender(), "n-1"), [200, 401]);
    assert_eq!(
        twice(
            sender()
                .with_replay_check(ReplayCheck::new(MemoryStore::new()))
                .unwrap(),
            ""
        ),
        [200, 401]
    );
}

#[test]
fn a_look_up_can_name_retired_keys() {
    let answers = [
        Credential::Keys(vec!["b2xk".into()]),
        Credential::rotated(["a2V5"], ["b2xk"]),
        Credential::rotated(["a2V5"], ["b2xk"]),
    ];
    let answers = std::sync::Mutex::new(answers.into_iter());
    let server = one(webhooks().with_key_lookup(move |_| {
        std::future::ready(answers.lock().unwrap().next().ok_or("no more answers"))
    }));
    let old = |id| {
        signed_with_nonce(
            &Signer::new(Svix, "b2xk").unwrap().with_clock(at(NOW)),
            id,
            post("/", "x"),
        )
    };
    assert_eq!(
        [old("msg_1"), attempt(0), old("msg_2")].map(|request| send(server, &request).status),
        [200, 401, 401]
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
        Guard::new(
            webhooks()
                .with_replay_check(ReplayCheck::new(Hung))
                .unwrap(),
        )
        .with_backend_timeout(Duration::from_millis(50))
    };
    assert_eq!(
        every(guard).map(|server| send(server, &attempt(0)).status),
        [503; ALL.len()]
    );
    let verdict = ReplayCheck::new(Hung).verify_sync(
        &verifier(ShadowFeed),
        &signed(ShadowFeed, post("/", "")).as_request(),
    );
    assert!(
        verdict
            .unwrap_err()
            .to_string()
            .contains("only from async code")
    );
}
