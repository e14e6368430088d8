//! Adyen signs each item of a batch alone, and each field as text.

use std::collections::HashMap;

use countersign::OwnedRequest;
use serde_json::value::RawValue;

const SIGNED: [&[&str]; 8] = [
    &["pspReference"],
    &["originalReference"],
    &["merchantAccountCode"],
    &["merchantReference"],
    &["amount", "value"],
    &["amount", "currency"],
    &["eventCode"],
    &["success"],
];

pub fn has_only_genuine_items(genuine: &OwnedRequest, forged: &OwnedRequest) -> bool {
    let batches = items(genuine).zip(items(forged));
    batches.is_some_and(|(genuine, forged)| forged.iter().all(|item| genuine.contains(item)))
}

fn items(request: &OwnedRequest) -> Option<Vec<[String; 8]>> {
    let list = member(
        serde_json::from_slice(&request.body).ok()?,
        "notificationItems",
    )?;
    let entries: Vec<&RawValue> = serde_json::from_str(list.get()).ok()?;
    let fields = |entry| {
        let item = member(entry, "NotificationRequestItem")?;
        Some(SIGNED.map(|path| text(path.iter().try_fold(item, |it, name| member(it, name)))))
    };
    entries.into_iter().map(fields).collect()
}

fn member<'a>(object: &'a RawValue, name: &str) -> Option<&'a RawValue> {
    let mut members: HashMap<String, &RawValue> = serde_json::from_str(object.get()).ok()?;
    members.remove(name)
}

fn text(value: Option<&RawValue>) -> String {
    match value.map(RawValue::get) {
        None | Some("null") => String::new(),
        Some(json) => serde_json::from_str(json).unwrap_or_else(|_| json.into()),
    }
}
