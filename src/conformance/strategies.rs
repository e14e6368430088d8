//! `proptest` strategies for requests, aimed at where canonicalizers go wrong.
//!
//! A *canonicalizer* is the code that turns a request into the string that is signed. Each strategy
//! shrinks towards the plainest value. [`Runner::strategy`](super::Runner::strategy) signs these
//! requests, and spoils some of them.
//!
//! ```
//! use countersign::{conformance::{Properties, strategies}, schemes::Starship};
//! use proptest::test_runner::TestRunner;
//!
//! let properties = Properties::new(Starship)?;
//! TestRunner::default().run(&strategies::requests(), |request| {
//!     properties.check(&request)?;
//!     Ok(())
//! })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use proptest::{collection::vec, prelude::*, sample::select};

use crate::{OwnedRequest, parse::query::FORM};

pub(super) const JSON: &str = "application/json";

#[rustfmt::skip]
const SEGMENTS: &[&str] = &[
    "a", "B", "", ".", "..", "a%20b", "%41", "%2F", "%2f", "%2e", "%25", "%2520", "%3F", "%C3%A9",
    "%FF", "a+b", "a;b=1", "a:b@c", "a,b", "~", "(*)", "a.json", "10", "é",
];

#[rustfmt::skip]
const NAMES: &[&str] = &[
    "a", "b", "A", "B", "ab", "aB", "a1", "a-b", "a_b", "a.b", "9", "10", "2", "a10", "a9", "",
    "%61", "a%20b", "a+b", "a%5B%5D", "__proto__", "%C3%A9",
];

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "=1", "=2", "=", "", "=10", "=01", "=a", "=B", "=a+b", "=a%20b", "=%20", "=a=b", "=a,b",
    "=a;b", "=a/b", "=%2f", "=%3D", "=~", "=*", "=!()", "=%27", "=%C3%A9", "=%F0%9F%98%80", "=%2B",
    "=%26", "=%2520", "=a?b", "=%FF", "=%",
];

#[rustfmt::skip]
const JSON_VALUES: &[&str] = &[
    "1", r#""a""#, "true", "null", "[]", "{}", "[1,2]", "1.0", "1e2", "12345678901234567890",
    r#""é""#, r#""\u00e9""#, r#""😀""#, r#""a/b""#, r#""a\/b""#, r#""<&>""#, r#""a  b""#,
    r#""$& %s {0}""#, r#""$5""#, r#""$$5""#,
];

#[rustfmt::skip]
const BYTES: &[&[u8]] = &[
    b"x", b" ", b"\n", b"\r\n", b".", b"0", b"\0", b"\xff", b"\xc3", b"\xe9", b"\xc3\xa9",
    b"\xef\xbf\xbd", b"\xef\xbb\xbf", b"e\xcc\x81",
];

/// Past the 64 KiB at which many readers' buffers end.
pub(super) const LONG_BODY: usize = 70_000;

/// Paths with escapes, doubled and trailing slashes, dot segments and non-ASCII text.
pub fn paths() -> impl Strategy<Value = String> {
    let segment = prop_oneof![1 => Just("a"), 2 => select(SEGMENTS)];
    (vec(segment, 0..4), prop::bool::weighted(0.15)).prop_map(|(mut segments, ends_in_slash)| {
        segments.extend(ends_in_slash.then_some(""));
        format!("/{}", segments.join("/"))
    })
}

/// Queries, without their `?`, with `+` and spaces, escapes, and repeated, empty and numeric names.
pub fn queries() -> impl Strategy<Value = String> {
    let value = || prop_oneof![select(&VALUES[..4]), select(VALUES)];
    let pairs = |names| vec((select(names), value()), 0..5);
    // Faults in sorting show only between names that are alike, so some queries keep to one group.
    let pairs = prop_oneof![
        3 => pairs(NAMES),
        1 => pairs(&NAMES[..2]),
        1 => pairs(&NAMES[..10]),
        1 => pairs(&NAMES[10..15]),
    ];
    pairs.prop_map(|pairs| {
        let written = pairs
            .into_iter()
            .map(|(name, value)| [name, value].concat());
        written.collect::<Vec<_>>().join("&")
    })
}

/// Bodies, each with its media type: none, JSON with odd spacing and spelling, forms, and bytes
/// that are not UTF-8.
pub fn bodies() -> impl Strategy<Value = (Option<&'static str>, Vec<u8>)> {
    let bytes = prop_oneof![
        30 => vec(select(BYTES), 1..5).prop_map(|pieces| pieces.concat()),
        1 => Just(vec![b'x'; LONG_BODY]),
    ];
    prop_oneof![
        4 => Just((None, Vec::new())),
        9 => json().prop_map(|text| (Some(JSON), text.into())),
        3 => queries().prop_map(|text| (Some(FORM), text.into())),
        // Most vendors that send forms leave the odd ones open.
        2 => select(&["a=1", "b=1&a=2"][..]).prop_map(|text| (Some(FORM), text.into())),
        4 => bytes.prop_map(|bytes| (Some("application/octet-stream"), bytes)),
    ]
}

fn json() -> impl Strategy<Value = String> {
    let keys = select(&[["a", "b", "c"], ["b", "a", "A"], ["10", "9", "é"]][..]);
    let spacing = select(&[(":", ",", ""), (": ", ", ", ""), (": ", ",", "\n  ")][..]);
    let ending = prop_oneof![4 => Just(""), 1 => select(&["\n", "\r\n", " "][..])];
    (ending, keys, vec(select(JSON_VALUES), 0..4), spacing).prop_map(
        |(ending, keys, values, (colon, comma, indent))| {
            let members = keys.iter().zip(values);
            let members = members.map(|(key, value)| format!("{indent}\"{key}\"{colon}{value}"));
            let members = members.collect::<Vec<_>>().join(comma);
            format!("{{{members}{}}}{ending}", indent.trim_end_matches(' '))
        },
    )
}

/// Unsigned requests that combine the strategies above with any method, a body on `GET` included.
pub fn requests() -> impl Strategy<Value = OwnedRequest> {
    let method = prop_oneof![
        6 => Just("POST"),
        2 => Just("GET"),
        2 => select(&["PUT", "PATCH", "DELETE", "HEAD", "post"][..]),
    ];
    let query = prop::option::weighted(0.7, queries());
    (method, paths(), query, bodies()).prop_map(|(method, path, query, (media_type, body))| {
        let query = query.map(|query| format!("?{query}")).unwrap_or_default();
        let mut request = OwnedRequest::new(method, path + &query).with_body(body);
        if let Some(media_type) = media_type {
            request.set_header("Content-Type", media_type);
        }
        request
    })
}
