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
const SETTLED: (u16, &str) = (
    200,
    r#"{"success":true,"transaction":"0xabc","network":"stacks:1","payer":"SP2"}"#,
);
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

fn offer_with(extra: Value) -> Requirement {
    let mut offer = offer();
    offer.extra = Some(extra);
    offer
}

fn declared_offer() -> Requirement {
    offer_with(json!({"paymentFlow": "upfront"}))
}

fn paywall(facilitator: SocketAddr, timeout: Duration) -> PaywallLayer {
    let facilitator = HttpFacilitator::new(&format!("http://{facilitator}/")).unwrap();
    PaywallLayer::new(
        facilitator
            .with_verify_timeout(timeout)
            .with_settle_timeout(timeout),
        offer(),
    )
    .with_store(MemoryStore::new())
}

fn willing_facilitator() -> SocketAddr {
    serve(
        Router::new()
            .route("/verify", routing::post(VALID.1))
            .route("/settle", routing::post(SETTLED.1)),
    )
}

fn provider(paywall: PaywallLayer) -> Router {
    Router::new().route(
        "/feed",
        routing::get(async || DATA).route_layer(BypassLayer::new(verifier(ShadowFeed), paywall)),
    )
}

impl Shop {
    fn open(verify: (u16, &'static str), settle: (u16, &'static str)) -> Self {
        let (calls, answers) = (
            Arc::new(Mutex::new(Vec::new())),
            Arc::new(Mutex::new([verify, settle])),
        );
        let (log, script) = (calls.clone(), answers.clone());
        let answer = async move |Path(route): Path<String>, Json(sent): Json<Value>| {
            let (status, body) = script.lock().unwrap()[usize::from(route == "settle")];
            log.lock().unwrap().push((route, sent));
            match StatusCode::from_u16(status) {
                Ok(status) => (status, body),
                Err(_) => std::future::pending().await,
            }
        };
        let timeout = Duration::from_secs(if [verify, settle].contains(&HANGS) {
            2
        } else {
            60
        });
        let facilitator = serve(Router::new().route("/{route}", routing::post(answer)));
        Self {
            address: serve(provider(paywall(facilitator, timeout))),
            calls,
            answers,
        }
    }

    fn routes(&self) -> Vec<String> {
        self.calls
            .lock()
            .unwrap()
            .iter()
            .map(|(route, _)| route.clone())
            .collect()
    }

    fn refusal(&self, request: &OwnedRequest) -> u16 {
        let reply = send(self.address, request);
        assert!(
            !reply.body.contains(DATA) && reply.header("payment-response").is_none(),
            "{reply:?}"
        );
        reply.status
    }
}

fn unpaid() -> OwnedRequest {
    OwnedRequest::new("GET", "/feed")
}

fn paying(change: impl FnOnce(&mut PaymentPayload)) -> OwnedRequest {
    let mut payment = PaymentPayload::new(
        offer(),
        [("transaction".into(), "00ab".into())]
            .into_iter()
            .collect(),
    );
    change(&mut payment);
    with_header(unpaid(), "payment-signature", payment.to_header())
}

#[test]
fn an_unpaid_request_is_challenged() {
    let reply = send(Shop::open(VALID, SETTLED).address, &unpaid());
    let accepted = json!({"scheme": "exact", "network": "stacks:1", "amount": "5000", "asset": "STX", "payTo": "SP1", "maxTimeoutSeconds": 60, "extra": {"paymentFlow": "upfront"}});
    assert_eq!(
        (reply.status, reply.json()),
        (
            402,
            json!({"x402Version": 2, "resource": {"url": "/feed"}, "accepts": [accepted]})
        )
    );
    assert_eq!(
        PaymentRequired::from_header(reply.header("payment-required").unwrap().as_bytes())
            .unwrap()
            .accepts,
        [declared_offer()]
    );
}

