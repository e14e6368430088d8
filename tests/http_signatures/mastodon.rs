use std::time::Duration;

use countersign::{
    ErrorCode::*, Field, OwnedRequest, Signer, Verifier, adapters::Guard, schemes::Mastodon,
};

use crate::{common::*, support::*};

const KEY_ID: &str = "https://social.example/users/ada#main-key";

fn signer() -> Signer {
    signing(Mastodon, &keys("rsa-v1_5-sha256", "a")).with_key_id(KEY_ID)
}

fn verifier() -> Verifier {
    verifying(Mastodon, &keys("rsa-v1_5-sha256", "a"))
}

fn fetch(url: &str) -> OwnedRequest {
    signed_by(&signer(), OwnedRequest::new("GET", url))
}

fn key_id(request: &OwnedRequest) -> Option<String> {
    verifier().key_id(&request.as_request()).unwrap()
}

#[test]
fn the_signer_writes_the_drafts_lines() {
    let request = signed_by(&signer(), post(URL, ""));
    let written = verifier().transcript(&request.as_request()).unwrap();
    let expected = "(request-target): post /orders?page=2\n\
                    host: example.com\n\
                    date: Wed, 19 Feb 2025 21:20:00 GMT\n\
                    digest: SHA-256=47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=";
    assert_eq!(written.to_bytes(), expected.as_bytes());
    assert_eq!(code(&verifier(), &request), None);
    assert_eq!(key_id(&request).as_deref(), Some(KEY_ID));
    assert_eq!(key_id(&post(URL, "")), None);
}

#[test]
fn the_query_is_covered_only_where_it_is_signed() {
    let covers_query = |request: &OwnedRequest| {
        let verified = verifier().verify(&request.as_request()).unwrap();
        verified.covers(Field::Query)
    };
    let (mut with_query, mut without) = (fetch(URL), fetch("https://example.com/orders"));
    assert!(covers_query(&with_query) && !covers_query(&without));
    std::mem::swap(&mut with_query.url, &mut without.url);
    assert!(!covers_query(&without));
    assert_eq!(code(&verifier(), &with_query), Some(Mismatch));
}

#[test]
fn unsigned_times_do_not_prolong_a_signature() {
    let later = NOW + 2 * 3600;
    let times = format!(r#"algorithm="hs2019",created={later},expires={later}"#);
    let request = edited(
        &fetch(URL),
        "signature",
        r#"algorithm="rsa-sha256""#,
        &times,
    );
    assert_eq!(code(&verifier(), &request), None);
    let verifier = verifier().with_clock(at(later));
    assert_eq!(code(&verifier, &request), Some(Stale));
}

#[test]
fn a_configured_window_replaces_the_vendors() {
    let (request, minute) = (fetch(URL), Duration::from_secs(60));
    let at_age = |age| verifier().with_window(minute).with_clock(at(NOW + age));
    assert_eq!(code(&at_age(60), &request), None);
    assert_eq!(code(&at_age(61), &request), Some(Stale));
}

#[test]
fn the_header_is_read_in_each_spelling_that_mastodon_takes() {
    let request = fetch(URL);
    for (old, new) in [
        ("keyId=", "Signature keyId="),
        (
            r#",algorithm="rsa-sha256","#,
            " , algorithm = rsa-sha256 , ",
        ),
        ("host date", "Host  Date"),
        ("keyId=", r#"extra="a,b=\"c",keyId="#),
    ] {
        let request = edited(&request, "signature", old, new);
        assert_eq!(code(&verifier(), &request), None, "{new}");
        assert_eq!(key_id(&request).as_deref(), Some(KEY_ID));
    }
    let odd = r#"acct:"a\b",é"#;
    let request = signed_by(&signer().with_key_id(odd), post(URL, ""));
    assert_eq!(key_id(&request).as_deref(), Some(odd));
}

#[test]
fn a_faulty_header_is_refused_with_its_cause() {
    let request = signed_by(&signer(), post(URL, "{}"));
    for (name, old, new, cause) in [
        ("signature", "keyId=", "keyId=a,keyId=", "keyId twice"),
        ("signature", "keyId=", "key=", "keyId"),
        ("signature", "\",algorithm", "\" algorithm", "pairs"),
        ("signature", "==\"", "==\\", "pairs"),
        (
            "signature",
            "host date",
            "host (other) date",
            "not a header",
        ),
        ("signature", "host date", "host x-absent date", "x-absent"),
        ("date", "GMT", "+0100", "not a date"),
        ("digest", "SHA-256", "SHA-512", "no SHA-256"),
    ] {
        let request = edited(&request, name, old, new);
        assert_malformed(verifier().verify(&request.as_request()), cause);
    }
    let with_body = fetch(URL).with_body("unsigned");
    assert_malformed(verifier().verify(&with_body.as_request()), "unsigned");
}

#[test]
fn a_request_that_lists_components_is_signed_under_rfc_9421() {
    let components = r#""@method" "@target-uri" "content-digest""#;
    let request = signed_by(&signer(), listing(components, post(URL, "{}")));
    assert!(header(&request, "signature").starts_with("sig1=:"));
    assert_eq!(code(&verifier(), &request), None);
    assert_eq!(key_id(&request).as_deref(), Some(KEY_ID));

    let two = request.with_header("signature-input", "other=()");
    assert_malformed(verifier().verify(&two.as_request()), "one label");
}

#[tokio::test]
async fn a_guard_lets_an_identical_fetch_in_again() {
    let (guard, request) = (Guard::new(verifier()), fetch(URL));
    for _ in 0..2 {
        assert!(admitted(&guard, &request).await.is_some());
    }
}

#[test]
fn an_ed25519_key_signs_in_the_form_of_rfc_9421() {
    let keys = keys("ed25519", "a");
    for request in [
        post(URL, ""),
        post(URL, "{}"),
        OwnedRequest::new("GET", URL),
    ] {
        let request = signed_by(&signing(Mastodon, &keys).with_key_id(KEY_ID), request);
        assert!(header(&request, "signature-input").contains(r#"("@method" "@target-uri""#));
        assert_eq!(key_id(&request).as_deref(), Some(KEY_ID));
        assert_eq!(code(&verifying(Mastodon, &keys), &request), None);
        assert_eq!(code(&verifier(), &request), Some(Mismatch));
    }
}
