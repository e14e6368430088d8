//! SigV4 sorts values, resolves paths and folds headers before it signs them.

use countersign::{Field, OwnedRequest};

use super::{headers, query};

/// Where the signature is.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Header,
    Query,
}

pub fn is_forced(
    place: Place,
    field: Field,
    genuine: &OwnedRequest,
    forged: &OwnedRequest,
) -> bool {
    match field {
        Field::Query => reorders_values(place, genuine, forged),
        Field::Path => resolves_path(place, genuine, forged),
        Field::Header => folds_headers(place, genuine, forged),
        _ => false,
    }
}

fn reorders_values(place: Place, a: &OwnedRequest, b: &OwnedRequest) -> bool {
    let [a, b] = [a, b].map(|request| match place {
        Place::Header => query::of(request),
        Place::Query => query::without("X-Amz-Signature", request),
    });
    query::is_reordering(&a, &b)
}

fn resolves_path(place: Place, genuine: &OwnedRequest, forged: &OwnedRequest) -> bool {
    let credential = field(genuine, place, "Credential").unwrap_or_default();
    credential.split('/').nth(3) != Some("s3") && resolved(genuine) == resolved(forged)
}

/// The segments, with an empty one for a first or a final slash.
fn resolved(request: &OwnedRequest) -> Vec<&str> {
    let (path, _) = query::path_and_query(request);
    let mut segments = Vec::new();
    for segment in path.split('/').filter(|it| !["", "."].contains(it)) {
        if segment == ".." {
            segments.pop();
        } else {
            segments.push(segment);
        }
    }
    if path.ends_with('/') && !segments.is_empty() {
        segments.push("");
    }
    if path.starts_with('/') || path.is_empty() {
        segments.insert(0, "");
    }
    segments
}

fn folds_headers(place: Place, genuine: &OwnedRequest, forged: &OwnedRequest) -> bool {
    let list = field(genuine, place, "SignedHeaders").unwrap_or_default();
    // `host` is compared as the origin.
    let names: Vec<&str> = list.split(';').filter(|&name| name != "host").collect();
    headers::fold_alike(&names, [genuine, forged], |values| {
        let squeezed = values.iter().map(|value| {
            let words = value.split(u8::is_ascii_whitespace);
            words
                .filter(|it| !it.is_empty())
                .collect::<Vec<_>>()
                .join(&b' ')
        });
        squeezed.collect::<Vec<_>>().join(&b',')
    })
}

/// A field of the signature, as the signer writes it.
fn field(signed: &OwnedRequest, place: Place, name: &str) -> Option<String> {
    if place == Place::Query {
        let values = query::of(signed).remove(format!("X-Amz-{name}").as_bytes())?;
        return Some(String::from_utf8_lossy(values.first()?).into());
    }
    let header = headers::text(signed, "authorization")?;
    let (_, rest) = header.split_once(&format!(" {name}="))?;
    Some(rest.split_once(", ")?.0.into())
}
