//! The small changes that a forger makes to a captured request. Two unrelated requests would almost
//! never share a signature.

use std::{mem, ops::Range};

use arbitrary::Arbitrary;
use countersign::OwnedRequest;
use percent_encoding::{percent_decode, percent_encode_byte};

/// What formats treat specially.
#[rustfmt::skip]
const TOKENS: [&str; 32] = [
    "", "&", "=", "+", " ", "%", ",", ", ", ":", ";", ".", "/", "/.", "/a/..", "?", "0", "1", "a",
    "\"", "\n", "\t", "[]", "[\"", "\"]", "%20", "%2B", "%25", "%26", ":443", ":8443", "null", "Z",
];

#[derive(Arbitrary, Debug)]
pub enum Edit {
    Insert(Spot, u8),
    Replace(Span, u8),
    Write(Spot, u8),
    Delete(Span),
    Move(Span, Spot),
    Copy(Span, Spot),
    /// Moves the end of one part to the start of another.
    ShiftRight(Part, Part, u8),
    /// Moves the start of one part to the end of another.
    ShiftLeft(Part, Part, u8),
    Escape(Spot),
    Unescape(Spot),
    SwapPairs(Part, u8, u8),
    RepeatPair(Part, u8),
    DropPair(Part, u8),
    /// Sends the two halves of a header's value as two headers.
    SplitHeader(u8),
    RepeatHeader(u8),
    DropHeader(u8),
}

#[derive(Arbitrary, Debug, Clone, Copy)]
pub struct Part(u8);

#[derive(Arbitrary, Debug, Clone, Copy)]
pub struct Spot(Part, u16);

#[derive(Arbitrary, Debug, Clone, Copy)]
pub struct Span(Spot, u8);

impl Edit {
    pub fn apply(self, request: &mut OwnedRequest) {
        let token = |index: u8| TOKENS[usize::from(index) % TOKENS.len()].as_bytes();
        match self {
            Self::Insert(spot, index) => spot.insert(request, token(index)),
            Self::Replace(Span(spot, length), index) => {
                spot.edit(request, usize::from(length % 4), |_| token(index).into());
            }
            Self::Write(spot, byte) => drop(spot.edit(request, 1, |_| vec![byte])),
            Self::Delete(span) => drop(span.edit(request, |_| Vec::new())),
            Self::Move(span, to) => {
                let moved = span.edit(request, |_| Vec::new());
                to.insert(request, &moved);
            }
            Self::Copy(span, to) => {
                let copied = span.edit(request, <[u8]>::to_vec);
                to.insert(request, &copied);
            }
            Self::ShiftRight(from, to, length) => {
                let moved = from.edit(request, |it| {
                    it.split_off(it.len().saturating_sub(short(length)))
                });
                to.edit(request, |it| drop(it.splice(..0, moved)));
            }
            Self::ShiftLeft(from, to, length) => {
                let moved: Vec<u8> = from.edit(request, |it| {
                    it.drain(..short(length).min(it.len())).collect()
                });
                to.edit(request, |it| it.extend(moved));
            }
            Self::Escape(spot) => {
                let escape = |byte: &u8| percent_encode_byte(*byte).bytes();
                spot.edit(request, 1, |it| it.iter().flat_map(escape).collect());
            }
            Self::Unescape(spot) => drop(spot.edit(request, 8, |it| percent_decode(it).collect())),
            Self::SwapPairs(part, a, b) => part.edit_pairs(request, a, |pairs, a| {
                let b = usize::from(b) % pairs.len();
                pairs.swap(a, b);
            }),
            Self::RepeatPair(part, index) => {
                part.edit_pairs(request, index, |pairs, index| pairs.push(pairs[index]))
            }
            Self::DropPair(part, index) => part.edit_pairs(request, index, |pairs, index| {
                pairs.remove(index);
            }),
            Self::SplitHeader(index) => edit_headers(request, index, |headers, index| {
                let (name, value) = &mut headers[index];
                if let Some(comma) = value.iter().position(|&byte| byte == b',') {
                    let second = (name.clone(), value.split_off(comma)[1..].into());
                    headers.insert(index + 1, second);
                }
            }),
            Self::RepeatHeader(index) => edit_headers(request, index, |headers, index| {
                headers.push(headers[index].clone())
            }),
            Self::DropHeader(index) => {
                edit_headers(request, index, |headers, index| drop(headers.remove(index)))
            }
        }
    }
}

/// Half of all lengths are 1 to 4.
fn short(length: u8) -> usize {
    1 + usize::from(if length < 128 {
        length % 4
    } else {
        length - 128
    })
}

fn edit_headers(
    request: &mut OwnedRequest,
    index: u8,
    edit: impl FnOnce(&mut Vec<(String, Vec<u8>)>, usize),
) {
    if let Some(index) = usize::from(index).checked_rem(request.headers.len()) {
        edit(&mut request.headers, index);
    }
}

fn edit_text<T>(text: &mut String, edit: impl FnOnce(&mut Vec<u8>) -> T) -> T {
    let mut bytes = mem::take(text).into_bytes();
    let outcome = edit(&mut bytes);
    *text = String::from_utf8_lossy(&bytes).into();
    outcome
}

impl Part {
    fn edit<T>(self, request: &mut OwnedRequest, edit: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let header = usize::from(self.0 / 8).checked_rem(request.headers.len());
        match (self.0 % 8, header) {
            (0 | 1, _) => edit(&mut request.body),
            (2, _) => edit_text(&mut request.method, edit),
            (3..=5, Some(index)) => edit(&mut request.headers[index].1),
            _ => edit_text(&mut request.url, edit),
        }
    }

    /// Edits the `&` segments that follow any `?`. There is at least one.
    fn edit_pairs(
        self,
        request: &mut OwnedRequest,
        index: u8,
        edit: impl FnOnce(&mut Vec<&[u8]>, usize),
    ) {
        self.edit(request, |bytes| {
            let mark = bytes.iter().position(|&byte| byte == b'?');
            let query = bytes.split_off(mark.map_or(0, |mark| mark + 1));
            let mut pairs: Vec<&[u8]> = query.split(|&byte| byte == b'&').collect();
            let index = usize::from(index) % pairs.len();
            edit(&mut pairs, index);
            bytes.extend(pairs.join(&b'&'));
        })
    }
}

impl Spot {
    /// Replaces up to `length` bytes, and returns them.
    fn edit(
        self,
        request: &mut OwnedRequest,
        length: usize,
        edit: impl FnOnce(&[u8]) -> Vec<u8>,
    ) -> Vec<u8> {
        self.0.edit(request, |bytes| {
            let range = self.range(bytes.len(), length);
            let new = edit(&bytes[range.clone()]);
            bytes.splice(range, new).collect()
        })
    }

    fn insert(self, request: &mut OwnedRequest, bytes: &[u8]) {
        self.edit(request, 0, |_| bytes.into());
    }

    fn range(self, part_length: usize, length: usize) -> Range<usize> {
        let start = usize::from(self.1) % (part_length + 1);
        start..part_length.min(start + length)
    }
}

impl Span {
    fn edit(self, request: &mut OwnedRequest, edit: impl FnOnce(&[u8]) -> Vec<u8>) -> Vec<u8> {
        self.0.edit(request, short(self.1), edit)
    }
}
