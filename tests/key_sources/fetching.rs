//! What a fetch refuses, and which settings are refused.

use base64::{Engine, prelude::BASE64_STANDARD};
use countersign::{
    Signer, Verifier,
    adapters::Sender,
    key_sources::{KeySource, Network},
};
use serde_json::json;

use crate::{internet::*, parties::*, runtime, support::*};

pub fn receiver_at(url: &str, network: Network) -> Receiver {
    let source = KeySource::jwks(url).unwrap().with_network(network);
    Receiver::new(scheme("rfc9421"), source)
}

#[runtime::test]
async fn a_redirect_and_an_answer_past_a_limit_are_outages() {
    let (internet, key) = (Internet::start().await, Key::ed25519());
    let set = set_of([key.jwk("one")]).to_string();
    let padded = |length: usize| set.clone() + &" ".repeat(length - set.len());
    let crowd = |count| set_of(vec![key.jwk("one"); count]).to_string();
    let long_head = format!("200 OK\nx: {}", "x".repeat(200 << 10));
    internet.publish("https://b.test/", &set);
    for (head, body, status, reason) in [
        (
            "302 Found\nlocation: https://b.test/",
            set.clone(),
            503,
            "no redirect",
        ),
        ("200 OK", padded(256 << 10), 200, ""),
        (
            "200 OK",
            padded((256 << 10) + 1),
            503,
            "longer than 256 KiB",
        ),
        (&long_head, set.clone(), 503, "too large"),
        ("200 OK", crowd(64), 200, ""),
        ("200 OK", crowd(65), 503, "more than 64 keys"),
        ("200 OK", "[".repeat(100_000), 503, "is not JSON"),
        ("200 OK", "{}".into(), 503, "has no `keys`"),
    ] {
        internet.respond(JWKS, head, body);
        let receiver = receiver_at(JWKS, internet.network());
        receiver.deliver(&key, "one").await.assert(status, reason);
    }
    assert!(internet.state().fetched.iter().all(|url| url == JWKS));
}

#[runtime::test]
async fn a_key_that_is_not_fit_to_verify_is_ignored() {
    let (internet, key) = (Internet::start().await, Key::ed25519());
    for (member, value, status) in [
        ("use", json!("sig"), 200),
        ("use", json!("enc"), 401),
        ("key_ops", json!(["verify"]), 200),
        ("key_ops", json!(["encrypt"]), 401),
        ("exp", json!(NOW), 200),
        ("exp", json!(NOW - 1), 401),
        ("d", json!("AAAA"), 401),
    ] {
        let mut jwk = key.jwk("one");
        jwk[member] = value;
        internet.publish(JWKS, set_of([jwk]));
        let receiver = receiver_at(JWKS, internet.network());
        receiver.deliver(&key, "one").await.assert(status, "");
    }
}

#[runtime::test]
async fn nothing_that_is_published_serves_as_a_shared_secret() {
    let internet = Internet::start().await;
    let secret = BASE64_STANDARD.encode([0; 30].map(|_: u8| b'k'));
    internet.publish(
        JWKS,
        set_of([json!({"kid": "one", "kty": "oct", "k": secret})]),
    );
    let receiver = receiver_at(JWKS, internet.network());
    let signer = Signer::new(scheme("rfc9421"), secret).unwrap();
    let signer = signer.with_clock(at(NOW)).with_key_id("one");
    let request = signed_by(&signer, post("https://example.com/in", "{}"));
    receiver
        .receive(&request)
        .await
        .assert(401, "no key is known");
}

#[runtime::test]
async fn a_source_that_could_never_work_is_refused_at_once() {
    let internet = Internet::start().await;
    let error = |id, source| {
        let sender = Sender::new(Verifier::without_keys(scheme(id)).unwrap());
        let refused = sender.with_key_source(internet.connect(source));
        refused.unwrap_err().to_string()
    };
    assert!(error("stripe", KeySource::jwks(JWKS).unwrap()).contains("stripe does not use"));
    assert!(error("rfc9421", KeySource::kick()).contains("is for kick, not rfc9421"));
    assert!(KeySource::jwks("http://a.test/").is_err());
    assert!(KeySource::jwks("https://user:password@a.test/").is_err());
    assert!(KeySource::named("github-ecdsa").is_err());
    assert!(Network::new().with_roots("no certificate").is_err());
}
