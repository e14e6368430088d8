//! Starship sorts a query by its names as they were sent.

use countersign::OwnedRequest;

use super::query;

pub fn reorders_respelled_name(genuine: &OwnedRequest, forged: &OwnedRequest) -> bool {
    let (a, b) = (query::of(genuine), query::of(forged));
    let mut reordered = a.keys().filter(|&name| a.get(name) != b.get(name));
    query::is_reordering(&a, &b)
        && reordered.all(|name| has_two_spellings(genuine, name) && has_two_spellings(forged, name))
}

fn has_two_spellings(request: &OwnedRequest, name: &[u8]) -> bool {
    let pairs = query::raw_pairs(query::path_and_query(request).1.as_bytes());
    let mut spellings = pairs
        .map(|(raw, _)| raw)
        .filter(|raw| query::decode(raw) == name);
    let first = spellings.next();
    spellings.any(|other| Some(other) != first)
}
