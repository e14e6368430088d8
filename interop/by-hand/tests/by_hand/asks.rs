//! What only a host meets: each kind of ask, and its own clock and timers.

use std::time::Duration;

use bytes::Bytes;
use countersign::{
    _host::{self, Ask},
    Error, OwnedRequest, Signer, Verifier,
    adapters::{Credential, Decision, Guard, Sender, Tenant},
    explain::Cause,
    key_sources::KeySource,
    schemes::{GitHub, Starship, Svix},
};

use crate::{
    frameworks::{head_of, receive},
    parties::{JWKS, Key, Receiver, scheme},
    retries::attempt,
    runtime::{
        drive,
        time::{elapsed, sleep},
    },
    support::*,
};

/// Admits a request whose body is `x`.
async fn admit(guard: &Guard, request: &OwnedRequest) -> Decision {
    let request = http::Request::from_parts(head_of(request), String::from("x"));
    guard.decide(request).await
}

fn refusal<R: std::fmt::Debug>(decision: Decision<R>) -> (u16, String) {
    match decision {
        Decision::Refused {
            error, response, ..
        } => (response.status().as_u16(), error.to_string()),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_lease_is_renewed_on_the_hosts_timers_and_judged_by_its_clock() {
    let sender = Sender::new(Verifier::new(Svix, "a2V5").unwrap()).with_private_store();
    let guard = Guard::new(sender);
    let life = async {
        let running = admit(&guard, &attempt(0)).await;
        sleep(Duration::from_secs(1000)).await;
        let copy = refusal(admit(&guard, &attempt(1000)).await);
        assert_eq!(copy, (401, Error::Replayed.to_string()));
        drop(running);
        let retry = admit(&guard, &attempt(1000)).await;
        assert!(matches!(retry, Decision::Admitted { .. }), "{retry:?}");
    };
    drive(life, |ask| panic!("{ask:?}"));
}

#[test]
fn a_body_is_asked_for_only_when_it_is_needed_and_up_to_the_limit() {
    let guard = Guard::new(verifier(GitHub)).with_body_limit(10).optional();
    let chunks_asked_for = |request: OwnedRequest| {
        let mut count = 0;
        let decision = drive(_host::decide(&guard, &head_of(&request)), |ask| {
            let Ask::Chunk(reply) = ask else { panic!() };
            count += 1;
            reply.send(Ok(_host::Piece::More(Bytes::from("four"))));
        });
        (decision, count)
    };
    let (unsigned, count) = chunks_asked_for(post("/", ""));
    assert!(matches!(unsigned, Decision::Unverified { request: None, .. }) && count == 0);
    let (endless, count) = chunks_asked_for(signed(GitHub, post("/", "")));
    assert_eq!((refusal(endless).0, count), (413, 3));
}

#[test]
fn an_ask_that_is_never_answered_times_out() {
    let outcome = |guard: Guard, request: OwnedRequest| {
        let (head, mut unanswered) = (head_of(&request), Vec::new());
        let life = async { (_host::decide(&guard, &head).await, elapsed().as_secs()) };
        let (decision, seconds) = drive(life, |ask| unanswered.push(ask));
        assert!(!unanswered.iter().any(Ask::is_wanted));
        (refusal(decision).0, seconds)
    };
    let (request, sender) = (signed(GitHub, post("/", "")), Sender::new(verifier(GitHub)));
    assert_eq!(outcome(sender.clone().into(), request.clone()), (408, 30));
    let asking = sender.with_key_lookup(_host::keys);
    assert_eq!(outcome(asking.into(), request), (503, 2));
}

#[test]
fn keys_and_tenants_come_from_the_host() {
    let keyless = |scheme| Sender::new(Verifier::without_keys(scheme).unwrap().with_clock(at(NOW)));
    let by_id = Guard::new(keyless(Starship).with_key_lookup(_host::keys));
    let request = signed(Starship, post("/", "x").with_header("X-API-Key", "shop"));
    let response = receive(&by_id, &request, |ask| match ask {
        Ask::Keys(Some(id), reply) if id == "shop" => {
            reply.send(Ok(Credential::Keys(vec![SECRET.into()])))
        }
        other => panic!("{other:?}"),
    });
    assert_eq!(response.body(), "starship/shop:x");

    let by_tenant = Guard::new(keyless(Starship).with_tenant_lookup(_host::tenant));
    let response = receive(&by_tenant, &signed(Starship, post("/acme", "x")), |ask| {
        let Ask::Tenant(head, reply) = ask else {
            panic!()
        };
        reply.send(Ok(Some(Tenant::new(&head.uri.path()[1..], [SECRET]))));
    });
    assert_eq!(response.body(), "starship/acme:x");
}

#[test]
fn a_signer_takes_its_time_and_nonce_from_the_host() {
    let sign = || {
        fastrand::seed(1);
        let signer = Signer::new(Svix, "a2V5").unwrap();
        drive(async { signed_by(&signer, post("/", "")) }, drop)
    };
    let [one, other] = [sign(), sign()];
    assert_eq!(header(&one, "svix-timestamp"), NOW.to_string());
    assert_eq!(header(&one, "svix-id"), header(&other, "svix-id"));
}

#[test]
fn a_host_that_cannot_hold_to_public_addresses_fetches_nothing_for_a_stranger() {
    let receiver = Receiver::new(scheme("mastodon"), KeySource::mastodon());
    let answer = drive(
        receiver.deliver(&Key::rsa(), "https://a.test/bob#key"),
        |ask| {
            let Ask::Resolve(_, reply) = ask else {
                panic!("{ask:?}")
            };
            reply.send(Err("this host cannot choose an address".into()));
        },
    );
    answer.assert(503, "a.test: this host cannot choose an address");
}

#[test]
fn a_fetch_has_a_time_limit() {
    let receiver = Receiver::new(scheme("rfc9421"), KeySource::jwks(JWKS).unwrap());
    let mut unanswered = Vec::new();
    let answer = drive(receiver.deliver(&Key::ed25519(), "one"), |ask| {
        unanswered.push(ask)
    });
    answer.assert(503, "no answer came in 5 s");
}

#[test]
fn the_search_for_a_cause_is_handed_to_the_host() {
    let guard = Guard::new(verifier(Starship)).explain_rejections();
    let mut request = signed(Starship, post("/orders", "x"));
    request.url = "/api/orders".into();
    let decision = drive(admit(&guard, &request), |ask| {
        let Ask::Compute(search) = ask else { panic!() };
        std::thread::spawn(search).join().unwrap();
    });
    let Decision::Refused {
        _explanation: Some(Ok(explanation)),
        ..
    } = decision
    else {
        panic!("{decision:?}");
    };
    assert_eq!(explanation.findings()[0].cause(), Cause::PathPrefix);
}
