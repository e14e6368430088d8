//! A request that is known to be acceptable, and the ways to vary it that a handler should not mind.

use percent_encoding::utf8_percent_encode;
use proptest::{prelude::*, sample::select};
use serde::de::IgnoredAny;

use super::edits::{replaced, with_pair};
use crate::{
    OwnedRequest,
    conformance::strategies,
    parse::{query::FORM_ESCAPED, url::split_query},
};

/// Each is written as it would be inside a JSON string.
pub(super) const TEXTS: [&str; 8] = [
    "",
    "$$5",
    "$5",
    "$& $` $1 \\\\1 %s {0} {{a}}",
    "é😀",
    "\\u00e9\\/",
    "<&> +",
    "a  b\\n",
];

#[derive(Clone)]
pub(super) struct Sample {
    pub request: OwnedRequest,
    /// What in the body other text may follow.
    pub slot: Option<String>,
    pub takes_query: bool,
    /// Whether the paths below its own are served too.
    pub takes_tail: bool,
}

/// A sample leaves out whatever of this it cannot take.
#[derive(Debug, Clone, Default)]
pub(super) struct Variation {
    /// More of the path, from its first slash.
    pub tail: String,
    pub query: String,
    pub text: String,
    pub spelling: Spelling,
}

/// How JSON is laid out.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Spelling {
    #[default]
    AsGiven,
    Compact,
    Spaced,
    Indented,
    FinalNewline,
}

impl Sample {
    pub fn varied(&self, variation: &Variation) -> OwnedRequest {
        let mut request = self.request.clone();
        let (path, own_query) = split_query(&self.request.url);
        let mut url = match self.takes_tail && !variation.tail.is_empty() {
            true => [path.trim_end_matches('/'), &variation.tail].concat(),
            false => path.into(),
        };
        let query = match self.takes_query && !variation.query.is_empty() {
            true => Some(with_pair(own_query.unwrap_or_default(), &variation.query)),
            false => own_query.map(String::from),
        };
        url.extend(query.iter().flat_map(|query| ["?", query]));
        request.url = url;
        if let Some(slot) = &self.slot {
            let filled = match is_json(&request.body) {
                true => format!("{slot}{}", variation.text),
                false => format!(
                    "{slot}{}",
                    utf8_percent_encode(&variation.text, FORM_ESCAPED)
                ),
            };
            request.body = replaced(&request.body, slot.as_bytes(), filled.as_bytes());
        }
        request.body = variation.spelling.of(&request.body);
        request
    }

    /// Which of the path, the query and the body are not the sample's.
    pub fn parts_varied_in(&self, request: &OwnedRequest) -> [bool; 3] {
        let (own, other) = (split_query(&self.request.url), split_query(&request.url));
        [
            own.0 != other.0,
            own.1 != other.1,
            self.request.body != request.body,
        ]
    }
}

pub(super) fn variations() -> impl Strategy<Value = Variation> {
    let seldom = |text: BoxedStrategy<String>| prop_oneof![Just(String::new()), text];
    (
        seldom(strategies::paths().boxed()),
        seldom(strategies::queries().boxed()),
        select(&TEXTS[..]),
        select(&Spelling::ALL[..]),
    )
        .prop_map(|(tail, query, text, spelling)| Variation {
            tail,
            query,
            text: text.into(),
            spelling,
        })
}

pub(super) fn is_json(body: &[u8]) -> bool {
    serde_json::from_slice::<IgnoredAny>(body).is_ok()
}

impl Spelling {
    pub const ALL: [Self; 5] = [
        Self::AsGiven,
        Self::Compact,
        Self::Spaced,
        Self::Indented,
        Self::FinalNewline,
    ];

    /// Only white space changes, where a JSON library would rewrite numbers and escapes too.
    pub fn of(self, body: &[u8]) -> Vec<u8> {
        match self {
            Self::AsGiven => return body.into(),
            _ if !is_json(body) => return body.into(),
            Self::FinalNewline => return [body, b"\n"].concat(),
            _ => {}
        }
        let (mut written, mut depth) = (Vec::new(), 0);
        let (mut is_in_string, mut is_escaped) = (false, false);
        for &byte in body {
            if is_in_string {
                is_in_string = is_escaped || byte != b'"';
                is_escaped = !is_escaped && byte == b'\\';
            } else if byte.is_ascii_whitespace() {
                continue;
            } else {
                let has_opened = matches!(written.last(), Some(b'{' | b'['));
                let closes = matches!(byte, b'}' | b']');
                depth = depth + usize::from(has_opened) - usize::from(closes);
                let starts_line = has_opened != closes || written.last() == Some(&b',');
                match (self, written.last()) {
                    (Self::Indented, _) if starts_line => {
                        written.push(b'\n');
                        written.extend(b"  ".repeat(depth.min(16)));
                    }
                    (Self::Spaced | Self::Indented, Some(b':' | b',')) => written.push(b' '),
                    _ => {}
                }
                is_in_string = byte == b'"';
            }
            written.push(byte);
        }
        written
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spelling_changes_only_the_space_between_tokens() {
        let body = br#" {"a" :[1.0, {} ],"b\\":"\" ,:[ "}"#;
        let spelled = |it: Spelling| String::from_utf8(it.of(body)).unwrap();
        assert_eq!(
            spelled(Spelling::Compact),
            r#"{"a":[1.0,{}],"b\\":"\" ,:[ "}"#
        );
        assert_eq!(
            spelled(Spelling::Spaced),
            r#"{"a": [1.0, {}], "b\\": "\" ,:[ "}"#
        );
        let lines = [
            "{",
            r#"  "a": ["#,
            "    1.0,",
            "    {}",
            "  ],",
            r#"  "b\\": "\" ,:[ ""#,
            "}",
        ];
        assert_eq!(spelled(Spelling::Indented), lines.join("\n"));
        assert_eq!(Spelling::Indented.of(b"a=[1, 2]"), b"a=[1, 2]");
    }
}
