//! A user's own fetch, which also shows what a slow source does. The runtime's clock is paused.

use std::{
    collections::HashMap,
    io,
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};

use countersign::key_sources::KeySource;
use futures_util::future::join_all;

use crate::{
    parties::*,
    runtime::{
        self,
        time::{sleep, timeout},
    },
};

#[derive(Clone, Default)]
struct Vendor(Arc<Mutex<Records>>);

#[derive(Default)]
struct Records {
    keys: HashMap<String, String>,
    delay: Duration,
    calls: usize,
}

impl Vendor {
    fn with_key(key: &Key) -> (Self, Receiver) {
        Self::with_rate(key, None)
    }

    fn with_rate(key: &Key, fetches_per_minute: Option<u32>) -> (Self, Receiver) {
        let vendor = Self::default();
        vendor.records().keys.insert("one".into(), key.pem());
        let asked = vendor.clone();
        let source = KeySource::custom(move |key_id| asked.clone().ask(key_id));
        let source = fetches_per_minute
            .into_iter()
            .fold(source, KeySource::with_fetches_per_minute);
        let mut receiver = Receiver::new(scheme("rfc9421"), source);
        receiver.guard = receiver.guard.with_backend_timeout(Duration::from_secs(2));
        (vendor, receiver)
    }

    async fn ask(self, key_id: String) -> io::Result<Option<String>> {
        assert_ne!(key_id, "panic");
        self.records().calls += 1;
        let delay = self.records().delay;
        sleep(delay).await;
        Ok(self.records().keys.get(&key_id).cloned())
    }

    fn records(&self) -> MutexGuard<'_, Records> {
        self.0.lock().unwrap()
    }
}

#[runtime::test(start_paused = true)]
async fn a_fetch_outlasts_a_cancelled_request_and_the_guards_time_out() {
    let key = Key::ed25519();
    let (vendor, receiver) = Vendor::with_key(&key);
    vendor.records().delay = Duration::from_secs(4);
    let cancelled = timeout(Duration::from_secs(1), receiver.deliver(&key, "one"));
    assert!(cancelled.await.is_err());
    receiver.deliver(&key, "one").await.assert(503, "timed out");
    receiver.deliver(&key, "one").await.assert_handled();
    assert_eq!(vendor.records().calls, 1);
}

#[runtime::test(start_paused = true)]
async fn a_source_that_hangs_does_not_time_out_a_known_key() {
    let key = Key::ed25519();
    for guard_limit in [2000, 100] {
        let (vendor, mut receiver) = Vendor::with_key(&key);
        let guard_limit = Duration::from_millis(guard_limit);
        receiver.guard = receiver.guard.with_backend_timeout(guard_limit);
        receiver.deliver(&key, "one").await.assert_handled();
        vendor.records().delay = Duration::from_secs(3600);
        receiver.clock.set(HOUR);
        receiver.deliver(&key, "one").await.assert_handled();
        assert_eq!(vendor.records().calls, 2);
    }
}

#[runtime::test(start_paused = true)]
async fn a_withdrawn_key_stops_at_the_end_of_its_lifetime() {
    let key = Key::ed25519();
    let (vendor, receiver) = Vendor::with_key(&key);
    receiver.deliver(&key, "one").await.assert_handled();
    vendor.records().keys.clear();
    receiver.clock.set(HOUR);
    receiver
        .deliver(&key, "one")
        .await
        .assert(401, "no key is known");
    // A later outage does not bring it back.
    vendor.records().delay = Duration::from_secs(3600);
    receiver.clock.set(2 * HOUR);
    receiver.deliver(&key, "one").await.assert(503, "");
}

#[runtime::test(start_paused = true)]
async fn a_thousand_random_ids_cause_ten_fetches_and_leave_known_keys_alone() {
    let key = Key::ed25519();
    let (vendor, receiver) = Vendor::with_key(&key);
    receiver.deliver(&key, "one").await.assert_handled();
    receiver.clock.set(HOUR);
    for number in 0..1000 {
        let answer = receiver
            .deliver(&key, &fastrand::u128(..).to_string())
            .await;
        answer.assert(if number < 10 { 401 } else { 503 }, "");
    }
    assert_eq!(vendor.records().calls, 1 + 10);

    receiver.deliver(&key, "one").await.assert_handled();
    assert_eq!(vendor.records().calls, 1 + 10 + 1, "it was not refreshed");

    vendor.records().keys.insert("two".into(), key.pem());
    receiver.clock.set(HOUR + MINUTE - 1);
    receiver
        .deliver(&key, "two")
        .await
        .assert(503, "10 fetches a minute");
    receiver.clock.set(HOUR + MINUTE);
    receiver.deliver(&key, "two").await.assert_handled();
}

#[runtime::test(start_paused = true)]
async fn the_users_fetch_never_sees_an_id_that_could_change_its_url() {
    let key = Key::ed25519();
    let (vendor, receiver) = Vendor::with_key(&key);
    for key_id in ["../accounts", "..", "one?x=1", "%2e%2e", &"a".repeat(129)] {
        receiver
            .deliver(&key, key_id)
            .await
            .assert(401, "the key id");
    }
    assert_eq!(vendor.records().calls, 0);
}

#[runtime::test(start_paused = true)]
async fn a_panic_or_an_unusable_key_from_the_users_fetch_is_a_503() {
    let key = Key::ed25519();
    let (vendor, receiver) = Vendor::with_key(&key);
    receiver
        .deliver(&key, "panic")
        .await
        .assert(503, "panicked");
    vendor.records().keys.insert("bad".into(), "<html>".into());
    receiver.deliver(&key, "bad").await.assert(503, "the key");
    receiver.deliver(&key, "one").await.assert_handled();
}

#[runtime::test(start_paused = true)]
async fn junk_fetches_that_hang_are_bounded_and_hold_up_no_refresh() {
    let key = Key::ed25519();
    let (vendor, receiver) = Vendor::with_rate(&key, Some(100));
    receiver.deliver(&key, "one").await.assert_handled();
    receiver.clock.set(HOUR);
    vendor.records().delay = Duration::from_secs(3600);
    let junk: Vec<String> = (0..100).map(|number| number.to_string()).collect();
    join_all(junk.iter().map(|key_id| receiver.deliver(&key, key_id))).await;
    assert_eq!(vendor.records().calls, 1 + 64);

    vendor.records().delay = Duration::ZERO;
    vendor.records().keys.clear();
    receiver
        .deliver(&key, "one")
        .await
        .assert(401, "no key is known");
}
