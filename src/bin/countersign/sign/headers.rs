//! A signed request's headers, as curl's `-H` takes them.

use countersign::{OwnedRequest, Signed, request_file::_text::is_framing};

use crate::outcome::Fatal;

/// Refuses changes that a list of headers would lose.
pub fn check_they_suffice(changes: &Signed, unsigned: &OwnedRequest) -> Result<(), Fatal> {
    let has_no_header = changes.headers().all(|(name, _)| is_framing(name));
    let target = unsigned.as_request().target();
    let place = if changes
        .target()
        .is_some_and(|new| has_no_header || new != target)
    {
        "query"
    } else if changes
        .body()
        .is_some_and(|new| has_no_header || new != unsigned.body)
    {
        "body"
    } else {
        return Ok(());
    };
    Err(format!(
        "signing this request changes its {place}, so headers alone would not verify; leave out \
         --headers-only, or use --curl"
    )
    .into())
}

/// The contents of a file for `curl -H @FILE`.
pub fn file(request: &OwnedRequest) -> Vec<u8> {
    curl_lines(request)
        .flat_map(|(_, line)| line.into_iter().chain(*b"\n"))
        .collect()
}

/// Each header's name, and the line that makes curl send it. curl frames the body itself.
pub fn curl_lines(request: &OwnedRequest) -> impl Iterator<Item = (&str, Vec<u8>)> {
    let lines = request
        .headers
        .iter()
        .filter(|(name, _)| !is_framing(name))
        .map(|(name, value)| {
            let separator: &[u8] = if value.is_empty() { b";" } else { b": " };
            (name.as_str(), [name.as_bytes(), separator, value].concat())
        });
    // Keeps curl from adding a type that was not signed.
    let is_untyped = !request.body.is_empty() && request.header("content-type").is_none();
    lines.chain(is_untyped.then(|| ("Content-Type", b"Content-Type:".into())))
}