#[test]
fn a_payment_is_verified_and_settled_on_the_servers_terms() {
    let shop = Shop::open(VALID, SETTLED);
    let reply = send(
        shop.address,
        &paying(|payment| payment.accepted.extra = Some(json!({"discount": true}))),
    );
    let receipt =
        Settlement::from_header(reply.header("payment-response").unwrap().as_bytes()).unwrap();
    assert_eq!(
        (
            &*reply.body,
            &*receipt.transaction,
            receipt.payer.as_deref()
        ),
        (DATA, "0xabc", Some("SP2"))
    );
    assert_eq!(
        (reply.header("cache-control"), shop.routes()),
        (Some("private"), vec!["verify".into(), "settle".into()])
    );
    for (_, sent) in shop.calls.lock().unwrap().iter() {
        assert_eq!(
            [
                &sent["paymentRequirements"],
                &sent["paymentPayload"]["accepted"]
            ],
            [&json!(declared_offer()); 2]
        );
    }
}

#[test]
fn changed_terms_and_unreadable_headers_never_reach_the_facilitator() {
    let shop = Shop::open(VALID, SETTLED);
    assert_eq!(
        shop.refusal(&paying(
            |payment| payment.accepted.amount = Amount::new(4999)
        )),
        402
    );
    assert_eq!(
        shop.refusal(&paying(|payment| payment.accepted.pay_to = "SP9".into())),
        402
    );
    assert_eq!(
        shop.refusal(&paying(
            |payment| payment.accepted.network = STACKS_TESTNET.into()
        )),
        402
    );
    assert_eq!(
        shop.refusal(&with_header(unpaid(), "payment-signature", "nonsense")),
        400
    );
    assert!(shop.routes().is_empty());
}

#[test]
fn only_the_upfront_flow_is_offered_or_taken() {
    let challenge = |extra: Value| {
        let facilitator = HttpFacilitator::new(&format!("http://{}", willing_facilitator()));
        let paywall = PaywallLayer::new(facilitator.unwrap(), offer_with(extra));
        send(serve(provider(paywall)), &unpaid())
    };
    for flow in [json!("upfront"), json!("authorization"), json!(null)] {
        assert_eq!(
            challenge(json!({"name": "USDC", "paymentFlow": flow})).json()["accepts"][0]["extra"],
            json!({"name": "USDC", "paymentFlow": "upfront"})
        );
    }
    for flow in [json!("escrow"), json!("later"), json!(7)] {
        assert_eq!(challenge(json!({"paymentFlow": flow})).status, 500);
    }
    assert_eq!(challenge(json!("text")).status, 500);

    let shop = Shop::open(VALID, SETTLED);
    let paying_for =
        |flow| paying(|payment| payment.accepted = offer_with(json!({"paymentFlow": flow})));
    for flow in ["authorization", "escrow", "later"] {
        assert_eq!(shop.refusal(&paying_for(flow)), 402);
    }
    assert!(shop.routes().is_empty());
    assert_eq!(send(shop.address, &paying_for("upfront")).body, DATA);
}

fn receipt(reply: &Reply) -> Value {
    json!(Settlement::from_header(reply.header("payment-response").unwrap().as_bytes()).unwrap())
}

#[test]
fn a_definite_refusal_is_402() {
    for status in [200, 400, 402] {
        let shop = Shop::open(
            (
                status,
                r#"{"isValid":false,"errorReason":"insufficient_funds"}"#,
            ),
            SETTLED,
        );
        assert_eq!(
            send(shop.address, &paying(|_| {})).json()["error"],
            "insufficient_funds"
        );
        assert_eq!(
            (
                shop.refusal(&paying(|_| {})),
                shop.routes().contains(&"settle".into())
            ),
            (402, false)
        );

        let failed = r#"{"success":false,"errorReason":"transaction_failed","transaction":"0x1","network":"stacks:1"}"#;
        let reply = send(Shop::open(VALID, (status, failed)).address, &paying(|_| {}));
        assert_eq!(
            (reply.status, receipt(&reply)),
            (402, failed.parse().unwrap())
        );
    }
}

