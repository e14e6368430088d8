use std::{
    error::Error,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{
    Json, Router,
    body::Body,
    response::{IntoResponse, Redirect},
    routing,
};
use base64::{Engine, engine::general_purpose::STANDARD};
use countersign::{
    adapters::tower::VerifyLayer,
    replay::MemoryStore,
    schemes::{Mailgun, ShadowFeed},
    x402::*,
};
use futures_util::{FutureExt, future::join_all, stream};
use http::{Extensions, HeaderMap, StatusCode};
use reqwest::{Request, Response};
use reqwest_middleware::{ClientBuilder, ClientWithMiddleware, Middleware, Next};
use reqwest_retry::{
    RetryTransientMiddleware, Retryable, RetryableStrategy, policies::ExponentialBackoff,
};
use serde_json::{Map, Value, json};
use tokio::sync::Notify;

use crate::{support::*, wire::*};

type Payload = Result<Map<String, Value>, Box<dyn Error + Send + Sync>>;
type Log<T> = Arc<Mutex<Vec<T>>>;

const DATA: &str = "the data";

/// Signs every order with a transaction of its own, and keeps the orders.
#[derive(Debug, Clone, Default)]
struct TestWallet(Log<Order>);

impl Wallet for TestWallet {
    async fn sign(&self, order: &Order) -> Payload {
        tokio::task::yield_now().await;
        let mut orders = self.0.lock().unwrap();
        orders.push(order.clone());
        let transaction = format!("signed-{}", orders.len());
        Ok(Map::from_iter([("transaction".into(), transaction.into())]))
    }
}

impl TestWallet {
    fn signed(&self) -> usize {
        self.0.lock().unwrap().len()
    }

    fn buyer(&self) -> Buyer<Self> {
        Buyer::new(self.clone(), stx(5000))
    }

    fn client(&self) -> ClientWithMiddleware {
        builder().with(self.buyer()).build()
    }
}

fn stx(max_price: u128) -> Allowance {
    Allowance::new(STACKS_MAINNET, "STX", Amount::new(max_price))
}

fn offer(price: u128) -> Requirement {
    Requirement::exact(STACKS_MAINNET, Amount::new(price), "STX", "SP1")
}

fn offer_in_flow(price: u128, flow: impl Into<Value>) -> Requirement {
    let mut offer = offer(price);
    offer.extra = Some(json!({"paymentFlow": flow.into()}));
    offer
}

fn builder() -> ClientBuilder {
    ClientBuilder::new(reqwest::Client::builder().no_proxy().build().unwrap())
}

fn retry_policy() -> ExponentialBackoff {
    let policy = ExponentialBackoff::builder().retry_bounds(Duration::ZERO, Duration::ZERO);
    policy.build_with_max_retries(2)
}

fn two_retries() -> impl Middleware {
    RetryTransientMiddleware::new_with_policy(retry_policy())
}

fn retries_of_anything() -> impl Middleware {
    struct Always;
    impl RetryableStrategy for Always {
        fn handle(&self, _: &reqwest_middleware::Result<Response>) -> Option<Retryable> {
            Some(Retryable::Transient)
        }
    }
    RetryTransientMiddleware::new_with_policy_and_strategy(retry_policy(), Always)
}

async fn get(client: &ClientWithMiddleware, url: &str) -> Response {
    client.get(url).send().await.unwrap()
}

fn reason(response: &Response) -> String {
    assert_eq!(response.status(), 402);
    Unpaid::of(response).unwrap().to_string()
}

fn receipt(response: &Response) -> Option<&Settlement> {
    Purchase::of(response).unwrap().receipt.as_ref()
}

fn url_of(app: Router) -> String {
    format!("http://{}", serve(app))
}

/// Our own paywall, whose facilitator fails to settle for these reasons and then succeeds.
struct Shop {
    url: String,
    /// The transaction of each call to `/settle`.
    settled: Log<String>,
}

impl Shop {
    fn open(failures: &'static [&'static str]) -> Self {
        Self::with(failures, |paywall| {
            Router::new().fallback(async || DATA).layer(paywall)
        })
    }

    fn with(failures: &'static [&'static str], app: impl FnOnce(PaywallLayer) -> Router) -> Self {
        let settled = Log::default();
        let log = settled.clone();
        let settle = async move |Json(sent): Json<Value>| {
            let transaction = &sent["paymentPayload"]["payload"]["transaction"];
            let mut log = log.lock().unwrap();
            log.push(transaction.as_str().unwrap().to_owned());
            Json(match failures.get(log.len() - 1) {
                Some(&reason) => Settlement::declined(reason),
                None => Settlement::settled(format!("0x{}", log.len()), STACKS_MAINNET),
            })
        };
        let facilitator = Router::new()
            .route("/verify", routing::post(r#"{"isValid":true}"#))
            .route("/settle", routing::post(settle));
        let facilitator = HttpFacilitator::new(&url_of(facilitator)).unwrap();
        let paywall = PaywallLayer::new(facilitator, offer(5000)).with_store(MemoryStore::new());
        Self {
            url: url_of(app(paywall)),
            settled,
        }
    }

    fn settled(&self) -> Vec<String> {
        self.settled.lock().unwrap().clone()
    }
}

/// A seller that answers an unpaid request as it is told, and takes any payment.
struct Seller {
    url: String,
    payments: Log<Value>,
}

impl Seller {
    fn new<R: IntoResponse>(unpaid: impl Fn() -> R + Clone + Send + Sync + 'static) -> Self {
        let payments = Log::default();
        let log = payments.clone();
        let answer = async move |headers: HeaderMap| {
            let Some(payment) = headers.get("payment-signature") else {
                return (StatusCode::PAYMENT_REQUIRED, unpaid()).into_response();
            };
            let payment = serde_json::from_slice(&STANDARD.decode(payment).unwrap());
            log.lock().unwrap().push(payment.unwrap());
            ([("payment-response", "not a receipt")], DATA).into_response()
        };
        Self {
            url: url_of(Router::new().fallback(answer)),
            payments,
        }
    }

    fn with_header(challenge: Value) -> Self {
        let header = STANDARD.encode(challenge.to_string());
        Self::new(move || ([("payment-required", header.clone())], "pay up"))
    }

    fn offering(offers: Value) -> Self {
        Self::with_header(challenge(offers))
    }

    fn payments(&self) -> Vec<Value> {
        self.payments.lock().unwrap().clone()
    }
}

fn challenge(offers: Value) -> Value {
    json!({"x402Version": 2, "resource": {"url": "/feed"}, "accepts": offers})
}

fn offer_with(field: &str, value: impl Into<Value>) -> Value {
    let mut offer = json!(offer(1));
    offer[field] = value.into();
    offer
}

#[tokio::test]
async fn the_buyer_pays_our_paywall_and_gets_the_receipt() {
    let shop = Shop::with(&[], |paywall| {
        let echo = async |headers: HeaderMap, body: String| format!("{:?} {body}", headers["x-a"]);
        Router::new().fallback(echo).layer(paywall)
    });
    let (wallet, url) = (TestWallet::default(), format!("{}/feed?a=1", shop.url));
    let request = wallet.client().post(&url).header("x-a", "b").body("sent");
    let response = request.send().await.unwrap();

    let settled = Settlement::settled("0x1", STACKS_MAINNET);
    assert_eq!(receipt(&response), Some(&settled));
    let offered = offer_in_flow(5000, "upfront");
    assert_eq!(Purchase::of(&response).unwrap().offer, offered);
    assert!(Unpaid::of(&response).is_none());
    assert_eq!(response.text().await.unwrap(), r#""b" sent"#);
    let order = wallet.0.lock().unwrap().remove(0);
    assert_eq!((order.offer, order.url.into()), (offered, url));
    assert_eq!(order.resource, Some(Resource::new("/feed")));
}

#[tokio::test]
async fn only_a_402_is_paid() {
    let header = STANDARD.encode(challenge(json!([offer(1)])).to_string());
    let free = url_of(Router::new().fallback(async move || [("payment-required", header)]));
    let wallet = TestWallet::default();
    let response = get(&wallet.client(), &free).await;
    assert!(Purchase::of(&response).is_none() && Unpaid::of(&response).is_none());
    assert_eq!((response.status().as_u16(), wallet.signed()), (200, 0));
}

#[tokio::test]
async fn a_second_402_is_not_paid_even_by_a_second_buyer() {
    let (shop, wallet) = (Shop::open(&["insufficient_funds"]), TestWallet::default());
    let client = builder().with(wallet.buyer()).with(wallet.buyer()).build();
    let response = get(&client, &shop.url).await;
    assert!(matches!(Unpaid::of(&response), Some(Unpaid::AlreadyPaid)));
    let declined = receipt(&response).unwrap();
    assert_eq!(declined.error_reason.as_deref(), Some("insufficient_funds"));
    assert_eq!(wallet.signed(), 1);
}

#[tokio::test]
async fn a_retry_on_either_side_presents_the_same_payment_after_a_fault() {
    for retries_first in [true, false] {
        let shop = Shop::open(&["unexpected_settle_error", "transaction_pending"]);
        let wallet = TestWallet::default();
        let client = match retries_first {
            true => builder().with(two_retries()).with(wallet.buyer()),
            false => builder().with(wallet.buyer()).with(two_retries()),
        };
        let response = get(&client.build(), &shop.url).await;
        assert_eq!(receipt(&response).unwrap().transaction, "0x3");
        assert_eq!(shop.settled(), ["signed-1"; 3]);
        assert_eq!(wallet.signed(), 1);
    }
}

#[tokio::test]
async fn a_retry_of_a_402_or_a_200_does_not_pay_again() {
    for failures in [&[][..], &["insufficient_funds"; 3]] {
        let (shop, wallet) = (Shop::open(failures), TestWallet::default());
        let client = builder().with(retries_of_anything()).with(wallet.buyer());
        let response = get(&client.build(), &shop.url).await;
        assert!(reason(&response).contains("already sent"));
        assert_eq!(wallet.signed(), 1);
    }
}

#[tokio::test]
async fn a_retry_that_a_signer_has_changed_does_not_pay_again() {
    let shop = Shop::open(&["unexpected_settle_error"]);
    let wallet = TestWallet::default();
    let client = builder().with(two_retries()).with(signer(Mailgun));
    let client = client.with(wallet.buyer()).build();
    let response = client.post(&shop.url).body("{}").send().await.unwrap();
    assert_eq!(response.status(), 200);
    assert_eq!(shop.settled(), ["signed-1"; 2]);
}

#[tokio::test]
async fn a_signer_after_the_buyer_signs_the_paid_attempt_afresh() {
    let shop = Shop::with(&[], |paywall| {
        let paid = Router::new().fallback(async || DATA).layer(paywall);
        paid.layer(VerifyLayer::new(verifier(ShadowFeed)))
    });
    let client = builder()
        .with(TestWallet::default().buyer())
        .with(signer(ShadowFeed));
    let response = get(&client.build(), &shop.url).await;
    assert_eq!(response.text().await.unwrap(), DATA);
}

#[tokio::test]
async fn the_receipt_outlasts_a_retry_of_a_handler_that_failed() {
    let shop = Shop::with(&[], |paywall| {
        let fails = async || StatusCode::INTERNAL_SERVER_ERROR;
        Router::new().fallback(fails).layer(paywall)
    });
    let wallet = TestWallet::default();
    let client = builder().with(two_retries()).with(wallet.buyer()).build();
    let response = get(&client, &shop.url).await;
    assert!(reason(&response).contains("already sent"));
    assert!(receipt(&response).unwrap().success);
    assert_eq!(wallet.signed(), 1);
}

/// Loses the reply to every paid attempt, and keeps each request's `Debug` output.
struct LosesReplies(Log<String>);

#[async_trait::async_trait]
impl Middleware for LosesReplies {
    async fn handle(
        &self,
        request: Request,
        extensions: &mut Extensions,
        next: Next<'_>,
    ) -> reqwest_middleware::Result<Response> {
        let is_paid = request.headers().contains_key("payment-signature");
        self.0.lock().unwrap().push(format!("{request:?}"));
        let response = next.run(request, extensions).await;
        match is_paid {
            true => Err(reqwest_middleware::Error::middleware(std::fmt::Error)),
            false => response,
        }
    }
}

#[tokio::test]
async fn a_lost_reply_does_not_cost_a_second_payment_or_put_the_first_in_a_log() {
    let (seller, wallet) = (Seller::offering(json!([offer(1)])), TestWallet::default());
    let printed = Log::default();
    let client = builder().with(retries_of_anything()).with(wallet.buyer());
    let client = client.with(LosesReplies(printed.clone())).build();
    client.get(&seller.url).send().await.unwrap_err();
    assert_eq!((seller.payments().len(), wallet.signed()), (3, 1));

    let paid = printed.lock().unwrap().pop().unwrap();
    assert!(paid.contains(r#""payment-signature": Sensitive"#), "{paid}");
    assert!(!format!("{:?}", wallet.buyer()).contains("TestWallet"));
}

#[tokio::test]
async fn shared_extensions_pay_for_a_new_request_but_not_for_the_same_one() {
    let (shop, wallet) = (Shop::open(&[]), TestWallet::default());
    let (client, mut extensions) = (wallet.client(), Extensions::new());
    for (target, status) in [("/a", 200), ("/a", 402), ("/a?page=2", 200), ("/b", 200)] {
        let request = client.get(format!("{}{target}", shop.url)).build().unwrap();
        let response = client.execute_with_extensions(request, &mut extensions);
        assert_eq!(response.await.unwrap().status(), status, "{target}");
    }
    assert_eq!(shop.settled(), ["signed-1", "signed-2", "signed-3"]);
}

#[tokio::test]
async fn a_request_with_its_own_payment_is_never_paid() {
    let (shop, wallet) = (Shop::open(&[]), TestWallet::default());
    let underpaid = PaymentPayload::new(offer(1), Map::new()).to_header();
    for name in ["payment-signature", "x-payment"] {
        let request = wallet.client().get(&shop.url).header(name, &underpaid);
        let response = request.send().await.unwrap();
        assert!(reason(&response).contains("already sent"));
    }
    assert_eq!(wallet.signed(), 0);
}

#[tokio::test]
async fn the_cheapest_covered_offer_is_taken_and_repeated_as_it_came() {
    let mut wanted = json!(offer(20));
    wanted["unknown"] = json!({"kept": true});
    let mut sent = challenge(json!([
        null,
        offer_with("amount", 1.5),
        offer_with("amount", "-1"),
        offer_with("amount", "9".repeat(80)),
        offer_with("scheme", "upto"),
        offer_with("network", STACKS_TESTNET),
        offer_with("asset", "stx"),
        offer(30),
        wanted,
    ]));
    sent["resource"]["iconUrl"] = "/icon".into();
    sent["extensions"] = json!({"bazaar": {"info": {}}});
    let seller = Seller::with_header(sent.clone());
    get(&TestWallet::default().client(), &seller.url).await;
    let payment = json!({
        "x402Version": 2,
        "accepted": wanted,
        "resource": sent["resource"],
        "extensions": sent["extensions"],
        "payload": {"transaction": "signed-1"},
    });
    assert_eq!(seller.payments(), [payment]);
}

#[tokio::test]
async fn an_unknown_flow_is_never_paid() {
    let upfront = offer_in_flow(10, "upfront");
    let unknown = [offer_in_flow(1, "later"), offer_in_flow(1, 7)];
    let authorization = offer_in_flow(5, "authorization");
    let escrow = offer_in_flow(5, "escrow");
    for (other, expected) in [
        (&offer(5), &offer(5)),
        (&authorization, &authorization),
        (&offer(20), &upfront),
        (&escrow, &escrow),
        (&unknown[0], &upfront),
    ] {
        let seller = Seller::offering(json!([upfront, other]));
        let response = get(&TestWallet::default().client(), &seller.url).await;
        assert_eq!(&Purchase::of(&response).unwrap().offer, expected);
    }
    let wallet = TestWallet::default();
    let response = get(&wallet.client(), &Seller::offering(json!(unknown)).url).await;
    assert!(reason(&response).contains("with an unknown paymentFlow"));
    assert_eq!(wallet.signed(), 0);
}

#[tokio::test]
async fn a_pending_transactions_id_outlasts_a_retry_that_names_none() {
    let mut pending = Settlement::declined("settlement_pending");
    pending.transaction = "0x1".into();
    let first = Arc::new(Mutex::new(Some(pending.clone())));
    let seller = async move |headers: HeaderMap| {
        if !headers.contains_key(PaymentPayload::HEADER) {
            let offers = Json(challenge(json!([offer(1)])));
            return (StatusCode::PAYMENT_REQUIRED, offers).into_response();
        }
        let receipt = (first.lock().unwrap().take()).unwrap_or(Settlement::declined("used"));
        let headers = [(Settlement::HEADER, receipt.to_header())];
        (StatusCode::BAD_GATEWAY, headers).into_response()
    };
    let wallet = TestWallet::default();
    let client = builder().with(two_retries()).with(wallet.buyer()).build();
    let response = get(&client, &url_of(Router::new().fallback(seller))).await;
    assert_eq!((receipt(&response), wallet.signed()), (Some(&pending), 1));
}

#[tokio::test]
async fn allowances_are_tried_in_the_users_order() {
    let token = Requirement::exact("eip155:1", Amount::new(900), "0xAbC1", "0x2");
    let seller = Seller::offering(json!([offer(1), token]));
    let price = Amount::new(900);
    let tokens = Allowance::new("eip155:1", "0xabc1", price).with_budget(price);
    let buyer = Buyer::new(Arc::new(TestWallet::default()), tokens).or(stx(1));
    let client = builder().with(buyer).build();
    for expected in [token, offer(1)] {
        let response = get(&client, &seller.url).await;
        assert_eq!(Purchase::of(&response).unwrap().offer, expected);
    }
}

#[tokio::test]
async fn an_unpayable_402_comes_back_whole_with_the_reason() {
    let wallet = TestWallet::default();
    let cases = [
        (
            challenge(json!([offer(5002), offer(5001)])),
            "the price of 5001 STX is over the limit of 5000",
        ),
        (
            challenge(json!([offer_with("asset", "SBTC\n"), 7])),
            r"offers: [exact 1 SBTC\n on stacks:1], and 1 that cannot be read",
        ),
        (challenge(json!([])), "offers: [], and 0 that"),
        (challenge(json!({})), "header: accepts is not a list"),
        (json!({"x402Version": 1}), "header: x402Version is not 2"),
        (json!([]), "header: the header is not JSON in base64"),
        (json!("x".repeat(13_000)), "over the limit of 16384 bytes"),
    ];
    for (sent, expected) in cases {
        let url = format!("{}/feed", Seller::with_header(sent).url);
        let response = get(&wallet.client(), &url).await;
        assert!(
            reason(&response).contains(expected),
            "{}",
            reason(&response)
        );
        assert!(Purchase::of(&response).is_none());
        assert_eq!(response.url().as_str(), url);
        assert_eq!(response.text().await.unwrap(), "pay up");
    }
    assert_eq!(wallet.signed(), 0);
}

#[tokio::test]
async fn a_challenge_only_in_the_body_is_paid_and_an_unreadable_receipt_loses_nothing() {
    let seller = Seller::new(|| Json(json!({"x402Version": 2, "accepts": [offer(1)]})));
    let response = get(&TestWallet::default().client(), &seller.url).await;
    assert_eq!(receipt(&response), None);
    assert_eq!(response.text().await.unwrap(), DATA);
}

#[tokio::test]
async fn a_body_is_read_only_up_to_a_limit_and_the_caller_still_gets_it() {
    let chunks = || (0..).map(|number| format!("{number:1024}"));
    let endless = move || Body::from_stream(stream::iter(chunks().map(Ok::<_, std::fmt::Error>)));
    let mut response = get(&TestWallet::default().client(), &Seller::new(endless).url).await;
    assert!(reason(&response).contains("over the limit of 65536 bytes"));

    let expected: String = chunks().take(2000).collect();
    let mut body = Vec::new();
    while body.len() < expected.len() {
        body.extend(response.chunk().await.unwrap().unwrap());
    }
    assert!(body.starts_with(expected.as_bytes()));
}

#[tokio::test]
async fn a_body_that_breaks_off_is_still_an_error_for_the_caller() {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move {
        let (mut connection, _) = listener.accept().await.unwrap();
        let reply = b"HTTP/1.1 402 Payment Required\r\ncontent-length: 100\r\n\r\n{";
        let mut request = Vec::new();
        while !request.ends_with(b"\r\n\r\n") {
            request.push(connection.read_u8().await.unwrap());
        }
        connection.write_all(reply).await.unwrap();
    });
    let response = get(&TestWallet::default().client(), &url).await;
    assert!(reason(&response).contains("could not be read to its end"));
    response.text().await.unwrap_err();
}

#[tokio::test]
async fn requests_made_at_once_stay_within_the_budget() {
    let (shop, wallet) = (Shop::open(&[]), TestWallet::default());
    let allowance = stx(5000).with_budget(Amount::new(12_000));
    let client = builder().with(Buyer::new(wallet.clone(), allowance.clone()));
    let client = client.build();
    let responses = join_all((0..6).map(|_| get(&client, &shop.url))).await;
    let refused = responses.iter().filter(|response| response.status() != 200);
    assert_eq!(
        refused.map(reason).collect::<Vec<_>>(),
        ["the price of 5000 STX is over the 2000 left in the budget"; 4]
    );
    assert_eq!((wallet.signed(), allowance.spent().units()), (2, 10_000));
}

#[tokio::test]
async fn a_refused_payment_counts_against_the_budget() {
    let (shop, allowance) = (Shop::open(&["insufficient_funds"]), stx(5000));
    let client = builder().with(Buyer::new(TestWallet::default(), allowance.clone()));
    assert_eq!(get(&client.build(), &shop.url).await.status(), 402);
    assert_eq!(allowance.spent().units(), 5000);
}

#[tokio::test]
async fn a_payment_that_is_never_sent_costs_nothing() {
    enum Faulty {
        Declines,
        SignsTooMuch,
        Hangs(Arc<Notify>),
    }
    impl Wallet for Faulty {
        async fn sign(&self, _: &Order) -> Payload {
            match self {
                Self::Declines => Err("it is locked".into()),
                Self::SignsTooMuch => Ok(Map::from_iter([("a".repeat(13_000), 1.into())])),
                Self::Hangs(asked) => {
                    asked.notify_one();
                    std::future::pending().await
                }
            }
        }
    }
    let (seller, allowance) = (Seller::offering(json!([offer(7)])), stx(7));
    let client = |wallet| {
        builder()
            .with(Buyer::new(wallet, allowance.clone()))
            .build()
    };

    let declined = get(&client(Faulty::Declines), &seller.url).await;
    assert_eq!(reason(&declined), "the wallet did not sign: it is locked");
    let too_large = get(&client(Faulty::SignsTooMuch), &seller.url).await;
    assert!(reason(&too_large).contains("the payment is over the limit"));

    let asked = Arc::new(Notify::new());
    let hanging = client(Faulty::Hangs(asked.clone()));
    let held = tokio::select! {
        _ = get(&hanging, &seller.url) => panic!("the wallet never answers"),
        held = asked.notified().map(|()| allowance.spent()) => held,
    };
    assert_eq!((held.units(), allowance.spent().units()), (7, 0));
    assert!(seller.payments().is_empty());
}

#[tokio::test]
async fn a_streamed_body_is_refused_before_the_wallet_is_asked() {
    let (shop, wallet) = (Shop::open(&[]), TestWallet::default());
    let body = reqwest::Body::wrap(String::from("streamed"));
    let response = wallet.client().post(&shop.url).body(body).send().await;
    assert!(reason(&response.unwrap()).contains("is a stream"));
    assert_eq!(wallet.signed(), 0);
}

#[tokio::test]
async fn a_402_from_another_origin_is_not_paid() {
    let (shop, wallet) = (Shop::open(&[]), TestWallet::default());
    let redirect = Redirect::temporary(&shop.url);
    let first = url_of(Router::new().fallback(async move || redirect));
    let response = get(&wallet.client(), &first).await;
    assert!(matches!(Unpaid::of(&response), Some(Unpaid::Redirected)));
    assert_eq!(wallet.signed(), 0);
    let direct = get(&wallet.client(), response.url().as_str()).await;
    assert_eq!(direct.status(), 200);
}

#[tokio::test]
async fn within_an_origin_a_redirected_get_is_paid_where_it_ended_and_a_post_is_not() {
    let visits = Log::default();
    let log = visits.clone();
    let moved = async move |headers: HeaderMap| {
        let is_paid = headers.contains_key("payment-signature");
        log.lock().unwrap().push(is_paid);
        Redirect::to("/new")
    };
    let shop = Shop::with(&[], |paywall| {
        Router::new()
            .route("/old", routing::any(moved))
            .route("/new", routing::get(DATA).route_layer(paywall))
    });
    let (wallet, old) = (TestWallet::default(), format!("{}/old", shop.url));
    assert_eq!(get(&wallet.client(), &old).await.status(), 200);
    let posted = wallet.client().post(&old).send().await.unwrap();
    assert!(reason(&posted).contains("through a redirect"));
    assert_eq!(*visits.lock().unwrap(), [false, false]);
    assert_eq!(wallet.signed(), 1);
}

#[tokio::test]
async fn only_the_clients_redirect_policy_keeps_a_payment_from_another_origin() {
    let elsewhere = Seller::offering(json!([]));
    let redirect = Redirect::temporary(&elsewhere.url);
    let shop = Shop::with(&[], |paywall| {
        Router::new()
            .fallback(async move || redirect)
            .layer(paywall)
    });
    let wallet = TestWallet::default();
    let stays = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
    let stays = ClientBuilder::new(stays.no_proxy().build().unwrap()).with(wallet.buyer());
    let response = get(&stays.build(), &shop.url).await;
    assert!(response.status() == 307 && receipt(&response).unwrap().success);
    assert!(elsewhere.payments().is_empty());

    get(&wallet.client(), &shop.url).await;
    assert_eq!(elsewhere.payments().len(), 1);
}
