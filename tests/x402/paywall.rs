use std::{
    net::SocketAddr,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{Json, Router, extract::Path, http::StatusCode, routing};
use countersign::{
    OwnedRequest,
    adapters::tower::{BypassLayer, VerifyLayer},
    replay::{Entry, MemoryStore, ReplayStore},
    schemes::{GitHub, ShadowFeed},
    x402::*,
};
use futures_util::FutureExt;
use serde_json::{Value, json};

use crate::{support::*, wire::*};

const DATA: &str = "the data";
const VALID: (u16, &str) = (200, r#"{"isValid":true}"#);
const SETTLED: (u16, &str) = (200, r#"{"success":true,"transaction":"0xabc","network":"stacks:1","payer":"SP2"}"#);
const HANGS: (u16, &str) = (0, "");

/// A provider, and a stand-in facilitator that answers as it is told and keeps what it was sent.
struct Shop {
    address: SocketAddr,
    calls: Arc<Mutex<Vec<(String, Value)>>>,
    answers: Arc<Mutex<[(u16, &'static str); 2]>>,
}

fn offer() -> Requirement {
    Requirement::exact(STACKS_MAINNET, Amount::new(5000), "STX", "SP1")
}

fn paywall(facilitator: SocketAddr, timeout: Duration) -> PaywallLayer {
    let facilitator = HttpFacilitator::new(&format!("http://{facilitator}/")).unwrap();
    PaywallLayer::new(facilitator.with_verify_timeout(timeout).with_settle_timeout(timeout), offer())
        .with_store(MemoryStore::new())
}

fn provider(paywall: PaywallLayer) -> Router {
    Router::new()
        .route("/feed", routing::get(async || DATA).route_layer(BypassLayer::new(verifier(ShadowFeed), paywall)))
}

impl Shop {
    fn open(verify: (u16, &'static str), settle: (u16, &'static str)) -> Self {
        let (calls, answers) = (Arc::new(Mutex::new(Vec::new())), Arc::new(Mutex::new([verify, settle])));
        let (log, script) = (calls.clone(), answers.clone());
        let answer = async move |Path(route): Path<String>, Json(sent): Json<Value>| {
            let (status, body) = script.lock().unwrap()[usize::from(route == "settle")];
            log.lock().unwrap().push((route, sent));
            match StatusCode::from_u16(status) {
                Ok(status) => (status, body),
                Err(_) => std::future::pending().await,
            }
        };
        let timeout = Duration::from_secs(if [verify, settle].contains(&HANGS) { 2 } else { 60 });
        let facilitator = serve(Router::new().route("/{route}", routing::post(answer)));
        Self { address: serve(provider(paywall(facilitator, timeout))), calls, answers }
    }

    fn routes(&self) -> Vec<String> {
        self.calls.lock().unwrap().iter().map(|(route, _)| route.clone()).collect()
    }

    fn refusal(&self, request: &OwnedRequest) -> u16 {
        let reply = send(self.address, request);
        assert!(!reply.body.contains(DATA) && reply.header("payment-response").is_none(), "{reply:?}");
        reply.status
    }
}

fn unpaid() -> OwnedRequest {
    OwnedRequest::new("GET", "/feed")
}

fn paying(change: impl FnOnce(&mut PaymentPayload)) -> OwnedRequest {
    let mut payment = PaymentPayload::new(offer(), [("transaction".into(), "00ab".into())].into_iter().collect());
    change(&mut payment);
    with_header(unpaid(), "payment-signature", payment.to_header())
}

#[test]
fn an_unpaid_request_is_challenged() {
    let reply = send(Shop::open(VALID, SETTLED).address, &unpaid());
    let accepted = json!({"scheme": "exact", "network": "stacks:1", "amount": "5000", "asset": "STX", "payTo": "SP1", "maxTimeoutSeconds": 60});
    assert_eq!(
        (reply.status, reply.json()),
        (402, json!({"x402Version": 2, "resource": {"url": "/feed"}, "accepts": [accepted]}))
    );
    assert_eq!(
        PaymentRequired::from_header(reply.header("payment-required").unwrap().as_bytes()).unwrap().accepts,
        [offer()]
    );
}

#[test]
fn a_payment_is_verified_and_settled_on_the_servers_terms() {
    let shop = Shop::open(VALID, SETTLED);
    let reply = send(shop.address, &paying(|payment| payment.accepted.extra = Some(json!({"discount": true}))));
    let receipt = Settlement::from_header(reply.header("payment-response").unwrap().as_bytes()).unwrap();
    assert_eq!((&*reply.body, &*receipt.transaction, receipt.payer.as_deref()), (DATA, "0xabc", Some("SP2")));
    assert_eq!(
        (reply.header("cache-control"), shop.routes()),
        (Some("private"), vec!["verify".into(), "settle".into()])
    );
    for (_, sent) in shop.calls.lock().unwrap().iter() {
        assert_eq!([&sent["paymentRequirements"], &sent["paymentPayload"]["accepted"]], [&json!(offer()); 2]);
    }
}

#[test]
fn changed_terms_and_unreadable_headers_never_reach_the_facilitator() {
    let shop = Shop::open(VALID, SETTLED);
    assert_eq!(shop.refusal(&paying(|payment| payment.accepted.amount = Amount::new(4999))), 402);
    assert_eq!(shop.refusal(&paying(|payment| payment.accepted.pay_to = "SP9".into())), 402);
    assert_eq!(shop.refusal(&paying(|payment| payment.accepted.network = STACKS_TESTNET.into())), 402);
    assert_eq!(shop.refusal(&with_header(unpaid(), "payment-signature", "nonsense")), 400);
    assert!(shop.routes().is_empty());
}

#[test]
fn a_declined_payment_is_402_whatever_the_facilitators_status() {
    for status in [200, 400, 500] {
        let shop = Shop::open((status, r#"{"isValid":false,"errorReason":"insufficient_funds"}"#), SETTLED);
        assert_eq!(send(shop.address, &paying(|_| {})).json()["error"], "insufficient_funds");
        assert_eq!((shop.refusal(&paying(|_| {})), shop.routes().contains(&"settle".into())), (402, false));
        assert_eq!(Shop::open(VALID, (status, r#"{"success":false}"#)).refusal(&paying(|_| {})), 402);
    }
}

#[test]
fn a_payment_buys_one_response_however_it_is_respelled() {
    let shop = Shop::open(VALID, SETTLED);
    assert_eq!(race(&[(shop.address, &paying(|_| {})); 16]), [[200].as_slice(), &[402; 15]].concat());
    assert_eq!(shop.refusal(&paying(|payment| payment.payload["transaction"] = "0x00AB".into())), 402);
    assert_eq!(shop.refusal(&paying(|payment| drop(payment.payload.insert("padding".into(), 1.into())))), 402);
    assert_eq!(shop.routes().iter().filter(|route| *route == "settle").count(), 1);
    assert_eq!(send(shop.address, &paying(|payment| payment.payload["transaction"] = "00ac".into())).body, DATA);
}

#[test]
fn a_faulty_facilitator_is_never_402() {
    let nonsense = [
        (200, "<html>"),
        (200, "{}"),
        (200, r#"{"isValid":"yes","success":1}"#),
        (200, "[true,true,null,null,null,null,null]"),
        (500, r#"{"isValid":true,"success":true}"#),
        (401, r#"{"isValid":false,"success":false}"#),
    ];
    for (answer, status) in nonsense.into_iter().map(|answer| (answer, 502)).chain([(HANGS, 504)]) {
        assert_eq!(Shop::open(answer, SETTLED).refusal(&paying(|_| {})), status, "{answer:?}");
        let shop = Shop::open(VALID, answer);
        assert_eq!((shop.refusal(&paying(|_| {})), shop.routes().len()), (status, 2), "{answer:?}");
        // The buyer got nothing, so the same payment may be presented again.
        shop.answers.lock().unwrap()[1] = SETTLED;
        assert_eq!(send(shop.address, &paying(|_| {})).body, DATA);
    }
    let (down, _held) = dead_address();
    assert_eq!(send(serve(provider(paywall(down, Duration::from_secs(60)))), &paying(|_| {})).status, 502);
}

#[test]
fn a_signature_skips_the_paywall_and_a_bad_one_never_meets_it() {
    let (shop, good) = (Shop::open(VALID, SETTLED), signed(ShadowFeed, unpaid()));
    assert_eq!(send(shop.address, &good).body, DATA);
    assert_eq!(shop.refusal(&good), 401, "replayed");
    assert_eq!(shop.refusal(&with_header(signed(ShadowFeed, paying(|_| {})), "x-sf-signature", "0".repeat(64))), 401);
    assert_eq!(shop.refusal(&with_header(unpaid(), "x-sf-partner", "shadowfeed")), 401);
    assert!(shop.routes().is_empty());
}

#[test]
fn another_layers_verdict_does_not_open_the_bypass() {
    let (down, _held) = dead_address();
    let server = serve(provider(paywall(down, Duration::from_secs(60))).layer(VerifyLayer::new(verifier(GitHub))));
    assert_eq!(send(server, &signed(GitHub, unpaid())).status, 402);
}

/// It may be in a user's Redis, so it may never change. The value was computed apart from the crate.
#[test]
fn a_spent_payments_stored_key_is_stable() {
    let (store, now) = (MemoryStore::new(), std::time::UNIX_EPOCH.elapsed().unwrap());
    let key = hex::decode("f6afa6ef6bc18f4ffc3530e48944ecf8").unwrap().try_into().unwrap();
    store.claim(Entry::new(key, now, now + Duration::from_secs(600))).now_or_never().unwrap().unwrap();
    let facilitator = serve(Router::new().route("/verify", routing::post(VALID.1)));
    let server = serve(provider(paywall(facilitator, Duration::from_secs(60)).with_store(store)));
    assert_eq!(send(server, &paying(|_| {})).json()["error"], "the payment has already been used");
}
