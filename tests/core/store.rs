use std::{
    sync::Arc,
    time::{Duration, UNIX_EPOCH},
};

use countersign::replay::{Entry, MemoryStore, Outcome::*, ReplayStore};
use futures_util::FutureExt;

fn entry(key: u64, now: u64, expires_at: u64) -> Entry {
    Entry::new(
        u128::from(key).to_le_bytes(),
        Duration::from_millis(now),
        Duration::from_millis(expires_at),
    )
}

fn claim(
    store: &impl ReplayStore,
    key: u64,
    now: u64,
    expires_at: u64,
) -> Option<countersign::replay::Outcome> {
    store
        .claim(entry(key, now, expires_at))
        .now_or_never()
        .unwrap()
        .ok()
}

fn entries(store: &MemoryStore) -> usize {
    let shown = format!("{store:?}");
    shown
        .split(|c: char| !c.is_ascii_digit())
        .find(|digits| !digits.is_empty())
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn an_entry_tells_a_store_what_to_keep() {
    let kept = entry(7, 100, 350);
    assert_eq!(
        (
            kept.key()[0],
            kept.expires_at().as_millis(),
            kept.time_to_live().as_millis()
        ),
        (7, 350, 250)
    );
    assert_eq!(entry(7, 100, 100).time_to_live().as_millis(), 1);
}

#[test]
fn a_duplicate_lengthens_an_entry_and_never_shortens_it() {
    let store = MemoryStore::default();
    assert_eq!(claim(&store, 1, 0, 11), Some(Claimed));
    assert_eq!(claim(&store, 1, 10, 21), Some(Duplicate));
    assert_eq!(claim(&store, 1, 15, 16), Some(Duplicate));
    assert_eq!(claim(&store, 1, 20, 21), Some(Duplicate));
    assert_eq!(claim(&store, 1, 21, u64::MAX), Some(Claimed));
    assert_eq!(
        claim(&store, 1, u64::MAX / 2 - 1, u64::MAX),
        Some(Duplicate)
    );
}

#[test]
fn finishing_keeps_the_expiry_and_releasing_frees_the_room() {
    let store = Arc::new(MemoryStore::with_capacity(1));
    claim(&store, 1, 0, 10);
    store
        .finish(entry(1, 0, 99))
        .now_or_never()
        .unwrap()
        .unwrap();
    let outcomes = [(5, 10), (9, 10), (10, 20), (11, 20)]
        .map(|(now, expires_at)| claim(&store, 1, now, expires_at).unwrap());
    assert_eq!(outcomes, [Finished, Finished, Claimed, Duplicate]);
    assert_eq!(claim(&store, 2, 11, 20), None);
    store
        .release(entry(1, 11, 20))
        .now_or_never()
        .unwrap()
        .unwrap();
    assert_eq!(claim(&store, 2, 11, 20), Some(Claimed));
}

#[test]
fn a_full_store_evicts_nothing_and_recovers_as_entries_expire() {
    let store = MemoryStore::with_capacity(10_000);
    assert!((0..10_000).all(|key| claim(&store, key, 0, 100 + key) == Some(Claimed)));
    assert_eq!(claim(&store, 10_000, 99, 50_000), None);
    assert!((0..10_000).all(|key| claim(&store, key, 99, 100) == Some(Duplicate)));
    // Each millisecond frees exactly one place, in whichever shard.
    for step in 0..200 {
        assert_eq!(
            claim(&store, 20_000 + step, 100 + step, 50_000),
            Some(Claimed)
        );
        assert_eq!(claim(&store, 30_000, 100 + step, 50_000), None);
    }
}

#[test]
fn a_store_is_ready_unless_it_is_full_of_live_entries() {
    let store: Arc<dyn ReplayStore> = Arc::new(MemoryStore::with_capacity(2));
    let readiness = || ReplayStore::check_ready(&store).now_or_never().unwrap();
    let now = UNIX_EPOCH.elapsed().unwrap().as_millis() as u64;
    let (yesterday, tomorrow) = (now - 86_400_000, now + 86_400_000);
    assert_eq!(claim(&store, 1, yesterday, tomorrow), Some(Claimed));
    readiness().unwrap();

    // The store filled up yesterday, and no request has come since this entry expired.
    assert_eq!(claim(&store, 2, yesterday, yesterday + 1), Some(Claimed));
    assert_eq!(claim(&store, 3, yesterday, tomorrow), None);
    readiness().unwrap();

    assert_eq!(claim(&store, 3, now, tomorrow), Some(Claimed));
    assert_eq!(readiness().unwrap_err().to_string(), "it is full");
    assert_eq!(claim(&store, 1, now, tomorrow), Some(Duplicate));
}

#[test]
fn expired_entries_go_long_before_the_store_is_full() {
    let store = MemoryStore::with_capacity(100_000);
    assert!((0..50_000).all(|key| claim(&store, key, key, key + 10) == Some(Claimed)));
    assert!((10..500).contains(&entries(&store)), "{store:?}");
}

#[test]
fn few_claims_pay_for_a_sweep() {
    let is_swept_after = |earlier| {
        let store = MemoryStore::with_capacity(2000);
        assert!((0..earlier).all(|key| claim(&store, key, 0, 10) == Some(Claimed)));
        assert_eq!(claim(&store, earlier, 10, 20), Some(Claimed));
        entries(&store) == 1
    };
    assert!(
        (1..=10).contains(
            &(100..300)
                .filter(|&earlier| is_swept_after(earlier))
                .count()
        )
    );
}
