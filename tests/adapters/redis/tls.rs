//! Which certificates are accepted, and what is said of one that is refused.

use std::{env, fs, process::Command};

use countersign::replay::{
    Outcome::{Claimed, Duplicate},
    RedisStore, ReplayStore,
};

use super::{cluster::*, entry, patient_store};
use crate::{certificate::Certificate, redis_cluster::*, redis_server::*};

const ROOTS_VARIABLE: &str = "COUNTERSIGN_TEST_ROOTS";

/// Certificates for these names, which the process trusts.
///
/// Roots are read once a process. So at first this runs the calling test again in a process of its
/// own, and gives `None`.
fn trusted<const N: usize>(names: [&str; N]) -> Option<[Certificate; N]> {
    if let Some(file) = env::var_os(ROOTS_VARIABLE) {
        let certificates = names.map(Certificate::for_name);
        let root = |it: &Certificate| fs::read_to_string(it.root_file()).unwrap();
        fs::write(file, certificates.each_ref().map(root).concat()).unwrap();
        return Some(certificates);
    }
    let (test, roots) = (std::thread::current(), tempfile::NamedTempFile::new());
    let roots = roots.unwrap();
    let output = Command::new(env::current_exe().unwrap())
        .args(["--ignored", "--exact", test.name().unwrap()])
        .env("SSL_CERT_FILE", roots.path())
        .env(ROOTS_VARIABLE, roots.path())
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains(" 1 passed"), "{report}");
    None
}

fn url_by_name(node: &RedisServer) -> String {
    node.url().replace("127.0.0.1", "localhost")
}

/// Changes the certificate that new connections get.
fn present(node: &RedisServer, certificate: &Certificate) {
    let [leaf, key] = ["leaf", "key"].map(|name| certificate.file(name));
    node.order(&format!(
        "CONFIG SET tls-cert-file {leaf:?} tls-key-file {key:?}"
    ));
}

async fn refusal(store: &RedisStore, number: u128) -> String {
    let error = store.claim(entry(number)).await.unwrap_err();
    let shown = format!("{error} {error:?}");
    assert!(!shown.contains(PASSWORD), "{shown}");
    shown
}

async fn assert_refused(url: &str, cause: &str) {
    let shown = refusal(&patient_store(url), 0).await;
    assert!(shown.contains(cause), "{shown}");
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_url_alone_cannot_turn_the_certificate_check_off() {
    let redis = RedisServer::start_with(Setup::hosted(&Certificate::for_name("127.0.0.1")));
    assert_refused(&format!("{}/#insecure", redis.url()), "insecure").await;
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_certificate_from_an_unknown_root_is_refused() {
    if trusted(["127.0.0.1"]).is_some() {
        let redis = RedisServer::start_with(Setup::hosted(&Certificate::for_name("127.0.0.1")));
        assert_refused(&redis.url(), "UnknownIssuer").await;
    }
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn a_certificate_for_another_name_is_refused() {
    if let Some([certificate]) = trusted(["redis.test"]) {
        let redis = RedisServer::start_with(Setup::hosted(&certificate));
        assert_refused(&redis.url(), "not valid for name").await;
    }
}

#[cfg(target_os = "linux")]
#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn nodes_that_announce_addresses_may_have_the_certificate_of_the_urls_host() {
    let Some([certificate]) = trusted(["localhost"]) else {
        return;
    };
    let nodes = start_cluster(Setup {
        config: "bind 127.0.0.1 127.0.0.2\ncluster-announce-ip 127.0.0.2",
        ..Setup::hosted(&certificate)
    });
    let store = patient_store(&url_by_name(&nodes[0]));
    assert_claims(&store, 0..30, Claimed).await;
    assert_claims(&store, 0..30, Duplicate).await;
    assert!(!store.may_evict().await.unwrap());
    for node in &nodes {
        // The name is for the certificate alone: it does not lead to the address.
        let clients = node.answer("CLIENT LIST");
        assert!(clients.contains("laddr=127.0.0.2:"), "{clients}");
        assert!(node.key_count() > 0);
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn each_node_may_have_its_own_certificate_or_that_of_the_urls_host() {
    let Some([for_host, for_address]) = trusted(["localhost", "127.0.0.1"]) else {
        return;
    };
    let nodes = start_cluster(Setup::hosted(&for_host));
    present(&nodes[1], &for_address);
    assert_claims(&patient_store(&url_by_name(&nodes[0])), 0..30, Claimed).await;
    assert!(nodes.iter().all(|node| node.key_count() > 0));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn a_node_that_joins_later_takes_over_from_the_urls_node() {
    let Some([certificate]) = trusted(["localhost"]) else {
        return;
    };
    let nodes = start_cluster(Setup::hosted(&certificate));
    let store = patient_store(&url_by_name(&nodes[0]));
    assert_claims(&store, 0..30, Claimed).await;
    let replica = add_replica(&nodes, &nodes[0], Setup::hosted(&certificate));
    let moved = entry_on(&nodes, 0, 0);

    let [seed, others @ ..] = nodes;
    drop(seed);
    take_over(&replica, &others);
    assert_eq!(claim_in_the_end(&store, moved).await, Duplicate);
    assert_claims(&store, 0..30, Duplicate).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs redis-server"]
async fn a_node_with_any_other_certificate_is_refused_by_name_until_it_is_mended() {
    let Some([right, misnamed]) = trusted(["localhost", "redis.test"]) else {
        return;
    };
    let untrusted = Certificate::for_name("localhost");
    let nodes = start_cluster(Setup::hosted(&right));
    let address = format!("127.0.0.1:{}", nodes[1].tls_port.unwrap());
    let [refused, served] = [1, 2].map(|index| entry_on(&nodes, index, 0));
    for (wrong, cause) in [(&misnamed, "redis.test"), (&untrusted, "UnknownIssuer")] {
        nodes.iter().for_each(|node| node.order("FLUSHALL"));
        present(&nodes[1], wrong);
        // Under the usual time-out, the cluster client may still be trying when the time is up.
        let store = RedisStore::new(&url_by_name(&nodes[0])).unwrap();
        claim_in_the_end(&store, served).await;
        for _ in 0..3 {
            let shown = refusal(&store, refused).await;
            assert!(shown.contains(&address) && shown.contains(cause), "{shown}");
        }
        assert_eq!(nodes[1].key_count(), 0);

        present(&nodes[1], &right);
        claim_in_the_end(&store, refused).await;
        assert_eq!(nodes[1].key_count(), 1);
    }
}
