//! Mastodon's actors and Web Bot Auth's directories, which may be on any public host.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use countersign::key_sources::KeySource;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{
    internet::*,
    parties::*,
    runtime,
    support::{NOW, header},
};

const ACTOR: &str = "https://a.test/users/bob";
const KEY_ID: &str = "https://a.test/users/bob#main-key";
const ACTIVITY: &str = "200 OK\ncontent-type: application/activity+json; charset=utf-8";
const DIRECTORY: &str = "/.well-known/http-message-signatures-directory";

fn receiver(internet: &Internet, id: &str) -> Receiver {
    Receiver::new(scheme(id), internet.connect(KeySource::named(id).unwrap()))
}

fn key_of(id: &str, key: &Key) -> Value {
    json!({"id": id, "owner": ACTOR, "publicKeyPem": key.pem()})
}

fn actor(keys: Value) -> String {
    json!({"id": ACTOR, "type": "Person", "publicKey": keys}).to_string()
}

fn thumbprint(key: &Key) -> String {
    let required = format!(
        r#"{{"crv":"Ed25519","kty":"OKP","x":{}}}"#,
        key.jwk("")["x"]
    );
    BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(required))
}

#[runtime::test]
async fn an_actors_key_must_have_the_id_that_the_request_names() {
    let (internet, key) = (Internet::start().await, Key::rsa());
    let (own, other) = (
        key_of(KEY_ID, &key),
        key_of("https://b.test/bob#main-key", &key),
    );
    let linked = "200 OK\ncontent-type: application/ld+json";
    let with_profile = format!("{linked}; profile=\"https://www.w3.org/ns/activitystreams\"");
    for (head, body, status) in [
        (ACTIVITY, actor(own.clone()), 200),
        (ACTIVITY, actor(json!([other, own])), 200),
        (ACTIVITY, own.to_string(), 200),
        (&with_profile, actor(own.clone()), 200),
        (ACTIVITY, actor(other.clone()), 401),
        ("410 Gone", String::new(), 401),
        (linked, actor(own.clone()), 503),
        (
            "200 OK\ncontent-type: application/json",
            actor(own.clone()),
            503,
        ),
    ] {
        internet.respond(ACTOR, head, body);
        let answer = receiver(&internet, "mastodon").deliver(&key, KEY_ID).await;
        answer.assert(status, "");
    }
}

#[runtime::test]
async fn an_actors_multikey_is_found_until_it_ends() {
    let (internet, ed25519, rsa) = (Internet::start().await, Key::ed25519(), Key::rsa());
    let id = format!("{ACTOR}#multikey");
    let multikey = |tag: [u8; 2], key: &Key| {
        let text = BASE64_URL_SAFE_NO_PAD.encode([&tag, key.0.public_key_raw()].concat());
        json!({"id": id, "type": "Multikey", "publicKeyMultibase": format!("u{text}")})
    };
    let with = |name: &str, value: &str| {
        let mut key = multikey([0xed, 0x01], &ed25519);
        key[name] = value.into();
        key
    };
    for (published, key, status) in [
        (multikey([0xed, 0x01], &ed25519), &ed25519, 200),
        (multikey([0x85, 0x24], &rsa), &rsa, 200),
        (multikey([0xec, 0x01], &ed25519), &ed25519, 401),
        (with("id", "https://b.test/bob#multikey"), &ed25519, 401),
        (with("expires", "2100-01-01T00:00:00Z"), &ed25519, 200),
        (with("expires", "2020-01-01T00:00:00Z"), &ed25519, 401),
        (with("revoked", "2020-01-01T00:00:00Z"), &ed25519, 401),
        (with("revoked", "yes"), &ed25519, 401),
    ] {
        let actor = json!({"publicKey": key_of(KEY_ID, &rsa), "assertionMethod": [published]});
        for document in [actor, published] {
            internet.respond(ACTOR, ACTIVITY, document.to_string());
            let answer = receiver(&internet, "mastodon").deliver(key, &id).await;
            answer.assert(status, "");
        }
    }
}

#[runtime::test]
async fn an_actors_new_key_under_the_old_id_is_found() {
    let (internet, old, new) = (Internet::start().await, Key::rsa(), Key::rsa());
    let receiver = receiver(&internet, "mastodon");
    for (time, key) in [(0, &old), (MINUTE, &new)] {
        internet.respond(ACTOR, ACTIVITY, actor(key_of(KEY_ID, key)));
        receiver.clock.set(time);
        receiver.deliver(key, KEY_ID).await.assert_handled();
    }
    assert!(receiver.deliver(&old, KEY_ID).await.verified.is_none());
}

#[runtime::test]
async fn only_a_public_address_is_connected_to() {
    let (internet, rsa, ed25519) = (Internet::start().await, Key::rsa(), Key::ed25519());
    let resolve_to = |addresses: &[&str]| {
        let addresses = addresses.iter().map(|it| it.parse().unwrap()).collect();
        internet.state().names.insert("a.test".into(), addresses);
    };
    for (id, key) in [("mastodon", &rsa), ("web-bot-auth", &ed25519)] {
        for address in [
            "127.0.0.1",
            "10.0.0.1",
            "::ffff:10.0.0.1",
            "64:ff9b::10.0.0.1",
        ] {
            resolve_to(&[address]);
            let key_id = format!("https://a.test{DIRECTORY}#key");
            let answer = receiver(&internet, id).deliver(key, &key_id).await;
            answer.assert(503, "no public address");
        }
    }
    for start in [
        "https://127.0.0.1",
        "https://[::1]",
        "https://b.test:8443",
        "http://b.test",
    ] {
        let key_id = format!("{start}/bob#key");
        let answer = receiver(&internet, "mastodon").deliver(&rsa, &key_id).await;
        answer.assert(401, "");
    }
    internet.assert_untouched();

    resolve_to(&["10.0.0.1", PUBLIC]);
    internet.respond(ACTOR, ACTIVITY, actor(key_of(KEY_ID, &rsa)));
    receiver(&internet, "mastodon")
        .deliver(&rsa, KEY_ID)
        .await
        .assert_handled();
    assert_eq!(
        internet.state().dialled,
        [format!("{PUBLIC}:443").parse().unwrap()]
    );
}

