//! What is kept, for how long, and how often a source is asked.

use countersign::{Error, Verifier, key_sources::KeySource};
use futures_util::future::join_all;

use crate::{internet::Internet, parties::*, runtime, support::*};

/// With no outage allowed, a request waits for the whole of a refresh, so fetches can be counted.
async fn start(key: &Key, head: &str) -> (Internet, Receiver) {
    let internet = Internet::start().await;
    internet.respond(JWKS, head, set_of([key.jwk("one")]).to_string());
    let source = KeySource::jwks(JWKS)
        .unwrap()
        .with_outage_limit(Default::default());
    let receiver = Receiver::new(scheme("rfc9421"), internet.connect(source));
    (internet, receiver)
}

#[runtime::test]
async fn a_key_is_chosen_by_its_id() {
    let (one, two) = (Key::ed25519(), Key::ed25519());
    let (internet, receiver) = start(&one, "200 OK").await;
    internet.publish(JWKS, set_of([one.jwk("one"), two.jwk("two")]));
    let verified = receiver.deliver(&two, "two").await.verified.unwrap();
    assert_eq!(verified.key_id(), Some("two"));
    receiver.deliver(&one, "one").await.assert_handled();
    receiver
        .deliver(&two, "one")
        .await
        .assert(401, "does not match");
    assert_eq!(internet.state().fetched, [JWKS]);
}

#[runtime::test]
async fn a_key_is_kept_for_its_stated_lifetime_within_bounds() {
    let key = Key::ed25519();
    for (headers, lifetime) in [
        ("", HOUR),
        ("\ncache-control: max-age=600", 10 * MINUTE),
        ("\ncache-control: max-age=600\nage: 300", 5 * MINUTE),
        ("\ncache-control: no-store", MINUTE),
        ("\ncache-control: max-age=31536000", 24 * HOUR),
    ] {
        let (internet, receiver) = start(&key, &format!("200 OK{headers}")).await;
        for (time, fetches) in [(0, 1), (lifetime - 1, 1), (lifetime, 2)] {
            receiver.clock.set(time);
            receiver.deliver(&key, "one").await.assert_handled();
            assert_eq!(internet.fetches(), fetches, "{headers} at {time}");
        }
    }
}

#[runtime::test]
async fn requests_that_miss_together_make_one_fetch() {
    let key = Key::ed25519();
    let (internet, receiver) = start(&key, "200 OK").await;
    let answers = join_all((0..64).map(|_| receiver.deliver(&key, "one"))).await;
    answers.iter().for_each(Answer::assert_handled);
    assert_eq!(internet.fetches(), 1);
}

#[runtime::test]
async fn a_thousand_random_ids_fetch_a_list_once_in_ten_seconds() {
    let key = Key::ed25519();
    for (spacing, fetches) in [(0, 1), (60, 6)] {
        let (internet, receiver) = start(&key, "200 OK").await;
        for number in 0..1000 {
            receiver.clock.set(number * spacing);
            let answer = receiver
                .deliver(&key, &fastrand::u128(..).to_string())
                .await;
            assert!(matches!(answer.status, 401 | 503), "{answer:?}");
        }
        receiver.deliver(&key, "one").await.assert_handled();
        assert_eq!(internet.fetches(), fetches);
    }
}

#[runtime::test]
async fn a_new_key_is_told_to_retry_until_the_list_may_be_fetched_again() {
    let (old, new) = (Key::ed25519(), Key::ed25519());
    let (internet, receiver) = start(&old, "200 OK").await;
    receiver
        .deliver(&old, "junk")
        .await
        .assert(401, "no key is known");
    internet.publish(JWKS, set_of([new.jwk("two")]));
    receiver.clock.set(10 * SECOND - 1);
    receiver
        .deliver(&new, "two")
        .await
        .assert(503, "once in 10 s");
    receiver.clock.set(10 * SECOND);
    receiver.deliver(&new, "two").await.assert_handled();
    // That fetch also showed that the old key is withdrawn, long before its lifetime ends.
    receiver.deliver(&old, "one").await.assert(503, "not known");
    receiver.clock.set(20 * SECOND);
    receiver
        .deliver(&old, "one")
        .await
        .assert(401, "no key is known");
}

#[runtime::test]
async fn a_known_key_outlives_an_outage_by_a_day() {
    let key = Key::ed25519();
    for (head, body) in [
        ("500 Oops", ""),
        ("404 Not Found", ""),
        ("200 OK", "<html>"),
    ] {
        let (internet, _) = start(&key, "200 OK").await;
        let source = internet.connect(KeySource::jwks(JWKS).unwrap());
        let receiver = Receiver::new(scheme("rfc9421"), source);
        receiver.deliver(&key, "one").await.assert_handled();
        internet.respond(JWKS, head, body);
        for time in [HOUR, 25 * HOUR - 1] {
            receiver.clock.set(time);
            receiver.deliver(&key, "one").await.assert_handled();
            receiver
                .deliver(&key, "two")
                .await
                .assert(503, "could not be fetched");
        }
        receiver.clock.set(25 * HOUR);
        receiver
            .deliver(&key, "one")
            .await
            .assert(503, "could not be fetched");

        internet.publish(JWKS, set_of([key.jwk("one")]));
        receiver.clock.set(25 * HOUR + 10 * SECOND);
        receiver.deliver(&key, "one").await.assert_handled();
    }
}

#[runtime::test]
async fn a_request_that_no_key_could_save_causes_no_fetch() {
    let key = Key::ed25519();
    let (internet, receiver) = start(&key, "200 OK").await;
    let honest = receiver.sign(&key, "one", "{}");
    receiver
        .receive(&post("/in", "{}"))
        .await
        .assert(401, "not signed");
    let malformed = with_header(honest.clone(), "Signature", "?");
    receiver.receive(&malformed).await.assert(401, "");
    receiver.clock.set(HOUR);
    receiver.receive(&honest).await.assert(401, "old");
    internet.assert_untouched();
}

#[runtime::test]
async fn a_source_works_without_a_guard_and_a_given_key_means_no_fetch() {
    let key = Key::ed25519();
    let (internet, receiver) = start(&key, "200 OK").await;
    let source = internet.connect(KeySource::jwks(JWKS).unwrap());
    let mut request = receiver.sign(&key, "one", "{}");

    let keyed: Verifier = receiver.verifier.clone().with_keys([key.pem()]).unwrap();
    let verified = source.verify(&keyed, &request.as_request()).await.unwrap();
    assert_eq!(verified.key_id(), None);
    internet.assert_untouched();

    let keyless = &receiver.verifier;
    let verified = source.verify(keyless, &request.as_request()).await.unwrap();
    assert_eq!(verified.key_id(), Some("one"));
    let keys = source
        .keys_for(keyless, &request.as_request())
        .await
        .unwrap();
    let keyed = keyless.clone().with_keys(keys).unwrap();
    assert!(keyed.verify(&request.as_request()).is_ok());
    request.body = "[]".into();
    let verdict = source.verify(keyless, &request.as_request()).await;
    assert_eq!((verdict, internet.fetches()), (Err(Error::Mismatch), 1));
}