#[test]
fn a_refusal_that_may_have_moved_money_is_502_with_its_transaction() {
    let answers = [
        (
            500,
            r#"{"isValid":false,"success":false,"errorReason":"insufficient_funds","transaction":"0x1"}"#,
        ),
        (503, r#"{"transaction":"0x1"}"#),
        (
            200,
            r#"{"isValid":false,"success":false,"errorReason":"unexpected_settle_error","transaction":"0x1"}"#,
        ),
        (
            400,
            r#"{"isValid":false,"success":false,"invalidReason":"transaction_pending","transaction":"0x1"}"#,
        ),
        (
            400,
            r#"{"isValid":false,"success":false,"errorReason":"settlement_pending: wait","transaction":"0x1"}"#,
        ),
        (
            200,
            r#"{"isValid":false,"success":false,"transaction":"0x1"}"#,
        ),
    ];
    for answer in answers {
        assert_eq!(
            Shop::open(answer, SETTLED).refusal(&paying(|_| {})),
            502,
            "{answer:?}"
        );
    }
    let too_little = (
        400,
        r#"{"success":false,"errorReason":"amount_insufficient","transaction":"0x1"}"#,
    );
    for answer in answers.into_iter().chain([too_little]) {
        let shop = Shop::open(VALID, answer);
        let reply = send(shop.address, &paying(|_| {}));
        assert_eq!(
            (reply.status, reply.json()),
            (
                502,
                json!({"error": "the facilitator failed", "transaction": "0x1"})
            )
        );
        assert_eq!(
            (&receipt(&reply)["transaction"], &receipt(&reply)["success"]),
            (&json!("0x1"), &json!(false))
        );
        shop.answers.lock().unwrap()[1] = SETTLED;
        assert_eq!(send(shop.address, &paying(|_| {})).body, DATA);
    }
}

#[test]
fn a_receipt_keeps_its_amount_and_extensions() {
    let receipt_for = |answer: String| {
        let reply = send(
            Shop::open(VALID, (200, answer.leak())).address,
            &paying(|_| {}),
        );
        assert_eq!(reply.body, DATA);
        receipt(&reply)
    };
    let full = json!({"success": true, "transaction": "0x1", "network": "stacks:1", "amount": "4000", "extensions": {"a": [1]}});
    assert_eq!(receipt_for(full.to_string()), full);
    let odd = json!({"success": true, "transaction": "0x1", "amount": "0.5", "extensions": {"a": "x".repeat(9000)}});
    assert_eq!(
        receipt_for(odd.to_string()),
        json!({"success": true, "transaction": "0x1", "network": "stacks:1"})
    );
}

#[test]
fn a_store_that_fails_after_settlement_gives_the_receipt_and_no_402() {
    let paywall = paywall(willing_facilitator(), Duration::from_secs(60))
        .with_store(MemoryStore::with_capacity(2));
    let server = serve(provider(paywall));
    for _ in 0..2 {
        let reply = send(server, &paying(|_| {}));
        assert_eq!(
            (reply.status, &receipt(&reply)["transaction"]),
            (503, &json!("0xabc"))
        );
    }
}

#[tokio::test(start_paused = true)]
async fn by_default_settling_may_take_longer_than_the_stacks_facilitator_does() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let facilitator =
        HttpFacilitator::new(&format!("http://{}", silent.local_addr().unwrap())).unwrap();
    let (payment, start) = (
        PaymentPayload::new(offer(), Default::default()),
        tokio::time::Instant::now(),
    );
    assert_eq!(
        facilitator.settle(&payment, &offer()).await,
        Err(FacilitatorError::TimedOut)
    );
    assert_eq!(start.elapsed().as_secs(), 120);
}

