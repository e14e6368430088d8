//! What a key source reads from strangers: URLs, key lists, actors, certificates and cache headers.
#![no_main]

use countersign::{Verifier, key_sources::_fuzzing as fuzzing, schemes::Rfc9421};
use http::{HeaderMap, HeaderValue, Uri};
use serde_json::Value;

const TOPIC: &str = "arn:aws:sns:eu-west-1:123456789012:orders";
const SNS: &str = "sns.eu-west-1.amazonaws.com";
/// A fuzzer would be slow to spell these, so the input is also tried after each.
const URL_STARTS: [&str; 5] = [
    "",
    "https://",
    "https://api.paypal.com",
    "https://api.paypal.com/v1/notifications/certs/",
    "https://sns.eu-west-1.amazonaws.com",
];
const DOCUMENT_FRAMES: [(&str, &str); 8] = [
    ("", ""),
    (r#"{"keys":[{"kty":"RSA","e":"AQAB","#, "}]}"),
    (r#"{"keys":[{"kty":"OKP","crv":"Ed25519","x":"#, "}]}"),
    (r#"{"public_keys":[{"key_identifier":"a","key":"#, "}]}"),
    (r#"{"data":{"public_key":"#, "}}"),
    (r#"{"publicKey":{"id":"a","publicKeyPem":"#, "}}"),
    (
        r#"{"assertionMethod":{"id":"a","publicKeyMultibase":"#,
        "}}",
    ),
    (
        r#"{"Type":"SubscriptionConfirmation","SubscribeURL":"https://sns.eu-west-1.amazonaws.com"#,
        r#""}"#,
    ),
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Ok(text) = str::from_utf8(input) {
        for start in URL_STARTS {
            check_url(&format!("{start}{text}"));
        }
    }
    for (before, after) in DOCUMENT_FRAMES {
        check_document(&[before.as_bytes(), input, after.as_bytes()].concat());
    }
    if let Some(url) = fuzzing::issuer_url(input) {
        assert_eq!(plain_host(&url), "cacerts.digicert.com");
    }
    check_cache_headers(input);
});

/// The host of a URL that must be HTTPS, with no user name and no odd port.
fn plain_host(url: &Uri) -> &str {
    let (host, authority) = (url.host().unwrap(), url.authority().unwrap().as_str());
    assert_eq!(url.scheme_str(), Some("https"));
    assert!(authority == host || authority == format!("{host}:443"));
    host
}

fn check_url(text: &str) {
    if let Some(url) = fuzzing::strangers_url(text) {
        let address = plain_host(&url).trim_matches(['[', ']']).parse();
        assert!(address.ok().is_none_or(fuzzing::is_public));
    }
    if fuzzing::is_paypal_url(text) {
        let url: Uri = text.parse().unwrap();
        assert!(plain_host(&url).ends_with(".paypal.com") && url.query().is_none());
        assert!(url.path().matches('/').count() == 4 && !url.path().contains("/."));
    }
    if fuzzing::is_sns_url(text, TOPIC) {
        let url: Uri = text.parse().unwrap();
        assert!(plain_host(&url) == SNS && url.query().is_none() && url.path().ends_with(".pem"));
    }
}

fn check_document(body: &[u8]) {
    let lists = fuzzing::keys(body);
    assert!(lists.iter().all(|keys| keys.len() <= 64));
    for jwk in lists[..2].iter().flatten() {
        let jwk: Value = serde_json::from_slice(jwk).unwrap();
        assert!(jwk["kty"] != "oct" && jwk.get("d").is_none());
    }
    for key in lists.into_iter().flatten() {
        let _ = Verifier::new(Rfc9421::new(), key);
    }
    if let Some(url) = fuzzing::confirmation_url(body, TOPIC) {
        assert_eq!(plain_host(&url), SNS);
    }
}

/// Each line is one header's value. An age can only shorten the lifetime.
fn check_cache_headers(input: &[u8]) {
    let mut headers = HeaderMap::new();
    let names = ["cache-control", "age", "expires", "date", "cache-control"];
    for (name, line) in names.into_iter().zip(input.split(|&byte| byte == b'\n')) {
        if let Ok(value) = HeaderValue::from_bytes(line) {
            headers.append(name, value);
        }
    }
    let aged = fuzzing::stated_lifetime(&headers, 1_740_000_000_000);
    headers.remove("age");
    assert!(aged <= fuzzing::stated_lifetime(&headers, 1_740_000_000_000));
}
