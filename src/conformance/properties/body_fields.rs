//! The fields that an application parses out of a body.

use std::ops::Range;

use memchr::memmem;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::value::RawValue;

use super::stand_ins;
use crate::{
    Request,
    parse::{
        json::{self, Object},
        query,
    },
    request::headers::values_of,
};

/// JSON that is nested deeper than this is one value, so that no body can exhaust the stack.
const MAX_DEPTH: usize = 32;

pub(super) struct BodyField {
    pub name: Vec<u8>,
    /// Decoded. A JSON string keeps its first quote, so that it differs from a number.
    pub value: Vec<u8>,
    /// Where the value is written in the body.
    place: Range<usize>,
    format: Format,
}

enum Format {
    Json,
    /// The place includes the `=`, which a bare name lacks.
    Form,
    Multipart,
}

impl BodyField {
    /// Copies of `body`, each with another value in this field.
    pub fn changed_in(&self, body: &[u8]) -> impl Iterator<Item = Vec<u8>> {
        let escape = |text: String| format!("={}", utf8_percent_encode(&text, NON_ALPHANUMERIC));
        let values = match self.format {
            Format::Json => {
                stand_ins::for_json(&String::from_utf8_lossy(&body[self.place.clone()]))
            }
            Format::Form => stand_ins::for_text(&self.value).map(escape).into(),
            Format::Multipart => stand_ins::for_text(&self.value).into(),
        };
        let (before, after) = (&body[..self.place.start], &body[self.place.end..]);
        values
            .into_iter()
            .map(move |value| [before, value.as_bytes(), after].concat())
    }
}

/// JSON is known by its text, since senders often give it a form's type.
pub(super) fn of_both(requests: [&Request<'_>; 2]) -> [Vec<BodyField>; 2] {
    match requests.map(|request| of_json(request.body)) {
        [Some(a), Some(b)] => [a, b],
        _ => requests.map(|request| match boundary(request) {
            Some(boundary) => of_multipart(request.body, &boundary),
            None => of_form(request.body),
        }),
    }
}

/// Each value that holds no other, named by its path.
fn of_json(body: &[u8]) -> Option<Vec<BodyField>> {
    let root: &RawValue = serde_json::from_slice(body).ok()?;
    let mut fields = Vec::new();
    add_json(body, root.get(), String::new(), 0, &mut fields);
    Some(fields)
}

fn add_json(body: &[u8], text: &str, path: String, depth: usize, fields: &mut Vec<BodyField>) {
    let children: Vec<(String, &RawValue)> = match text.as_bytes() {
        [b'{', ..] if depth < MAX_DEPTH => {
            let members = Object::parse(text).into_iter().flat_map(|it| it.members);
            let name = |(name, value)| (format!("{path}/{name:?}"), value);
            members.map(name).collect()
        }
        [b'[', ..] if depth < MAX_DEPTH => {
            let items = json::array(text).into_iter().flatten().enumerate();
            let number = |(index, value)| (format!("{path}/{index}"), value);
            items.map(number).collect()
        }
        _ => Vec::new(),
    };
    if children.is_empty() {
        let string = serde_json::from_str::<String>(text);
        fields.push(BodyField {
            name: path.into(),
            value: string.map_or_else(|_| text.into(), |it| format!("\"{it}").into()),
            place: place_in(body, text.as_bytes()),
            format: Format::Json,
        });
    }
    for (path, value) in children {
        add_json(body, value.get(), path, depth + 1, fields);
    }
}

fn of_form(body: &[u8]) -> Vec<BodyField> {
    // One segment at a time, so that the limit on pairs hides none.
    let segments = body.split(|&byte| byte == b'&');
    let pairs = segments.flat_map(|segment| query::pairs(segment).unwrap_or_default());
    let field = |pair: query::Pair<'_>| BodyField {
        place: place_in(body, &pair.raw[pair.raw_name().len()..]),
        name: pair.name.into(),
        value: pair.value.into(),
        format: Format::Form,
    };
    pairs.map(field).collect()
}

fn boundary(request: &Request<'_>) -> Option<String> {
    let mut found = None;
    values_of(request.headers, "content-type", |value| {
        found = multer::parse_boundary(String::from_utf8_lossy(value)).ok();
    });
    found
}

/// Each part's content, named by its `Content-Disposition`. `multer` does not say where a part is.
fn of_multipart(body: &[u8], boundary: &str) -> Vec<BodyField> {
    let delimiter = format!("--{boundary}");
    let starts: Vec<usize> = memmem::find_iter(body, &delimiter).collect();
    let field = |ends: &[usize]| {
        let part = body[ends[0]..ends[1]].strip_suffix(b"\r\n")?;
        let (head, rest) = part.split_at(memmem::find(part, b"\r\n\r\n")?);
        let head = String::from_utf8_lossy(head);
        let mut headers = head.lines().filter_map(|line| line.split_once(':'));
        let (_, name) = headers.find(|(it, _)| it.eq_ignore_ascii_case("content-disposition"))?;
        Some(BodyField {
            name: name.replace([' ', '"'], "").into(),
            value: rest[4..].into(),
            place: place_in(body, &rest[4..]),
            format: Format::Multipart,
        })
    };
    starts.windows(2).filter_map(field).collect()
}

/// `piece` must be a slice of `body`.
fn place_in(body: &[u8], piece: &[u8]) -> Range<usize> {
    let start = piece.as_ptr().addr() - body.as_ptr().addr();
    start..start + piece.len()
}
