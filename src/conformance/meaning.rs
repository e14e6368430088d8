//! What an application makes of each part of a request.

use percent_encoding::percent_decode_str;

use crate::{
    Field, Request,
    parse::{query, url::split_query},
};

/// Two requests mean the same in a field if this is equal for both.
pub(super) fn decoded(request: &Request<'_>, field: Field) -> Vec<Vec<u8>> {
    let (path, query) = split_query(request.target);
    match field {
        Field::Method => vec![request.method.to_ascii_uppercase().into()],
        Field::Path if path.is_empty() => vec![Vec::new(); 2],
        Field::Path => path
            .split('/')
            .map(|segment| percent_decode_str(segment).collect())
            .collect(),
        Field::Query => {
            let mut pairs = query::pairs(query.unwrap_or("").as_bytes()).unwrap_or_default();
            // The sort is stable, since the order of one name's values carries meaning and that of
            // the names does not.
            pairs.sort_by(|a, b| a.name.cmp(&b.name));
            pairs
                .into_iter()
                .flat_map(|pair| [pair.name.into_owned(), pair.value.into_owned()])
                .collect()
        }
        Field::Body => vec![request.body.into()],
        _ => Vec::new(),
    }
}
