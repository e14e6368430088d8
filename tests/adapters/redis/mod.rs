//! The Redis store, on real servers.

mod cluster;
mod failures;
mod permissions;
mod readiness;
mod relay;
mod tls;

use std::{net::SocketAddr, time::Duration};

use countersign::{
    Error, Verifier,
    adapters::{Guard, Sender},
    replay::{Entry, RedisStore, ReplayCheck},
    schemes::{ShadowFeed, Sheen, Svix},
};

use self::relay::losing_a_reply;
use crate::{frameworks::*, redis_server::RedisServer, retries::*, support::*, wire::*};

/// Where `attempt` is stored.
const SVIX_KEY: &str = "countersign:v1:4d7d298dad8127e4d0ba38a74e8c3375";

fn servers(url: &str, sender: impl Fn() -> Sender) -> [SocketAddr; 2] {
    each([Framework::Axum, Framework::Actix], || {
        sender()
            .with_replay_check(ReplayCheck::new(RedisStore::new(url).unwrap()))
            .unwrap()
    })
}

/// A store that a busy machine does not time out.
fn patient_store(url: &str) -> RedisStore {
    RedisStore::new(url)
        .unwrap()
        .with_timeout(Duration::from_secs(30))
}

fn entry(number: u128) -> Entry {
    Entry::new(
        number.to_be_bytes(),
        Duration::ZERO,
        Duration::from_secs(600),
    )
}

fn key(number: u128) -> String {
    format!("countersign:v1:{number:032x}")
}

fn fresh_status(server: SocketAddr) -> u16 {
    send(server, &signed(ShadowFeed, post("/", ""))).status
}

#[test]
fn a_password_stays_out_of_errors_and_debug_output() {
    assert!(
        !RedisStore::new("http://:hunter2@127.0.0.1")
            .unwrap_err()
            .to_string()
            .contains("hunter2")
    );
    let shown = format!(
        "{:?}",
        RedisStore::new("redis://:hunter2@127.0.0.1")
            .unwrap()
            .with_timeout(Duration::from_secs(7))
    );
    assert!(shown.contains("7s") && !shown.contains("hunter2"));
}

#[test]
fn an_unreachable_redis_is_unavailable() {
    let (address, _held) = dead_address();
    assert_eq!(
        servers(&format!("redis://{address}"), || verifier(ShadowFeed)
            .into())
        .map(fresh_status),
        [503, 503]
    );
}

#[test]
#[ignore = "needs redis-server"]
fn of_64_copies_racing_across_two_servers_exactly_one_passes() {
    let redis = RedisServer::start();
    let [one, other] = each([Framework::Axum, Framework::Actix], || {
        Sender::new(verifier(ShadowFeed))
            .with_replay_check(ReplayCheck::new(patient_store(&redis.url())))
            .unwrap()
    });
    let request = signed(ShadowFeed, post("/", ""));
    assert_eq!(
        race(&[(one, &request), (other, &request)].repeat(32)),
        [[200].as_slice(), &[401; 63]].concat()
    );
}

#[test]
#[ignore = "needs redis-server"]
fn nothing_gets_in_while_redis_is_down_and_service_resumes() {
    let redis = RedisServer::start();
    let (servers, port) = (
        servers(&redis.url(), || verifier(ShadowFeed).into()),
        redis.port,
    );
    assert_eq!(servers.map(fresh_status), [200, 200]);
    drop(redis);
    assert_eq!(servers.map(fresh_status), [503, 503]);
    let redis = RedisServer::start_on(port);
    assert_eq!(servers.map(fresh_status), [200, 200]);
    drop(redis);
    let redis = RedisServer::start_on(port);
    assert_eq!(
        servers.map(fresh_status),
        [200, 200],
        "a restart between requests costs none"
    );

    redis.run("CLIENT PAUSE 60000 WRITE");
    assert_eq!(servers.map(fresh_status), [503, 503]);
    redis.run("CLIENT UNPAUSE");
    assert_eq!(servers.map(fresh_status), [200, 200]);
}

#[test]
#[ignore = "needs redis-server"]
fn a_full_redis_is_unavailable_and_is_not_asked_twice() {
    let redis = RedisServer::start();
    let servers = servers(&redis.url(), || verifier(ShadowFeed).into());
    redis.run("CONFIG SET maxmemory 1");
    assert_eq!(servers.map(fresh_status), [503, 503]);
    assert_eq!(redis.run("INFO errorstats"), "errorstat_OOM:count=2");
    redis.run("CONFIG SET maxmemory 0");
    assert_eq!(servers.map(fresh_status), [200, 200]);
}

