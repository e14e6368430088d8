//! The changes that a forger makes to a signed request.

use crate::{
    Field, OwnedRequest,
    conformance::strategies::JSON,
    parse::url::{split_origin, split_query},
};

/// One change to one field. `choice` picks among that field's changes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Edit {
    pub field: Field,
    pub choice: usize,
}

const METHODS: &[&str] = &["DELETE", "GET", "POST", "PUT", "HEAD", "PATCH"];

const PATH_EDITS: &[fn(&str) -> String] = &[
    |path| format!("{}/a", path.trim_end_matches('/')),
    |path| format!("{path}x"),
    |path| format!("{path}/"),
    |path| format!("/{}", path.trim_matches('/')),
    |path| format!("/{path}"),
    |path| format!("/.{path}"),
    |path| format!("/x/..{path}"),
    |path| format!("/api{path}"),
    |path| format!("{path};x=1"),
    |path| path.replacen('a', "A", 1),
    |path| path.replacen("%2F", "/", 1),
    |path| format!("/{}", path[1..].replacen('/', "%2F", 1)),
    |path| path.replacen("%20", "+", 1),
    |path| path.replacen('%', "%25", 1),
    |path| path.replacen('a', "%61", 1),
];

const QUERY_EDITS: &[fn(&str) -> String] = &[
    |query| with_pair(query, "x=1"),
    |query| with_pair(query, "x="),
    |query| with_pair(query, "x"),
    |query| with_pair(query, "=1"),
    |query| with_pair(query, "a=3"),
    |query| with_pair("a=3", query),
    |query| with_pair(query, query.split('&').next().unwrap_or_default()),
    |query| query.split_once('&').unwrap_or_default().1.into(),
    |query| query.rsplit('&').collect::<Vec<_>>().join("&"),
    |query| query.replacen("=1", "=2", 1),
    |query| query.replacen("=1", "=01", 1),
    |query| query.replacen('a', "A", 1),
    |query| query.replacen('&', "%26", 1),
    |query| query.replacen('&', ";", 1),
    |query| query.replacen("%20", "%2B", 1),
    |query| query.replacen('+', "%2B", 1),
    |query| query.replacen("%20", "+", 1),
    |query| query.replace('%', "%25"),
    |query| format!("{query}=x"),
    |query| format!("{query}?x"),
];

type BodyEdit = fn(&[u8]) -> Vec<u8>;

const BODY_EDITS: &[BodyEdit] = &[
    |body| replaced(body, b"1", b"2"),
    |body| [body, b"\n"].concat(),
    |body| replaced(body, b"$", b"$$"),
    |body| [body, b"x"].concat(),
    |_| Vec::new(),
    |body| [b" ", body].concat(),
    |body| [body, b"\0"].concat(),
    |body| [b"\xef\xbb\xbf", body].concat(),
    |body| replaced(body, b"{", b"{ "),
    |body| replaced(body, b"{\"a\"", b"{\"a\":0,\"a\""),
    |body| replaced(body, b"a", b"A"),
    |body| replaced(body, b"\n", b"\r\n"),
    |body| replaced(body, b"\xef\xbf\xbd", b"\xff"),
    |body| [body, b"\xff"].concat(),
    |body| {
        body.split_last()
            .map_or(Vec::new(), |(last, start)| [start, &[last ^ 1]].concat())
    },
];

impl Edit {
    pub const DIGIT_CHANGED: Self = Self::new(Field::Body, 0);
    pub const NEWLINE_ADDED: Self = Self::new(Field::Body, 1);
    pub const DOLLAR_DOUBLED: Self = Self::new(Field::Body, 2);

    pub const fn new(field: Field, choice: usize) -> Self {
        Self { field, choice }
    }

    /// How many changes there are to choose from.
    pub fn choices(field: Field) -> usize {
        match field {
            Field::Method => METHODS.len(),
            Field::Path => PATH_EDITS.len(),
            Field::Query => QUERY_EDITS.len(),
            Field::Body => BODY_EDITS.len(),
            _ => 1,
        }
    }

    pub fn applied_to(self, genuine: &OwnedRequest) -> OwnedRequest {
        let (origin, target) = split_origin(&genuine.url);
        let (origin, (path, query)) = (origin.unwrap_or_default(), split_query(target));
        let url = |origin: &str, path: &str, query: Option<&str>| match query {
            Some(query) => format!("{origin}{path}?{query}"),
            None => format!("{origin}{path}"),
        };
        let mut forged = genuine.clone();
        match self.field {
            Field::Method => forged.method = METHODS[self.choice].into(),
            Field::Origin => {
                forged.url = url(&origin.replace(".com", ".org"), path, query);
                if genuine.header("host").is_some() {
                    forged.set_header("Host", "example.org");
                }
            }
            Field::Path => forged.url = url(origin, &PATH_EDITS[self.choice](path), query),
            Field::Query => {
                let query = QUERY_EDITS[self.choice](query.unwrap_or_default());
                forged.url = url(origin, path, Some(&query));
            }
            _ => return with_body(forged, BODY_EDITS[self.choice](&genuine.body)),
        }
        forged
    }
}

/// Frameworks hide a body that has no type from the code under test, and from its handler too.
pub(super) fn with_body(mut request: OwnedRequest, body: Vec<u8>) -> OwnedRequest {
    if request.header("content-type").is_none() && !body.is_empty() {
        request.set_header("Content-Type", JSON);
    }
    request.with_body(body)
}

pub(super) fn with_pair(query: &str, pair: &str) -> String {
    let separator = if query.is_empty() || pair.is_empty() {
        ""
    } else {
        "&"
    };
    [query, separator, pair].concat()
}

pub(super) fn replaced(body: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    match memchr::memmem::find(body, old) {
        Some(at) => [&body[..at], new, &body[at + old.len()..]].concat(),
        None => body.into(),
    }
}

pub(super) fn replaced_all(text: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let (mut changed, mut copied) = (Vec::new(), 0);
    for at in memchr::memmem::find_iter(text, old) {
        changed.extend([&text[copied..at], new].concat());
        copied = at + old.len();
    }
    [&changed, &text[copied..]].concat()
}
