use base64::prelude::*;
use countersign::x402::*;
use serde_json::{Value, json};

#[test]
fn stx_converts_exactly_or_not_at_all() {
    for (text, units) in [
        ("0.005", 5000),
        ("1", 1_000_000),
        ("0.000001", 1),
        ("1.1000000", 1_100_000),
        ("9007199254.740993", 9_007_199_254_740_993),
    ] {
        assert_eq!(Amount::from_stx(text).unwrap().units(), units);
    }
    for text in [
        "",
        ".",
        "1.",
        ".5",
        "-1",
        "+1",
        "1e3",
        "0.0000001",
        "1.+5",
        " 1",
        &"9".repeat(40),
    ] {
        assert!(Amount::from_stx(text).is_err(), "{text}");
    }
}

#[test]
fn headers_say_why_they_are_unreadable() {
    let read = |version: Value, amount: Value| {
        let accepted = json!({"scheme": "exact", "network": "n", "amount": amount, "asset": "STX", "payTo": "a", "maxTimeoutSeconds": 1});
        PaymentPayload::from_header(
            BASE64_STANDARD
                .encode(
                    json!({"x402Version": version, "accepted": accepted, "payload": {}})
                        .to_string(),
                )
                .as_bytes(),
        )
    };
    assert_eq!(
        read(json!(2), json!("5000")).unwrap().accepted.amount,
        Amount::new(5000)
    );
    assert_eq!(read(json!(1), json!("5000")), Err(HeaderError::Version));
    for amount in [json!(5000), json!("0.5"), json!("-1"), json!("+5000")] {
        assert_eq!(read(json!(2), amount), Err(HeaderError::Shape));
    }
    assert_eq!(Settlement::from_header(b"!"), Err(HeaderError::Encoding));
    assert_eq!(
        PaymentRequired::from_header(&[b'A'; (16 << 10) + 1]),
        Err(HeaderError::TooLarge)
    );
}

fn feed(slug: &str, path: &str, price: u128) -> Feed {
    Feed::new(slug, "Name", path, Amount::new(price))
}

#[test]
fn the_manifest_has_the_platforms_shape() {
    let described = feed("abc", "/a", 5000)
        .with_description("d")
        .with_category("c")
        .with_method(http::Method::POST);
    let manifest = Manifest::new("h", "N")
        .with_website("https://example.com")
        .with_feed(described)
        .unwrap();
    let response = manifest.to_response::<axum::body::Bytes>();
    assert_eq!(response.headers()["access-control-allow-origin"], "*");
    let expected = json!({
        "version": "1",
        "provider": {"handle": "h", "name": "N", "website": "https://example.com"},
        "feeds": [{"slug": "abc", "name": "Name", "description": "d", "category": "c", "path": "/a", "method": "POST", "suggested_price_stx": 0.005}],
        "sdk": {"name": "countersign", "version": env!("CARGO_PKG_VERSION")},
    });
    assert_eq!(
        serde_json::from_slice::<Value>(response.body()).unwrap(),
        expected
    );
}

#[test]
fn the_manifest_refuses_what_the_platform_would_drop() {
    let add = |feed| Manifest::new("h", "N").with_feed(feed);
    assert!(add(feed(&"a".repeat(32), &"/".repeat(200), 100_000_000)).is_ok());
    let slugs = ["ab", "-abc", "abc-", "Abc", "a_c", &"a".repeat(33)]
        .map(|slug| (feed(slug, "/", 1), "slug"));
    let others = [
        (feed("abc", "a", 1), "path"),
        (feed("abc", &"/".repeat(201), 1), "path"),
        (feed("abc", "/", 0), "price"),
        (feed("abc", "/", 100_000_001), "price"),
        (feed("abc", "/", 1).with_method(http::Method::PUT), "method"),
    ];
    for (feed, rule) in slugs.into_iter().chain(others) {
        assert!(add(feed).unwrap_err().to_string().contains(rule));
    }
    let full = (0..25).try_fold(Manifest::new("h", "N"), |manifest, index| {
        manifest.with_feed(feed(&format!("feed-{index}"), "/", 1))
    });
    assert!(
        full.unwrap()
            .with_feed(feed("one-more", "/", 1))
            .unwrap_err()
            .to_string()
            .contains("first 25")
    );
}

#[test]
fn the_manifest_refuses_a_path_that_is_not_sent_as_it_is_signed() {
    let add = |path: &str| Manifest::new("h", "N").with_feed(feed("abc", path, 1));
    let changed = "?# \t\n\0\x7fé\"<>\\^`{}"
        .chars()
        .map(|it| format!("/a{it}b"));
    let dots = ["/.", "/a/../b", "/./a", "/a/%2E%2e", "/.%2e/"].map(String::from);
    for path in changed.chain(dots) {
        let error = add(&path).unwrap_err().to_string();
        assert!(error.contains("never verify"), "{path}: {error}");
    }
    for path in ["//a/", "/.a/.../b.", "/caf%C3%A9%3F", "/!$&'()*+,;=:@[]|~%"] {
        assert!(add(path).is_ok(), "{path}");
    }
}
