//! Doing a twist to a signed request. Nothing here needs to verify, so a private key is enough.

use super::{
    case::Recipe,
    edits::with_body,
    genuine::Genuine,
    parties::Parties,
    twist::{Change, Garble},
};
use crate::OwnedRequest;

/// `None` if the scheme has no such case. `clock` is the verifier's, in milliseconds.
pub(super) fn spoiled(
    genuine: &Genuine<'_>,
    recipe: &Recipe,
    parties: &Parties,
    clock: u64,
) -> Option<OwnedRequest> {
    let mut request = genuine.signed.clone();
    match recipe.twist.change {
        Change::Sign
        | Change::Genuine { form: 0 }
        | Change::TwoKeys { .. }
        | Change::Timed { .. }
        | Change::Replayed { .. } => {}
        Change::Genuine { form } => return genuine.in_form(form),
        Change::HeaderCase { is_upper } => {
            for (name, _) in &mut request.headers {
                *name = if is_upper {
                    name.to_uppercase()
                } else {
                    name.to_lowercase()
                };
            }
        }
        Change::HeadersRepeated => {
            let signers = added_headers(&genuine.unsigned, &genuine.signed)?;
            request.headers.extend(signers);
        }
        Change::StaleWithFreshHeaders {
            is_fresh_first,
            are_joined,
        } => {
            let fresh = genuine.restamped(|stamp| stamp.now = clock)?;
            for (name, value) in added_headers(&genuine.signed, &fresh)? {
                let mut values = [genuine.signed.header(&name)?.to_vec(), value];
                values.rotate_left(is_fresh_first.into());
                let values = if are_joined {
                    vec![values.join(&b',')]
                } else {
                    values.into()
                };
                request.remove_header(&name);
                let lines = values.into_iter().map(|it| (name.clone(), it));
                request.headers.extend(lines);
            }
        }
        Change::TimeChanged => return genuine.restamped(|it| it.now -= 1000),
        Change::TimeUnreadable => {
            return genuine.restamped(|it| it.time_text = Some("soon".into()));
        }
        Change::NonceChanged { signed } => return genuine.signed_over_nonce(signed),
        Change::Unsigned => return Some(genuine.unsigned.clone()),
        Change::SignatureRemoved => {
            let signatures = added_headers(&genuine.flipped(0)?, &request)?;
            request
                .headers
                .retain(|header| !signatures.contains(header));
        }
        Change::HeaderRemoved { at } => {
            request = genuine.flipped(0)?;
            request.remove_header(
                &added_headers(&genuine.unsigned, &genuine.signed)?
                    .get(at)?
                    .0,
            );
        }
        Change::WrongKey => return genuine.signed_by(&parties.stranger.signers[0]),
        Change::EmptyKey => return genuine.signed_by(parties.keyless.as_ref()?),
        Change::Flipped { percent } => return genuine.flipped(percent),
        Change::Cut { percent } => return genuine.cut(percent),
        Change::Garbled(how) => return genuine.garbled(|header, start| garble(how, header, start)),
        Change::Several {
            separator,
            right_at,
        } => return genuine.with_several(separator, right_at),
        Change::Altered(_) | Change::BodyAdded { .. } => return Some(altered(recipe, request)),
    }
    Some(request)
}

/// The request with the recipe's change to its method, URL or body.
pub(super) fn altered(recipe: &Recipe, request: OwnedRequest) -> OwnedRequest {
    match (recipe.twist.change, &recipe.request.body[..]) {
        (Change::Altered(edit), _) => edit.applied_to(&request),
        (_, []) => with_body(request, br#"{"a":1}"#.into()),
        // A handler is likeliest to take the body that the request came with.
        (_, own) => with_body(request, own.into()),
    }
}

fn garble(how: Garble, header: &mut Vec<u8>, start: usize) {
    let mut replace = |length: usize, with: &str| {
        header.splice(start..header.len().min(start + length), with.bytes());
    };
    match how {
        Garble::NotInItsEncoding => replace(2, "**"),
        Garble::NotAscii(length) => replace(length, "é"),
        Garble::FirstCharacter => header.truncate(1),
        Garble::Empty => header.clear(),
    }
}

/// The headers of `after` that `before` lacks, if there are any.
pub(super) fn added_headers(
    before: &OwnedRequest,
    after: &OwnedRequest,
) -> Option<Vec<(String, Vec<u8>)>> {
    let mut added = after.headers.clone();
    added.retain(|header| !before.headers.contains(header));
    Some(added).filter(|added| !added.is_empty())
}