#[test]
#[ignore = "needs redis-server"]
fn entries_keep_their_stored_format() {
    let redis = RedisServer::start();
    let [one, other] = servers(&redis.url(), || webhooks().acknowledge_duplicates());
    let key = SVIX_KEY;
    let time_to_live = || {
        redis.run(&format!("PTTL {key}"))[1..]
            .parse::<i64>()
            .unwrap()
    };

    assert_eq!(
        (answered(one, attempt(0), "500"), time_to_live()),
        (500, -2)
    );
    assert_eq!(
        (answered(one, attempt(0), "429"), time_to_live()),
        (429, -2)
    );
    assert_eq!(
        (
            answered(other, attempt(0), "201"),
            redis.run(&format!("GET {key}"))
        ),
        (201, "finished".into())
    );
    assert!((240_000..=301_000).contains(&time_to_live()));
    assert_eq!(answered(one, attempt(200), "201"), 200);
    assert!((440_000..=501_000).contains(&time_to_live()));
}

#[tokio::test]
#[ignore = "needs redis-server"]
async fn leases_and_the_entries_of_the_first_release_keep_each_other_out() {
    let redis = RedisServer::start();
    let (check, key) = (
        ReplayCheck::new(RedisStore::new(&redis.url()).unwrap()),
        SVIX_KEY,
    );
    let verifier = Verifier::new(Svix, "a2V5").unwrap().with_clock(at(NOW));
    let admit = async || check.admit(&verifier, &attempt(0).as_request()).await;
    let time_to_live = || {
        redis.run(&format!("PTTL {key}"))[1..]
            .parse::<i64>()
            .unwrap()
    };
    for (value, refusal) in [
        ("claimed", Error::Replayed),
        ("finished", Error::AlreadyHandled),
    ] {
        redis.run(&format!("SET {key} {value} PX 100000"));
        assert_eq!(admit().await.unwrap_err(), refusal);
        assert_eq!(time_to_live() > 100_000, value == "finished");
    }
    redis.run("FLUSHALL");

    let delivery = admit().await.unwrap();
    let value = redis.run(&format!("GET {key}"));
    assert!(
        value.starts_with("leased:") && value.ends_with(":1740000301000") && value.len() == 53,
        "{value}"
    );
    assert!((1..=30_000).contains(&time_to_live()));
    // That release takes a key with this command, and lengthens one that it finds taken.
    assert_eq!(redis.run(&format!("SET {key} claimed NX PX 900000")), "$-1");
    redis.run(&format!("PEXPIRE {key} 900000"));
    redis.run("CONFIG SET maxmemory 1");
    delivery.finish().await;
    assert_eq!(
        (&*redis.run(&format!("GET {key}")), time_to_live() > 800_000),
        ("finished", true)
    );
}

#[test]
#[ignore = "needs redis-server"]
fn a_request_whose_reply_from_redis_is_lost_gets_in_once() {
    let redis = RedisServer::start();
    let senders = [
        (
            verifier(ShadowFeed).into(),
            signed(ShadowFeed, post("/", "")),
        ),
        (webhooks(), attempt(0)),
    ];
    for (sender, request) in senders {
        let url = losing_a_reply(redis.port, "claimed\r\n", || {});
        let check = ReplayCheck::new(RedisStore::new(&url).unwrap());
        let server = serve(axum_app(sender.with_replay_check(check).unwrap()));
        assert_eq!(
            [send(server, &request).status, send(server, &request).status],
            [200, 401]
        );
    }
}

#[cfg(unix)]
#[test]
#[ignore = "needs redis-server"]
fn a_request_that_is_refused_while_redis_stalls_leaves_nothing_behind() {
    let redis = RedisServer::start();
    let senders = [
        (
            verifier(ShadowFeed).into(),
            signed(ShadowFeed, post("/", "")),
        ),
        (webhooks(), attempt(0)),
    ];
    for (sender, request) in senders {
        let check = ReplayCheck::new(RedisStore::new(&redis.url()).unwrap());
        let other = Sender::new(verifier(Sheen))
            .with_replay_check(check.clone())
            .unwrap();
        let server = serve(axum_app(
            Guard::new(sender.with_replay_check(check).unwrap()).or(other),
        ));
        assert_eq!(
            send(server, &signed(Sheen, post("/", ""))).status,
            200,
            "the connection is open"
        );
        redis.run("CONFIG RESETSTAT");
        redis.signal("STOP");
        assert_eq!(send(server, &request).status, 503);
        redis.signal("CONT");
        wait_until(|| redis.answer("INFO commandstats").contains("cmdstat_del"));
        assert_eq!(
            [send(server, &request).status, send(server, &request).status],
            [200, 401]
        );
    }
}
