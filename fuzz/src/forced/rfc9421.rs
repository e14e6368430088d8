//! RFC 9421 joins a repeated header's values with a comma and a space.

use countersign::OwnedRequest;

use super::headers;

pub fn joins_headers(genuine: &OwnedRequest, forged: &OwnedRequest) -> bool {
    // The signer puts its own label first.
    let input = headers::text(genuine, "signature-input").unwrap_or_default();
    let list = input.split(['(', ')']).nth(1).unwrap_or_default();
    let components = list.split(' ').map(|it| it.trim_matches('"'));
    let names: Vec<&str> = components.filter(|it| !it.starts_with('@')).collect();
    headers::fold_alike(&names, [genuine, forged], |values| values.join(&b", "[..]))
}
