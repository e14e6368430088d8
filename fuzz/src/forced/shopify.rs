//! Shopify's two signed queries.

use countersign::OwnedRequest;

use super::query;

/// The app proxy puts nothing between parameters, and a comma between one name's values.
pub fn runs_together(a: &OwnedRequest, b: &OwnedRequest) -> bool {
    let (a, b) = (texts(a), texts(b));
    a.iter().any(|text| b.contains(text))
}

/// The parameters run together, in the Ruby library's order and in the Node library's.
fn texts(request: &OwnedRequest) -> [Vec<u8>; 2] {
    let mut parameters = query::without("signature", request);
    // A copy of the time is dropped when the signature is attached.
    parameters.entry("timestamp".into()).and_modify(Vec::dedup);
    let entry = |(name, values): (Vec<u8>, Vec<Vec<u8>>)| {
        ([&name[..], b"=", &values.join(&b',')].concat(), name)
    };
    let mut entries: Vec<_> = parameters.into_iter().map(entry).collect();
    let text = |entries: &[(Vec<u8>, _)]| entries.iter().flat_map(|it| it.0.clone()).collect();
    entries.sort();
    let ruby = text(&entries);
    entries.sort_by(|(_, a), (_, b)| locale_ranks(a).cmp(locale_ranks(b)).then(b.cmp(a)));
    [ruby, text(&entries)]
}

/// JavaScript's `localeCompare`, before case breaks a tie.
fn locale_ranks(name: &[u8]) -> impl Iterator<Item = usize> {
    const ORDER: &[u8] =
        br##" _-,;:!?.'"()[]{}@*/\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz"##;
    name.iter().map(|byte| {
        let rank = ORDER.iter().position(|it| it.eq_ignore_ascii_case(byte));
        rank.unwrap_or(ORDER.len() + usize::from(*byte))
    })
}

/// Under OAuth, one library writes every space as `+`, and another a list as its text.
pub fn respells_space_or_list(a: &OwnedRequest, b: &OwnedRequest) -> bool {
    let (a, b) = (with_lists_as_text(a), with_lists_as_text(b));
    a == b || with_plus_signs(&a) == b || a == with_plus_signs(&b)
}

type Pairs = Vec<[Vec<u8>; 2]>;

fn with_lists_as_text(request: &OwnedRequest) -> Pairs {
    let mut pairs = Pairs::new();
    for (name, values) in query::without("hmac", request) {
        match name.strip_suffix(b"[]") {
            Some(name) => {
                let text = [&b"[\""[..], &values.join(&b"\", \""[..]), b"\"]"].concat();
                pairs.push([name.into(), text]);
            }
            // Joining keeps the order of the values, which sorting the pairs would lose.
            None => pairs.push([name, values.join(&b"\0&"[..])]),
        }
    }
    pairs.sort();
    pairs
}

fn with_plus_signs(pairs: &Pairs) -> Pairs {
    let respell = |pair: &[Vec<u8>; 2]| pair.each_ref().map(|it| query::replace(it, b' ', b'+'));
    let mut pairs: Pairs = pairs.iter().map(respell).collect();
    pairs.sort();
    pairs
}
