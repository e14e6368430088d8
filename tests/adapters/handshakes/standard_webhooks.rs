//! Standard Webhooks' endpoint verification.

use std::convert::Infallible;

use base64::prelude::*;
use countersign::{
    IntoScheme, OwnedRequest, Signer, Verifier,
    adapters::{Guard, Sender, Tenant},
    conformance::TestKeys,
    schemes::StandardWebhooks,
};

use crate::{frameworks::*, support::*, wire::*};

const CHALLENGE: &str = "Y2hhbGxlbmdl+/8=";
const OLD: &[u8] = b"the old secret";
const NEW: &[u8] = b"the new secret";

fn whsec(key: &[u8]) -> String {
    format!("whsec_{}", BASE64_STANDARD.encode(key))
}

fn answering(scheme: impl IntoScheme, keys: &[String]) -> Sender {
    let verifier = Verifier::without_keys(scheme).unwrap().with_clock(at(NOW));
    let sender = Sender::new(verifier.with_keys(keys).unwrap());
    sender.answer_handshakes().unwrap()
}

fn delivery(key: &[u8], time: u64) -> OwnedRequest {
    let signer = Signer::new(StandardWebhooks, whsec(key)).unwrap();
    signed_by(&signer.with_clock(at(time)), post("/", "{}"))
}

fn challenged(request: OwnedRequest) -> OwnedRequest {
    request.with_header("webhook-challenge", CHALLENGE)
}

#[track_caller]
fn assert_answered(reply: Reply, version: &str, endpoint_key: &[u8]) {
    let mac = |key: &[u8], text| hex::decode(hmac_hex(key, text)).unwrap();
    let mac = BASE64_STANDARD.encode(mac(&mac(endpoint_key, "wev-v1"), CHALLENGE));
    assert_eq!(
        (reply.status, reply.header("webhook-challenge-response")),
        (204, Some(&*format!("{version},{mac}")))
    );
}

#[test]
fn a_challenge_is_answered_signed_or_not_and_never_reaches_the_handler() {
    for server in every(|| answering(StandardWebhooks, &[whsec(NEW), whsec(OLD)])) {
        let reply = |request| send(server, &challenged(request));
        assert_answered(reply(post("/", "")), "v1", NEW);
        assert_answered(reply(delivery(OLD, NOW - 301)), "v1", NEW);
        assert_eq!(reply(delivery(b"another", NOW)).status, 401);

        // The header is not signed, so adding it to a delivery must not spend that delivery.
        let event = delivery(OLD, NOW);
        assert_answered(reply(event.clone()), "v1", OLD);
        assert_eq!(send(server, &event).body, "standard-webhooks:{}");
    }
}

#[test]
fn a_challenge_is_answered_only_on_request() {
    let verifier = Verifier::new(StandardWebhooks, whsec(NEW)).unwrap();
    let reply = send(one(verifier), &challenged(post("/", "")));
    assert_eq!(
        (reply.status, reply.header("webhook-challenge-response")),
        (401, None)
    );
}

#[test]
fn the_answer_is_never_a_usable_signature() {
    let server = one(answering(StandardWebhooks, &[whsec(NEW)]));
    let event = delivery(NEW, NOW);
    let signed_text = format!("{}.{NOW}.{{}}", header(&event, "webhook-id"));
    let reply = send(
        server,
        &post("/", "").with_header("webhook-challenge", signed_text),
    );
    let answer = reply.header("webhook-challenge-response").unwrap();
    let forged = with_header(event.clone(), "webhook-signature", answer);
    assert_eq!(
        [forged, event].map(|it| send(server, &it).status),
        [401, 200]
    );
}

#[test]
fn a_public_key_answers_only_with_its_endpoints_id() {
    let pinned = StandardWebhooks.for_endpoint("ep_1");
    let keys = [TestKeys::new(&pinned.spec(), "seed").unwrap().verifying];
    let public = BASE64_STANDARD.decode(&keys[0]["whpk_".len()..]).unwrap();
    let reply = |sender| send(one(sender), &challenged(post("/", "")));
    let endpoint_key = [&public[..], b".ep_1"].concat();
    assert_answered(reply(answering(pinned, &keys)), "v2a", &endpoint_key);
    assert_eq!(reply(answering(StandardWebhooks, &keys)).status, 403);
}

#[test]
fn a_signed_challenge_is_answered_under_the_key_that_it_is_for() {
    let tenant = async |_| Ok::<_, Infallible>(Some(Tenant::new("acme", [whsec(NEW)])));
    let keyless = Verifier::without_keys(StandardWebhooks).unwrap();
    let keyless = Sender::new(keyless.with_clock(at(NOW)));
    let keyed = |key| answering(StandardWebhooks, &[whsec(key)]);
    for guard in [
        Guard::new(
            keyless
                .answer_handshakes()
                .unwrap()
                .with_tenant_lookup(tenant),
        ),
        Guard::new(keyed(OLD).with_tenant_lookup(tenant)),
        Guard::new(keyed(OLD)).or(keyed(NEW)),
    ] {
        let reply = send(one(guard), &challenged(delivery(NEW, NOW)));
        assert_answered(reply, "v1", NEW);
    }
}

#[test]
fn one_event_reaches_each_of_two_endpoints_that_share_a_key_and_a_store_once() {
    let [first, second] = ["ep_1", "ep_2"].map(|id| StandardWebhooks.for_endpoint(id));
    let keys = TestKeys::new(&first.spec(), "seed").unwrap();
    // With the system's clock, senders share the process's store.
    for scheme in [first, second] {
        let signer = Signer::new(scheme.clone(), &*keys.signing).unwrap();
        let event = signed_with_nonce(&signer, "msg_for_both", post("/", "{}"));
        let server = one(Verifier::new(scheme, &*keys.verifying).unwrap());
        assert_eq!([0, 1].map(|_| send(server, &event).status), [200, 401]);
    }
}
