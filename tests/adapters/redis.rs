use std::{net::SocketAddr, time::Duration};

use countersign::{
    adapters::Sender,
    replay::{RedisStore, ReplayCheck},
    schemes::ShadowFeed,
};

use crate::{frameworks::*, redis_server::RedisServer, retries::*, support::*, wire::*};

fn servers(url: &str, sender: impl Fn() -> Sender) -> [SocketAddr; 2] {
    both(|| sender().with_replay_check(ReplayCheck::new(RedisStore::new(url).unwrap())).unwrap())
}

fn fresh_status(server: SocketAddr) -> u16 {
    send(server, &signed(ShadowFeed, post("/", ""))).status
}

#[test]
fn a_password_stays_out_of_errors_and_debug_output() {
    assert!(!RedisStore::new("http://:hunter2@127.0.0.1").unwrap_err().to_string().contains("hunter2"));
    let shown =
        format!("{:?}", RedisStore::new("redis://:hunter2@127.0.0.1").unwrap().with_timeout(Duration::from_secs(7)));
    assert!(shown.contains("7s") && !shown.contains("hunter2"));
}

#[test]
fn an_unreachable_redis_is_unavailable() {
    let (address, _held) = dead_address();
    assert_eq!(servers(&format!("redis://{address}"), || verifier(ShadowFeed).into()).map(fresh_status), [503, 503]);
}

#[test]
#[ignore = "needs redis-server"]
fn of_64_copies_racing_across_two_servers_exactly_one_passes() {
    let redis = RedisServer::start();
    let ([one, other], request) =
        (servers(&redis.url(), || verifier(ShadowFeed).into()), signed(ShadowFeed, post("/", "")));
    assert_eq!(race(&[(one, &request), (other, &request)].repeat(32)), [[200].as_slice(), &[401; 63]].concat());
}

#[test]
#[ignore = "needs redis-server"]
fn nothing_gets_in_while_redis_is_down_and_service_resumes() {
    let redis = RedisServer::start();
    let (servers, port) = (servers(&redis.url(), || verifier(ShadowFeed).into()), redis.port);
    assert_eq!(servers.map(fresh_status), [200, 200]);
    drop(redis);
    assert_eq!(servers.map(fresh_status), [503, 503]);
    let redis = RedisServer::start_on(port);
    assert_eq!(servers.map(fresh_status), [200, 200]);
    drop(redis);
    let redis = RedisServer::start_on(port);
    assert_eq!(servers.map(fresh_status), [200, 200], "a restart between requests costs none");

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
    let key = "countersign:v1:4d7d298dad8127e4d0ba38a74e8c3375";
    let time_to_live = || redis.run(&format!("PTTL {key}"))[1..].parse::<i64>().unwrap();

    assert_eq!((answered(one, attempt(0), "500"), time_to_live()), (500, -2));
    assert_eq!((answered(one, attempt(0), "429"), redis.run(&format!("GET {key}"))), (429, "claimed".into()));
    assert_eq!(answered(other, attempt(0), "200"), 401);
    redis.run("FLUSHALL");
    assert_eq!((answered(other, attempt(0), "201"), redis.run(&format!("GET {key}"))), (201, "finished".into()));
    assert!((240_000..=301_000).contains(&time_to_live()));
    assert_eq!(answered(one, attempt(200), "201"), 200);
    assert!((440_000..=501_000).contains(&time_to_live()));
}
