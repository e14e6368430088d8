//! The flags and key files of the public-key schemes.

use base64::{Engine, engine::general_purpose::STANDARD};
use countersign::{
    IntoScheme,
    conformance::TestKeys,
    schemes::{AwsSns, Circle, StandardWebhooks},
};

use crate::*;

const TOPIC: &str = "arn:aws:sns:eu-west-1:1:orders";
const REQUEST: &str = "POST / HTTP/1.1\n\n{}";

fn keys(scheme: impl IntoScheme, seed: &str) -> TestKeys {
    TestKeys::new(&scheme.into_scheme().spec(), seed).unwrap()
}

fn with_key(line: &str, key: &str, input: impl AsRef<[u8]>) -> Ran {
    finish(command(line).env("TEST_SECRET", key), input)
}

#[test]
fn a_missing_or_useless_recipient_is_wrong_use() {
    for (flags, complaint) in [
        ("paypal", "the webhook id (--recipient)"),
        ("google-pubsub --recipient a", "--service-account)"),
        (
            "apple-app-store --recipient a --environment Production",
            "app id",
        ),
        (
            "standard-webhooks --recipient a.b",
            "no full stop (--recipient)",
        ),
        ("stripe --recipient a", "of no use to stripe"),
    ] {
        let ran = run(&format!("verify --scheme {flags} KEY -"), REQUEST);
        assert!(ran.code == 2 && ran.err.contains(complaint), "{ran:?}");
    }
}

#[test]
fn explain_finds_a_scheme_that_needs_a_recipient() {
    let keys = keys(AwsSns::new(TOPIC), "seed");
    let sign = format!("sign --scheme aws-sns --recipient {TOPIC} KEY -");
    let signed = with_key(&sign, &keys.signing, REQUEST).bytes;
    let explain = |flags: &str| {
        with_key(
            &format!("explain {flags}KEY --json -"),
            &keys.verifying,
            &signed,
        )
    };
    assert_eq!(explain(&format!("--recipient {TOPIC} ")).json()["ok"], true);
    let another = explain(&format!("--recipient {TOPIC}2 ")).json();
    assert_eq!(another["causes"][0]["id"], "wrong_recipient");
    let unpinned = explain("");
    assert!(unpinned.code == 2 && unpinned.err.contains("recipient of aws-sns"));
}

#[test]
fn the_recipient_of_standard_webhooks_is_its_endpoint() {
    let keys = keys(StandardWebhooks.for_endpoint("ep_1"), "seed");
    let sign = "sign --scheme standard-webhooks --recipient ep_1 KEY -";
    let signed = with_key(sign, &keys.signing, REQUEST).bytes;
    for (words, code, says) in [
        (
            "verify --scheme standard-webhooks --recipient ep_1",
            0,
            "v2a",
        ),
        (
            "verify --scheme standard-webhooks --recipient ep_2",
            1,
            "mismatch",
        ),
        ("verify --scheme standard-webhooks", 1, "as the recipient"),
        ("explain --recipient ep_1", 0, "v2a"),
        ("explain --recipient ep_2", 1, "the same recipient"),
        ("explain", 1, "as the recipient"),
    ] {
        let ran = with_key(&format!("{words} KEY -"), &keys.verifying, &signed);
        assert!(
            ran.code == code && ran.out.contains(says),
            "{words}: {ran:?}"
        );
    }
}

#[test]
fn a_bearer_token_that_is_not_googles_is_no_signature() {
    let ran = run(
        "explain KEY --json -",
        "GET / HTTP/1.1\nAuthorization: Bearer a.b.c\n\n",
    );
    assert_eq!(
        (ran.code, &ran.json()["error"]),
        (1, &"missing_signature".into())
    );
}

#[test]
fn a_key_in_der_keeps_a_final_line_feed() {
    let in_der = |keys: TestKeys| {
        let lines = keys.verifying.lines().filter(|line| !line.starts_with('-'));
        (STANDARD.decode(lines.collect::<String>()).unwrap(), keys)
    };
    let mut all = (0..).map(|seed: u32| in_der(keys(Circle, &seed.to_string())));
    let (der, keys) = all.find(|(der, _)| der.ends_with(b"\n")).unwrap();
    let signed = with_key("sign --scheme circle KEY -", &keys.signing, REQUEST).bytes;
    let key = file(der);
    let line = format!(
        "verify --scheme circle --secret-file {} -",
        key.path().display()
    );
    assert_eq!(run(&line, signed).code, 0);
}
