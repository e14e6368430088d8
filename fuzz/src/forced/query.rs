//! Queries and forms, decoded to bytes.

use std::collections::BTreeMap;

use countersign::OwnedRequest;
use percent_encoding::percent_decode;

/// Each name's values, in the order that they were sent.
pub type Parameters = BTreeMap<Vec<u8>, Vec<Vec<u8>>>;

pub fn path_and_query(request: &OwnedRequest) -> (&str, &str) {
    let target = request.as_request().target();
    target.split_once('?').unwrap_or((target, ""))
}

pub fn raw_pairs(text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let segments = text.split(|&byte| byte == b'&');
    segments.filter(|it| !it.is_empty()).map(|segment| {
        let mut halves = segment.splitn(2, |&byte| byte == b'=');
        (
            halves.next().unwrap_or_default(),
            halves.next().unwrap_or_default(),
        )
    })
}

pub fn decode(raw: &[u8]) -> Vec<u8> {
    percent_decode(&replace(raw, b'+', b' ')).collect()
}

pub fn replace(text: &[u8], old: u8, new: u8) -> Vec<u8> {
    text.iter()
        .map(|&it| if it == old { new } else { it })
        .collect()
}

pub fn parse(text: &[u8]) -> Parameters {
    let mut parameters = Parameters::new();
    for (name, value) in raw_pairs(text) {
        parameters
            .entry(decode(name))
            .or_default()
            .push(decode(value));
    }
    parameters
}

pub fn of(request: &OwnedRequest) -> Parameters {
    parse(path_and_query(request).1.as_bytes())
}

pub fn without(name: &str, request: &OwnedRequest) -> Parameters {
    let mut parameters = of(request);
    parameters.remove(name.as_bytes());
    parameters
}

pub fn sorted(mut parameters: Parameters) -> Parameters {
    parameters.values_mut().for_each(|values| values.sort());
    parameters
}

/// Whether the two differ, and only in the order of repeated values.
pub fn is_reordering(a: &Parameters, b: &Parameters) -> bool {
    a != b && sorted(a.clone()) == sorted(b.clone())
}
