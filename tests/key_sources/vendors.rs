//! Vendors' key lists.

use countersign::{key_sources::KeySource, scheme::Recipient};
use serde_json::json;

use crate::{internet::Internet, parties::*, runtime};

fn receiver(internet: &Internet, scheme: Scheme, source: &str) -> Receiver {
    Receiver::new(scheme, internet.connect(KeySource::named(source).unwrap()))
}

#[runtime::test]
async fn each_of_githubs_lists_stands_alone_and_is_spared() {
    let internet = Internet::start().await;
    let lists = [
        ("github-copilot", "copilot_api"),
        ("github-secret-scanning", "secret_scanning"),
    ];
    let keys = lists.map(|(_, list)| {
        let key = Key::of(&rcgen::PKCS_ECDSA_P256_SHA256);
        let entry = json!({"key_identifier": list, "key": key.pem(), "is_current": false});
        let url = format!("https://api.github.com/meta/public_keys/{list}");
        internet.publish(&url, json!({"public_keys": [entry]}));
        key
    });
    for (own, other) in [(0, 1), (1, 0)] {
        let receiver = receiver(&internet, scheme("github-ecdsa"), lists[own].0);
        receiver
            .deliver(&keys[own], lists[own].1)
            .await
            .assert_handled();
        for (time, status) in [(2 * MINUTE - 1, 503), (2 * MINUTE, 401)] {
            receiver.clock.set(time);
            receiver
                .deliver(&keys[other], lists[other].1)
                .await
                .assert(status, "");
        }
    }
}

#[runtime::test]
async fn googles_keys_are_fetched_only_for_the_pinned_recipient() {
    let (internet, key) = (Internet::start().await, Key::rsa());
    let url = "https://www.googleapis.com/oauth2/v3/certs";
    internet.publish(url, set_of([key.jwk("one")]));
    let [ours, theirs] = ["ours", "theirs"].map(|account| {
        let mut recipient = Recipient::new("https://example.com/in");
        recipient.service_account = Some(format!("{account}@example.com"));
        let scheme = scheme("google-pubsub").pinned_to(&recipient).unwrap();
        receiver(&internet, scheme, "google-pubsub")
    });
    ours.receive(&theirs.sign(&key, "one", "{}"))
        .await
        .assert(401, "recipient");
    internet.assert_untouched();
    ours.deliver(&key, "one").await.assert_handled();
}

#[runtime::test]
async fn truelayers_sandbox_key_is_no_good_in_production() {
    let internet = Internet::start().await;
    let hosts = ["truelayer", "truelayer-sandbox"];
    let keys = hosts.map(|host| {
        let key = Key::of(&rcgen::PKCS_ECDSA_P521_SHA512);
        let url = format!("https://webhooks.{host}.com/.well-known/jwks");
        // TrueLayer's sets hold RSA keys too.
        internet.publish(&url, set_of([Key::rsa().jwk("one"), key.jwk("one")]));
        key
    });
    for (own, other) in [(0, 1), (1, 0)] {
        let receiver = receiver(&internet, scheme("truelayer"), hosts[own]);
        receiver
            .deliver(&keys[other], "one")
            .await
            .assert(401, "does not match");
        receiver.deliver(&keys[own], "one").await.assert_handled();
    }
    assert_eq!(internet.fetches(), 2);
}

#[runtime::test]
async fn kicks_new_key_is_found_by_the_mismatch() {
    let (internet, old, new) = (Internet::start().await, Key::rsa(), Key::rsa());
    let publish = |key: &Key| {
        let answer = json!({"data": {"public_key": key.pem()}, "message": "OK"});
        internet.publish("https://api.kick.com/public/v1/public-key", answer);
    };
    let receiver = receiver(&internet, scheme("kick"), "kick");
    publish(&old);
    receiver.deliver(&old, "").await.assert_handled();
    publish(&new);
    receiver
        .deliver(&new, "")
        .await
        .assert(503, "does not match the cached key");
    receiver.clock.set(10 * SECOND);
    receiver.deliver(&new, "").await.assert_handled();
    receiver.clock.set(20 * SECOND);
    receiver.deliver(&new, "").await.assert_handled();
    assert_eq!(internet.fetches(), 2);
    receiver
        .deliver(&old, "")
        .await
        .assert(401, "does not match");
}

#[runtime::test]
async fn copilots_header_names_lead_to_the_key() {
    let internet = Internet::start().await;
    let [key, other] = [0, 1].map(|_| Key::of(&rcgen::PKCS_ECDSA_P256_SHA256));
    let entries = [("one", &key), ("two", &other)]
        .map(|(id, key)| json!({"key_identifier": id, "key": key.pem()}));
    let url = "https://api.github.com/meta/public_keys/copilot_api";
    internet.publish(url, json!({"public_keys": entries}));
    let receiver = receiver(&internet, scheme("github-ecdsa"), "github-copilot");
    let sent_as = |key_id| {
        let mut request = receiver.sign(&key, key_id, "{}");
        for (name, _) in &mut request.headers {
            *name = name.replace("Github-", "X-GitHub-");
        }
        request
    };
    let verified = receiver.receive(&sent_as("one")).await.verified.unwrap();
    assert_eq!(verified.key_id(), Some("one"));
    let misnamed = receiver.receive(&sent_as("two")).await;
    misnamed.assert(401, "does not match");
}