#[test]
fn a_payment_buys_one_response_however_it_is_respelled() {
    let shop = Shop::open(VALID, SETTLED);
    assert_eq!(
        race(&[(shop.address, &paying(|_| {})); 16]),
        [[200].as_slice(), &[402; 15]].concat()
    );
    assert_eq!(
        shop.refusal(&paying(
            |payment| payment.payload["transaction"] = "0x00AB".into()
        )),
        402
    );
    assert_eq!(
        shop.refusal(&paying(|payment| drop(
            payment.payload.insert("padding".into(), 1.into())
        ))),
        402
    );
    assert_eq!(
        shop.routes()
            .iter()
            .filter(|route| *route == "settle")
            .count(),
        1
    );

    // The node ignores bytes after a transaction, so this settles again under the same id.
    let padded = paying(|payment| payment.payload["transaction"] = "00ab00".into());
    assert_eq!(shop.refusal(&padded), 402);
    shop.answers.lock().unwrap()[1] = (200, r#"{"success":true,"transaction":"ABC"}"#);
    assert_eq!(shop.refusal(&padded), 402);
    shop.answers.lock().unwrap()[1] = (200, r#"{"success":true,"transaction":"0xdef"}"#);
    assert_eq!(
        send(
            shop.address,
            &paying(|payment| payment.payload["transaction"] = "00ac".into())
        )
        .body,
        DATA
    );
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
    for (answer, status) in nonsense
        .into_iter()
        .map(|answer| (answer, 502))
        .chain([(HANGS, 504)])
    {
        assert_eq!(
            Shop::open(answer, SETTLED).refusal(&paying(|_| {})),
            status,
            "{answer:?}"
        );
        let shop = Shop::open(VALID, answer);
        assert_eq!(
            (shop.refusal(&paying(|_| {})), shop.routes().len()),
            (status, 2),
            "{answer:?}"
        );
        // The buyer got nothing, so the same payment may be presented again.
        shop.answers.lock().unwrap()[1] = SETTLED;
        assert_eq!(send(shop.address, &paying(|_| {})).body, DATA);
    }
    let (down, _held) = dead_address();
    assert_eq!(
        send(
            serve(provider(paywall(down, Duration::from_secs(60)))),
            &paying(|_| {})
        )
        .status,
        502
    );
}

#[test]
fn a_signature_skips_the_paywall_and_a_bad_one_never_meets_it() {
    let (shop, good) = (Shop::open(VALID, SETTLED), signed(ShadowFeed, unpaid()));
    assert_eq!(send(shop.address, &good).body, DATA);
    assert_eq!(shop.refusal(&good), 401, "replayed");
    assert_eq!(
        shop.refusal(&with_header(
            signed(ShadowFeed, paying(|_| {})),
            "x-sf-signature",
            "0".repeat(64)
        )),
        401
    );
    assert_eq!(
        shop.refusal(&with_header(unpaid(), "x-sf-partner", "shadowfeed")),
        401
    );
    assert!(shop.routes().is_empty());
}

#[test]
fn another_layers_verdict_does_not_open_the_bypass() {
    let (down, _held) = dead_address();
    let server = serve(
        provider(paywall(down, Duration::from_secs(60))).layer(VerifyLayer::new(verifier(GitHub))),
    );
    assert_eq!(send(server, &signed(GitHub, unpaid())).status, 402);
}

/// They may be in a user's Redis, so they may never change. The values were computed apart from the
/// crate.
#[test]
fn a_spent_payments_stored_keys_are_stable() {
    let (of_payload, of_transaction_id) = (
        "f6afa6ef6bc18f4ffc3530e48944ecf8",
        "79b5c2f938d2f405d88839e4825b5ec9",
    );
    for key in [of_payload, of_transaction_id] {
        let (store, now) = (MemoryStore::new(), std::time::UNIX_EPOCH.elapsed().unwrap());
        let key = hex::decode(key).unwrap().try_into().unwrap();
        store
            .claim(Entry::new(key, now, now + Duration::from_secs(600)))
            .now_or_never()
            .unwrap()
            .unwrap();
        let server = serve(provider(
            paywall(willing_facilitator(), Duration::from_secs(60)).with_store(store),
        ));
        assert_eq!(
            send(server, &paying(|_| {})).json()["error"],
            "the payment has already been used"
        );
    }
}
