//! Redis Cluster, as its slots move and its nodes fail.

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicU16, Ordering::SeqCst},
    },
    time::Duration,
};

use countersign::replay::{
    Outcome::{self, *},
    RedisStore, ReplayStore,
};
use futures_util::future::join_all;

use super::{entry, key, patient_store, relay::relay};
use crate::{redis_cluster::*, redis_server::*, wire::wait_until};

pub async fn assert_claims(store: &RedisStore, numbers: Range<u128>, expected: Outcome) {
    for outcome in join_all(numbers.map(|number| store.claim(entry(number)))).await {
        assert_eq!(outcome.unwrap(), expected);
    }
}

/// Claims an entry as a sender would, who tries again after a 503.
pub async fn claim_in_the_end(store: &RedisStore, number: u128) -> Outcome {
    for _ in 0..60 {
        if let Ok(outcome) = store.claim(entry(number)).await {
            return outcome;
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    store.claim(entry(number)).await.unwrap()
}

fn slot_of(node: &RedisServer, number: u128) -> u16 {
    node.run(&format!("CLUSTER KEYSLOT {}", key(number)))[1..]
        .parse()
        .unwrap()
}

/// The first entry from `start` on that belongs to the primary with this index.
pub fn entry_on(nodes: &[RedisServer], index: usize, start: u128) -> u128 {
    let (first, last) = SLOTS[index];
    (start..)
        .find(|&number| (first..=last).contains(&slot_of(&nodes[index], number)))
        .unwrap()
}

pub fn take_over(replica: &RedisServer, others: &[RedisServer]) {
    replica.order("CLUSTER FAILOVER TAKEOVER");
    let id = node_id(replica);
    let has_heard = |node: &RedisServer| {
        let nodes = node.answer("CLUSTER NODES");
        let mut lines = nodes.lines();
        lines.any(|line| line.starts_with(&id) && line.ends_with(" 0-5460"))
    };
    wait_until(|| others.iter().all(has_heard));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn an_error_reply_keeps_the_connections() {
    let nodes = start_cluster(Setup::default());
    let store = patient_store(&nodes[0].url());
    assert_claims(&store, 0..30, Claimed).await;
    let (full, number) = (&nodes[1], entry_on(&nodes, 1, 100));
    let next_client_id = || full.run("CLIENT ID")[1..].parse::<u64>().unwrap();

    full.order("CONFIG SET maxmemory 1");
    let before = next_client_id();
    let error = store.claim(entry(number)).await.unwrap_err();
    assert!(error.to_string().contains("OOM"), "{error}");
    assert_claims(&store, 0..30, Duplicate).await;
    assert_eq!(next_client_id(), before + 1, "nobody else has connected");
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn an_entry_keeps_copies_out_while_its_slot_moves() {
    let nodes = start_cluster(Setup::default());
    let [from, to, _] = &nodes;
    let store = patient_store(&from.url());
    let number = entry_on(&nodes, 0, 100);
    let (slot, moving) = (slot_of(from, number), number..number + 1);
    assert_claims(&store, 0..30, Claimed).await;
    assert_claims(&store, moving.clone(), Claimed).await;

    let set_slot = |node: &RedisServer, state, other| {
        node.order(&format!(
            "CLUSTER SETSLOT {slot} {state} {}",
            node_id(other)
        ));
    };
    set_slot(to, "IMPORTING", from);
    set_slot(from, "MIGRATING", to);
    assert_claims(&store, moving.clone(), Duplicate).await;

    from.order(&format!(
        "MIGRATE 127.0.0.1 {} {} 0 60000",
        to.port,
        key(number)
    ));
    assert_claims(&store, moving.clone(), Duplicate).await;
    assert!(from.answer("INFO errorstats").contains("errorstat_ASK"));
    // This store's first sign of a cluster is an ASK.
    patient_store(&from.url())
        .release(entry(number))
        .await
        .unwrap();
    assert_claims(&store, moving.clone(), Claimed).await;

    for node in [to, from, &nodes[2]] {
        set_slot(node, "NODE", to);
    }
    assert_claims(&store, moving, Duplicate).await;
    assert!(
        to.run(&format!("GET {}", key(number)))
            .starts_with("claimed:")
    );
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn a_planned_failover_loses_no_request_and_no_entry() {
    let nodes = start_cluster(Setup::default());
    let replica = add_replica(&nodes, &nodes[0], Setup::default());
    let store = patient_store(&nodes[0].url());
    assert_claims(&store, 0..30, Claimed).await;

    replica.order("CLUSTER FAILOVER");
    let mut next = 30;
    while !replica.answer("ROLE").contains("master") {
        assert_claims(&store, next..next + 10, Claimed).await;
        next += 10;
        assert!(next < 20_000, "the failover never happened");
    }
    assert_claims(&store, next..next + 30, Claimed).await;
    assert_claims(&store, 0..next + 30, Duplicate).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn service_resumes_after_the_urls_node_dies() {
    let nodes = start_cluster(Setup::default());
    let replica = add_replica(&nodes, &nodes[0], Setup::default());
    let store = patient_store(&nodes[0].url());
    assert_claims(&store, 0..30, Claimed).await;
    wait_until(|| replica.key_count() == nodes[0].key_count());
    let [lost, served] = [0, 1].map(|index| entry_on(&nodes, index, 100));

    let [seed, others @ ..] = nodes;
    drop(seed);
    store.claim(entry(lost)).await.unwrap_err();
    assert_eq!(store.claim(entry(served)).await.unwrap(), Claimed);

    take_over(&replica, &others);
    assert_claims(&store, 0..30, Duplicate).await;
    assert_claims(&store, lost..lost + 1, Claimed).await;
}

#[cfg(unix)]
#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn service_resumes_after_the_urls_node_goes_silent() {
    let nodes = start_cluster(Setup::default());
    let replica = add_replica(&nodes, &nodes[0], Setup::default());
    let store = RedisStore::new(&nodes[0].url()).unwrap();
    let [kept, served] = [0, 1].map(|index| entry_on(&nodes, index, 0));
    let fresh = entry_on(&nodes, 0, kept + 1);
    claim_in_the_end(&store, served).await;
    claim_in_the_end(&store, kept).await;
    wait_until(|| replica.key_count() == 1);

    nodes[0].signal("STOP");
    store.claim(entry(kept)).await.unwrap_err();
    claim_in_the_end(&store, served).await;

    take_over(&replica, &nodes[1..]);
    assert_eq!(claim_in_the_end(&store, kept).await, Duplicate);
    claim_in_the_end(&store, fresh).await;
    assert_eq!(replica.key_count(), 2);
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn a_name_can_move_from_a_cluster_to_one_server() {
    let (nodes, server) = (start_cluster(Setup::default()), RedisServer::start());
    let target = Arc::new(AtomicU16::new(nodes[0].port));
    let name = target.clone();
    let store = patient_store(&relay(move || name.load(SeqCst)));
    assert_claims(&store, 0..30, Claimed).await;

    target.store(server.port, SeqCst);
    drop(nodes);
    assert_eq!(claim_in_the_end(&store, 30).await, Claimed);
    assert_eq!(server.key_count(), 1);
}
