//! `serve` on Redis as it is hosted: in a cluster, and over TLS.

use countersign::{OwnedRequest, schemes::Starship};

use crate::{
    certificate::Certificate, command, redis_cluster::start_cluster, redis_server::*, run,
    serve::now_signed, server::Server, support::post, wire::*,
};

fn start_gateway(url: &str, trusted: Option<&Certificate>) -> Server {
    Server::spawn(
        command("serve --listen 127.0.0.1:0 --scheme starship KEY --redis-env REDIS_URL")
            .env("REDIS_URL", url)
            .envs(trusted.map(|it| ("SSL_CERT_FILE", it.root_file()))),
    )
}

fn fresh_request() -> OwnedRequest {
    now_signed(Starship, post("/", fastrand::u128(..).to_string()))
}

/// Each of the two gateways is given only one node's URL.
fn assert_one_of_64_copies_passes(nodes: &[RedisServer], trusted: Option<&Certificate>) {
    let urls = [&nodes[0], nodes.last().unwrap()].map(RedisServer::url);
    let gateways = urls.map(|url| start_gateway(&url, trusted));
    for gateway in &gateways {
        // On a busy machine, connecting may take longer than one request is given.
        wait_until(|| (0..15).all(|_| gateway.status(&fresh_request()) == 200));
    }

    let mut has_hosted_a_race = vec![false; nodes.len()];
    for _ in 0..60 {
        nodes.iter().for_each(|node| node.order("FLUSHALL"));
        let request = fresh_request();
        let copies = gateways.each_ref().map(|it| (it.address, &request));
        let statuses = race(&copies.repeat(32));
        assert_ne!(statuses[1], 200, "two copies passed");
        // A busy machine can make a copy time out, and then the race does not count.
        if statuses.contains(&503) {
            continue;
        }
        assert_eq!(statuses, [[200].as_slice(), &[401; 63]].concat());
        let host = nodes.iter().position(|node| node.key_count() > 0);
        has_hosted_a_race[host.unwrap()] = true;
        if !has_hosted_a_race.contains(&false) {
            return;
        }
    }
    panic!("some node hosted no race: {has_hosted_a_race:?}");
}

#[test]
#[ignore = "needs redis-server"]
fn one_of_64_racing_copies_passes_across_two_servers_on_a_three_node_cluster() {
    assert_one_of_64_copies_passes(&start_cluster(Setup::default()), None);
}

#[test]
#[ignore = "needs redis-server"]
fn one_copy_passes_on_a_cluster_with_tls_and_a_password() {
    let certificate = Certificate::for_name("127.0.0.1");
    assert_one_of_64_copies_passes(
        &start_cluster(Setup::hosted(&certificate)),
        Some(&certificate),
    );
}

#[test]
#[ignore = "needs redis-server"]
fn requests_pass_on_a_cluster_that_announces_addresses_under_the_hosts_certificate() {
    let certificate = Certificate::for_name("localhost");
    let nodes = start_cluster(Setup::hosted(&certificate));
    let url = nodes[0].url().replace("127.0.0.1", "localhost");
    let gateway = start_gateway(&url, Some(&certificate));
    wait_until(|| {
        (0..15).all(|_| gateway.status(&fresh_request()) == 200)
            && nodes.iter().all(|node| node.key_count() > 0)
    });
}

#[test]
#[ignore = "needs redis-server"]
fn one_copy_passes_on_one_server_with_tls_1_2_or_1_3() {
    let certificate = Certificate::for_name("127.0.0.1");
    for config in ["tls-protocols TLSv1.2", "tls-protocols TLSv1.3"] {
        let redis = RedisServer::start_with(Setup {
            config,
            ..Setup::hosted(&certificate)
        });
        assert_one_of_64_copies_passes(&[redis], Some(&certificate));
    }
}

#[test]
#[ignore = "needs redis-server"]
fn nothing_gets_in_if_the_certificate_is_untrusted_or_for_another_name() {
    let [trusted, untrusted, misnamed] =
        ["127.0.0.1", "127.0.0.1", "redis.test"].map(Certificate::for_name);
    for (presented, root) in [(&untrusted, &trusted), (&misnamed, &misnamed)] {
        let redis = RedisServer::start_with(Setup::hosted(presented));
        let gateway = start_gateway(&redis.url(), Some(root));
        // On a busy machine the first attempt may time out before it meets the certificate.
        wait_until(|| {
            assert_eq!(gateway.status(&fresh_request()), 503);
            gateway.log().contains("certificate")
        });
        assert!(redis.key_count() == 0 && !gateway.log().contains(PASSWORD));
    }
}

#[test]
fn a_url_that_turns_the_certificate_check_off_is_wrong_use() {
    let (nowhere, _held) = dead_address();
    let url = format!("rediss://:{PASSWORD}@{nowhere}/#insecure");
    let ran = run(
        &format!("serve --listen 127.0.0.1:0 --scheme starship KEY --redis {url}"),
        "",
    );
    assert!(
        ran.code == 2 && ran.err.contains("#insecure") && !ran.err.contains(PASSWORD),
        "{ran:?}"
    );
}
