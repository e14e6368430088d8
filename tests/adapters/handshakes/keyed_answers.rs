//! Unsigned checks whose answers are made from a secret.

use base64::{Engine, engine::general_purpose::STANDARD};
use countersign::{
    Verifier,
    adapters::{Guard, Sender},
    schemes::*,
};
use serde_json::json;
use sha2::{Digest, Sha256};

use super::{answering, get};
use crate::{frameworks::*, support::*, wire::*};

#[test]
fn xs_answer_is_never_a_usable_signature() {
    for server in every(|| Guard::new(answering(XTwitter)).optional()) {
        let mac = STANDARD.encode(hex::decode(hmac_hex(SECRET, "Y2hlY2s=")).unwrap());
        let signature = format!("sha256={mac}");
        assert_eq!(
            send(server, &get("/?crc_token=Y2hlY2s%3D&nonce=1")).json(),
            json!({"response_token": signature})
        );
        for name in [
            "x-twitter-webhooks-signature",
            "x-twitter-webhooks-signature-oauth2",
        ] {
            let as_event = post("/", "Y2hlY2s=").with_header(name, &*signature);
            assert_eq!(send(server, &as_event).status, 401);
        }

        for token in [
            "%7B%7D",
            "%5B%5D",
            "%22a%22",
            "-1e5",
            "null",
            "%20a",
            &"a".repeat(257),
        ] {
            let reply = send(server, &get(&format!("/?crc_token={token}")));
            assert_eq!(reply.status, 403, "{token}");
        }
        assert_eq!(
            send(server, &signed(XTwitter, post("/", "{}"))).body,
            "x-twitter:{}"
        );
    }
    let keyless = Sender::new(Verifier::without_keys(XTwitter).unwrap());
    let refusal = keyless.answer_handshakes().unwrap_err();
    assert!(refusal.to_string().contains("needs a verifier with a key"));
}

const EBAY_TOKEN: &str = "0123456789-abcdefghij_ABCDEFGHIJ";

fn ebay_at(origin: &str) -> Sender {
    let keyless = Verifier::without_keys(Ebay).unwrap();
    Sender::new(keyless.with_origin(origin).unwrap())
}

#[test]
fn ebays_answer_hashes_the_url_as_it_was_registered() {
    let sender = || {
        ebay_at("https://shop.example")
            .answer_handshakes_with_token(EBAY_TOKEN)
            .unwrap()
    };
    for server in every(sender) {
        for (called, registered) in [
            ("/?challenge_code=a%2B1", "/"),
            ("/?shop=7&challenge_code=a%2B1", "/?shop=7"),
        ] {
            let hash = Sha256::digest(format!("a+1{EBAY_TOKEN}https://shop.example{registered}"));
            assert_eq!(
                send(server, &get(called)).json(),
                json!({"challengeResponse": hex::encode(hash)})
            );
        }
        assert_eq!(send(server, &get("/")).status, 401);
    }
}

#[test]
fn ebay_needs_its_token_and_the_origin() {
    let sender = || ebay_at("https://shop.example");
    let without_origin = Sender::new(Verifier::without_keys(Ebay).unwrap());
    for (refused, reason) in [
        (sender().answer_handshakes(), "needs the verify token"),
        (
            sender().answer_handshakes_with_token(&EBAY_TOKEN[1..]),
            "32 to 80",
        ),
        (
            sender().answer_handshakes_with_token("a.".repeat(20)),
            "32 to 80",
        ),
        (
            without_origin.answer_handshakes_with_token(EBAY_TOKEN),
            "the origin must be set",
        ),
    ] {
        let refusal = refused.unwrap_err().to_string();
        assert!(refusal.contains(reason), "{refusal}");
    }
}