#[runtime::test]
async fn an_agents_key_is_found_by_url_and_thumbprint_together() {
    let (internet, key, other) = (Internet::start().await, Key::ed25519(), Key::ed25519());
    let [own, others] = ["a", "b"].map(|host| format!("https://{host}.test{DIRECTORY}"));
    let print = thumbprint(&key);
    internet.publish(&own, set_of([key.jwk("any label")]));
    internet.publish(&others, set_of([other.jwk(&print)]));
    let receiver = receiver(&internet, "web-bot-auth");
    let key_id = format!("{own}#{print}");
    let verified = receiver.deliver(&key, &key_id).await.verified.unwrap();
    assert_eq!(verified.key_id(), Some(key_id.as_str()));
    for (time, key) in [(0, &key), (MINUTE, &other)] {
        receiver.clock.set(time);
        let answer = receiver.deliver(key, &format!("{others}#{print}")).await;
        answer.assert(401, "no key is known");
    }
}

#[runtime::test]
async fn an_agent_that_publishes_anothers_key_is_not_credited_with_its_request() {
    let (internet, key) = (Internet::start().await, Key::ed25519());
    let print = thumbprint(&key);
    let [own, thiefs] = ["a", "b"].map(|host| format!("https://{host}.test{DIRECTORY}"));
    internet.publish(&thiefs, set_of([key.jwk("")]));
    let receiver = receiver(&internet, "web-bot-auth");
    let mut request = receiver.sign(&key, &format!("{own}#{print}"), "");
    let input = format!(
        r#"("@authority" "signature-agent";key="a");keyid="{print}";tag="web-bot-auth";created={NOW};expires={NOW}"#
    );
    for (name, member) in [
        ("signature-agent", r#""https://b.test""#.into()),
        ("signature-input", input),
        ("signature", format!(":{}==:", "A".repeat(86))),
    ] {
        request.set_header(name, format!("a={member}, {}", header(&request, name)));
    }
    let source = internet.connect(KeySource::web_bot_auth());
    let verdict = source
        .verify(&receiver.verifier, &request.as_request())
        .await;
    assert_eq!(verdict, Err(countersign::Error::Mismatch));
    assert_eq!(internet.state().fetched, [thiefs]);
}

#[runtime::test]
async fn only_a_directory_that_is_served_withdraws_a_key() {
    let (internet, key) = (Internet::start().await, Key::ed25519());
    let url = format!("https://a.test{DIRECTORY}");
    let key_id = format!("{url}#{}", thumbprint(&key));
    for absent in ["404 Not Found", "410 Gone"] {
        let receiver = receiver(&internet, "web-bot-auth");
        internet.publish(&url, set_of([key.jwk("")]));
        receiver.deliver(&key, &key_id).await.assert_handled();

        // A stranger's unknown key causes one fetch, and the end of the lifetime another.
        internet.respond(&url, absent, "");
        receiver.clock.set(MINUTE);
        let unknown = receiver.deliver(&key, &format!("{url}#unknown")).await;
        unknown.assert(503, absent);
        for time in [MINUTE, 2 * HOUR] {
            receiver.clock.set(time);
            receiver.deliver(&key, &key_id).await.assert_handled();
        }

        internet.publish(&url, set_of([]));
        receiver.clock.set(30 * HOUR);
        receiver.deliver(&key, &key_id).await.assert(401, "no key");
    }
}

#[runtime::test]
async fn a_key_sets_query_is_fetched_but_is_no_part_of_the_agents_name() {
    let (internet, key) = (Internet::start().await, Key::ed25519());
    let print = thumbprint(&key);
    let name = format!("https://a.test/keys#{print}");
    let receiver = receiver(&internet, "web-bot-auth");
    let source = internet.connect(KeySource::web_bot_auth());
    for url in ["https://a.test/keys?v=1", "https://a.test/keys?v=2"] {
        internet.publish(url, set_of([key.jwk("")]));
        let request = receiver.sign(&key, &format!("{url}#{print}"), "");
        let guarded = receiver.receive(&request).await.verified.unwrap();
        let direct = source
            .verify(&receiver.verifier, &request.as_request())
            .await;
        assert_eq!(
            [guarded.key_id(), direct.unwrap().key_id()],
            [Some(&*name); 2]
        );
    }
    let unpublished = format!("https://a.test/keys?v=3#{print}");
    receiver
        .deliver(&key, &unpublished)
        .await
        .assert(503, "404");
}

#[runtime::test]
async fn a_thousand_random_agents_cause_three_hundred_fetches() {
    let (internet, key) = (Internet::start().await, Key::ed25519());
    let receiver = receiver(&internet, "web-bot-auth");
    for _ in 0..1000 {
        let key_id = format!("https://n{}.test{DIRECTORY}#key", fastrand::u128(..));
        receiver.deliver(&key, &key_id).await.assert(503, "");
    }
    assert_eq!(internet.state().dialled.len(), 300);
}
