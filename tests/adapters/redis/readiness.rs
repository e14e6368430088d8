//! What the store can tell an operator: whether it takes entries, and whether it may lose them.

use std::time::Duration;

use countersign::replay::{Outcome::Claimed, RedisStore, ReplayStore};

use super::{entry, patient_store};
use crate::{redis_cluster::start_cluster, redis_server::*, wire::dead_address};

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_store_is_ready_only_while_it_takes_entries() {
    let redis = RedisServer::start();
    let store = patient_store(&redis.url());
    store.check_ready().await.unwrap();
    assert_eq!(redis.key_count(), 0);

    let (nowhere, _held) = dead_address();
    let primary = format!("127.0.0.1 {}", nowhere.port());
    let faults = [
        ("CONFIG SET maxmemory", "1", "0", "OOM"),
        ("CONFIG SET min-replicas-to-write", "1", "0", "NOREPLICAS"),
        ("REPLICAOF", &primary, "NO ONE", "read only"),
        ("ACL SETUSER default", "-set", "+set", "can't run"),
    ];
    for (number, (setting, broken, mended, cause)) in (0..).zip(faults) {
        redis.order(&format!("{setting} {broken}"));
        store.claim(entry(number)).await.unwrap_err();
        let error = store.check_ready().await.unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        store.ping().await.unwrap();

        redis.order(&format!("{setting} {mended}"));
        store.check_ready().await.unwrap();
        assert_eq!(store.claim(entry(number)).await.unwrap(), Claimed);
    }
    drop(redis);
    store.check_ready().await.unwrap_err();
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_store_is_not_ready_without_each_permission_that_a_request_needs() {
    let redis = RedisServer::start();
    let store = patient_store(&redis.url());
    for command in ["eval", "get", "set", "del", "pttl", "pexpire"] {
        redis.order(&format!("ACL SETUSER default -{command}"));
        assert!(store.check_ready().await.is_err(), "{command}");
        redis.order(&format!("ACL SETUSER default +{command}"));
        store.check_ready().await.unwrap();
    }
    redis.order("ACL SETUSER default resetkeys ~other:*");
    store.check_ready().await.unwrap_err();
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_silent_redis_is_not_ready() {
    let redis = RedisServer::start();
    let store = RedisStore::new(&redis.url()).unwrap();
    let store = store.with_timeout(Duration::from_millis(50));
    redis.order("CLIENT PAUSE 600000 WRITE");
    let error = store.check_ready().await.unwrap_err();
    assert!(error.to_string().contains("did not answer"), "{error}");
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn redis_may_evict_only_with_a_limit_and_a_policy() {
    let redis = RedisServer::start();
    redis.order("ACL SETUSER store on >pw allkeys +@all -config");
    let url = redis.url().replace("//", "//store:pw@");
    let stores = ["", "?protocol=resp3"].map(|query| patient_store(&format!("{url}{query}")));
    for (limit, policy, may_evict) in [
        ("0", "noeviction", false),
        ("0", "allkeys-lru", false),
        ("8gb", "noeviction", false),
        ("8gb", "allkeys-lru", true),
        ("8gb", "volatile-ttl", true),
    ] {
        redis.order(&format!("CONFIG SET maxmemory {limit}"));
        redis.order(&format!("CONFIG SET maxmemory-policy {policy}"));
        for store in &stores {
            let answer = store.may_evict().await.unwrap();
            assert_eq!(answer, may_evict, "{limit} {policy}");
        }
    }

    redis.order("ACL SETUSER store -info");
    let error = stores[0].may_evict().await.unwrap_err();
    assert!(error.to_string().contains("'info'"), "{error}");
    stores[0].check_ready().await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn a_cluster_may_evict_if_any_primary_may() {
    let nodes = start_cluster(Setup {
        config: "maxmemory 8gb",
        ..Setup::default()
    });
    // A new store has met no redirect yet, as when a server starts.
    let ask = async || patient_store(&nodes[0].url()).may_evict().await;
    assert!(!ask().await.unwrap());
    for node in &nodes {
        node.order("CONFIG SET maxmemory-policy volatile-lru");
        assert!(ask().await.unwrap());
        node.order("CONFIG SET maxmemory-policy noeviction");
    }
    nodes[2].order("ACL SETUSER default -info");
    let error = ask().await.unwrap_err();
    assert!(error.to_string().contains("'info'"), "{error}");
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn a_full_cluster_is_not_ready() {
    let nodes = start_cluster(Setup::default());
    let store = patient_store(&nodes[0].url());
    for (limit, is_ready) in [(0, true), (1, false), (0, true)] {
        for node in &nodes {
            node.order(&format!("CONFIG SET maxmemory {limit}"));
        }
        for _ in 0..30 {
            assert_eq!(store.check_ready().await.is_ok(), is_ready);
        }
    }
    assert!(nodes.iter().all(|node| node.key_count() == 0));
}
