//! The requests that tools export as JSON. Each tool is known by its members' names.

mod fields;
mod github;
mod har;
pub mod kept;
pub mod lambda;
mod ngrok;
mod webhook_site;

use std::io;

use fields::{not_json, place};
use serde::Deserialize;
use serde_json::{Deserializer, value::RawValue};

use super::{capture::Capture, checks::invalid, entries};

/// The members that tell one export from another.
#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase")]
struct Marks<'a> {
    #[serde(borrow)]
    log: Option<&'a RawValue>,
    requests: Option<&'a RawValue>,
    data: Option<&'a RawValue>,
    request: Option<&'a RawValue>,
    raw: Option<&'a RawValue>,
    payload: Option<&'a RawValue>,
    http_method: Option<&'a RawValue>,
    raw_path: Option<&'a RawValue>,
    method: Option<&'a RawValue>,
    headers: Option<&'a RawValue>,
    uuid: Option<&'a RawValue>,
    content: Option<&'a RawValue>,
    guid: Option<&'a RawValue>,
    info: Option<&'a RawValue>,
    item: Option<&'a RawValue>,
    #[serde(rename = "countersign_kept_request")]
    kept: Option<&'a RawValue>,
}

impl<'a> Marks<'a> {
    fn of(value: &'a RawValue) -> Self {
        // serde would fill a struct from an array too.
        let object = Some(value.get()).filter(|json| json.starts_with('{'));
        object
            .and_then(|json| serde_json::from_str(json).ok())
            .unwrap_or_default()
    }
}

type Reader = fn(&RawValue) -> io::Result<Capture<'static>>;

pub fn parse(json: &[u8], entry: Option<usize>) -> io::Result<Capture<'static>> {
    let not_har = match serde_json::from_slice(json) {
        Ok(har) => return har::choose(&har, entry),
        Err(error) => error,
    };
    // A log or `jq` may give several values, one after another.
    let mut items = Vec::new();
    for value in Deserializer::from_slice(json).into_iter::<&RawValue>() {
        let value = value.map_err(|error| not_json(&error))?;
        let marks = Marks::of(value);
        if marks
            .log
            .is_some_and(|log| log.get().contains("\"entries\""))
        {
            return Err(invalid(format!(
                "the HAR file has an entry that is not a request {}",
                place(&not_har)
            )));
        }
        let wrapped = marks
            .requests
            .or(marks.data)
            .filter(|_| reader_for(value).is_err());
        items.extend(list_of_objects(wrapped.unwrap_or(value)).unwrap_or_else(|| vec![value]));
    }
    // A bare body is refused as that, and not as a list to choose from.
    if let Some(first) = items.first().filter(|_| entry.is_none()) {
        reader_for(first)?;
    }
    entries::choose(items.into_iter(), entry, |item| reader_for(item)?(item))
}

fn list_of_objects(value: &RawValue) -> Option<Vec<&RawValue>> {
    let inside = value.get().strip_prefix('[')?.trim_start();
    inside
        .starts_with(['{', ']'])
        .then(|| serde_json::from_str(value.get()).ok())?
}

fn reader_for(value: &RawValue) -> io::Result<Reader> {
    let marks = Marks::of(value);
    let request = marks.request.map(Marks::of).unwrap_or_default();
    if marks.kept.is_some() {
        Ok(kept::read)
    } else if marks.http_method.or(marks.raw_path).is_some() {
        Ok(lambda::read)
    } else if request.method.and(request.raw).is_some() {
        Ok(ngrok::read)
    } else if request
        .headers
        .and(request.payload.or(marks.guid))
        .is_some()
    {
        Ok(github::read)
    } else if marks
        .method
        .and(marks.headers)
        .and(marks.uuid.or(marks.content))
        .is_some()
    {
        Ok(webhook_site::read)
    } else if marks.info.and(marks.item).is_some() {
        Err(invalid(
            "the input is a Postman collection; in Postman, copy the request's code as cURL instead",
        ))
    } else if marks.guid.is_some() && value.get().contains("\"delivered_at\"") {
        Err(invalid(
            "the input is GitHub's list of deliveries, which has no headers or payloads; fetch one \
             delivery by its id",
        ))
    } else {
        Err(invalid(
            "the input is JSON, but not a HAR file, a Lambda event or an export of ngrok, \
             webhook.site or GitHub; if it is a body, a request needs its first line and headers too",
        ))
    }
}
