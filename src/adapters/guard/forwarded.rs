//! The public origin, as a trusted proxy reports it.

use crate::{Request, headers::values_of, scheme::Labelled};

pub(super) fn origin(head: &Request<'_>) -> Option<String> {
    let standard = |wanted: &str| {
        let mut pairs = Labelled::new(last_element(head, "forwarded")?.as_bytes(), b';', b'=');
        let (_, value) = pairs.find(|(name, _)| name.eq_ignore_ascii_case(wanted.as_bytes()))?;
        Some(str::from_utf8(value).ok()?.trim_matches('"'))
    };
    let protocol = last_element(head, "x-forwarded-proto").or_else(|| standard("proto"))?;
    let host = last_element(head, "x-forwarded-host").or_else(|| standard("host"));
    let host = host.or_else(|| last_element(head, "host")).or(head.authority)?;
    Some(format!("{protocol}://{host}"))
}

/// The nearest proxy wrote the last element. Any before it may be the client's.
fn last_element<'a>(head: &Request<'a>, name: &str) -> Option<&'a str> {
    let mut last = None;
    values_of(head.headers, name, |value| last = Some(value));
    str::from_utf8(last?).ok()?.rsplit(',').next().map(str::trim)
}
