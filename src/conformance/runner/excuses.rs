//! Where a vendor's own rules end, and our choices begin.
//!
//! A right implementation may differ from us past that line, so each function here gives the reason
//! why a difference is no failure.

use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::{
    twist::Distance,
    vendor::{Bound, Traffic, Vendor},
};
use crate::{
    Field, OwnedRequest,
    conformance::strategies::JSON,
    parse::{query, text::split_once, url::split_query},
    scheme::NonceUse,
};

pub(super) type Reason = &'static str;

/// It holds only for an implementation that is seen to do the same.
pub(super) const WRITES_JSON_AGAIN: Reason = "the vendor's own code writes the JSON again";

impl Vendor {
    /// `from_edge` is in milliseconds.
    pub fn on_time(&self, is_ahead: bool, distance: Distance, from_edge: u64) -> Option<Reason> {
        match self.window[usize::from(is_ahead)] {
            Bound::Checked if distance == Distance::FarOutside => None,
            Bound::Ours if is_ahead => Some("the limit on a time in the future is ours"),
            Bound::Ours | Bound::Checked => Some("the window's length is ours"),
            Bound::Rough if from_edge <= 1000 => Some("the window's last second is ours"),
            _ => None,
        }
    }

    pub fn on_replay(&self, nonce_use: Option<NonceUse>) -> Option<Reason> {
        match nonce_use {
            _ if self.refuses_replays => None,
            Some(NonceUse::SingleUse) if self.has_complete_rules => None,
            Some(NonceUse::DeliveryId) => {
                Some("a 2xx may only acknowledge a copy; see that the handler does not run twice")
            }
            _ => Some("the vendor does not ask that a copy be refused"),
        }
    }

    pub fn on_several_signatures(&self) -> Option<Reason> {
        (!self.takes_several_signatures).then_some("one signature at a time may be enough")
    }

    pub fn on_other_form(&self) -> Option<Reason> {
        (!self.has_complete_rules).then_some("the vendor's libraries differ on this spelling")
    }

    /// Why a request need not be handled at all.
    pub fn on_unusual(&self, request: &OwnedRequest) -> Option<Reason> {
        let media_type = request.header("content-type").unwrap_or_default();
        let is_post_of = |wanted: &str| request.method == "POST" && media_type == wanted.as_bytes();
        let is_plain_form = || is_post_of(query::FORM) && has_plain_pairs(&request.body);
        let is_usual = match self.traffic {
            Traffic::JsonPosts => is_post_of(JSON),
            Traffic::JsonOrFormPosts => is_post_of(JSON) || is_plain_form(),
            Traffic::FormPosts => is_plain_form(),
            Traffic::Gets => request.method == "GET" && request.body.is_empty(),
            Traffic::UpperCaseMethods => !request.method.contains(char::is_lowercase),
            Traffic::Any => true,
        };
        (!is_usual).then_some("the vendor sends no such request")
    }

    /// Why a body may be overlooked on a request that was signed with none.
    pub fn on_added_body(&self, forged: &OwnedRequest) -> Option<Reason> {
        let as_post = OwnedRequest {
            method: "POST".into(),
            ..forged.clone()
        };
        (self
            .on_unusual(&as_post)
            .filter(|_| self.traffic != Traffic::Gets))
        .map(|_| "frameworks hide a body of another type than the vendor's from the handler too")
    }

    pub fn on_changed_body(&self, forged: &OwnedRequest) -> Option<Reason> {
        let is_covered = forged.url.contains("bodySHA256=")
            || forged.header("content-type") == Some(query::FORM.as_bytes());
        (self.ignores_unsigned_body && !is_covered)
            .then_some("the vendor leaves such a body unsigned, where we refuse it")
    }

    /// Why the vendor leaves open how this field of a request is signed.
    pub fn on_field(&self, field: Field, request: &OwnedRequest) -> Option<Reason> {
        match field {
            Field::Path => self.on_path(request),
            Field::Query => self.on_query(request),
            Field::Body | Field::BodyFields => self.on_body(&request.body),
            _ => None,
        }
    }

    pub fn on_spelling(&self, body: &[u8]) -> Option<Reason> {
        (self.writes_json_again && !is_plain_json(body)).then_some(WRITES_JSON_AGAIN)
    }

    /// Writing JSON again hides only a change that leaves its value as it was.
    pub fn on_changed_spelling(&self, before: &[u8], after: &[u8]) -> Option<Reason> {
        let value = |body| serde_json::from_slice::<Value>(body).ok();
        let is_same = value(before).is_some() && value(before) == value(after);
        (self.writes_json_again && is_same).then_some(WRITES_JSON_AGAIN)
    }

    fn on_body(&self, body: &[u8]) -> Option<Reason> {
        let is_odd = str::from_utf8(body).map_or(true, |text| text.starts_with('\u{feff}'));
        (is_odd && !self.has_complete_rules)
            .then_some("the vendor sends only UTF-8, with no byte order mark")
    }

    fn on_path(&self, request: &OwnedRequest) -> Option<Reason> {
        let path = split_query(request.as_request().target()).0;
        let path = path
            .strip_prefix(split_query(&self.own_target).0)
            .unwrap_or(path);
        let is_plain = |segment: &str| {
            let decoded = percent_decode_str(segment).decode_utf8_lossy();
            let is_decoded_by_some = self.differs_on_path_escapes && segment.contains('%');
            decoded.chars().all(|it| it.is_alphanumeric() || it == ' ') && !is_decoded_by_some
        };
        let is_settled = path.is_ascii()
            && (self.has_complete_rules || !path.contains("//") && path.split('/').all(is_plain));
        (!is_settled).then_some("clients and servers rewrite such a path")
    }

    fn on_query(&self, request: &OwnedRequest) -> Option<Reason> {
        let sent = split_query(request.as_request().target()).1?;
        let sent = match split_query(&self.own_target).1 {
            Some(own) if own == sent => return None,
            Some(own) => sent.strip_prefix(&format!("{own}&")).unwrap_or(sent),
            None => sent,
        };
        if !self.has_complete_rules {
            return (!has_plain_pairs(sent.as_bytes()))
                .then_some("the vendor's libraries differ on such a query");
        }
        let pairs = query::pairs(sent.as_bytes()).unwrap_or_default();
        let mut decoded = pairs.iter().flat_map(|pair| [&pair.name, &pair.value]);
        if sent
            .split('%')
            .skip(1)
            .any(|rest| !starts_with_hex(rest.as_bytes()))
            || decoded.any(|text| str::from_utf8(text).is_err())
        {
            return Some("the vendor is silent on a query that does not decode");
        }
        let is_odd = sent.contains('?') || pairs.iter().any(|pair| !pair.name.is_ascii());
        (self.is_silent_on_odd_queries && is_odd)
            .then_some("the vendor is silent on non-ASCII names, and on a second `?`")
    }
}

fn starts_with_hex(text: &[u8]) -> bool {
    text.first_chunk::<2>()
        .is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
}

/// Distinct names and values of lower-case letters and digits, which every library writes alike.
fn has_plain_pairs(text: &[u8]) -> bool {
    let is_plain = |part: &[u8]| {
        !part.is_empty()
            && part
                .iter()
                .all(|it| it.is_ascii_lowercase() || it.is_ascii_digit())
    };
    let mut names = Vec::new();
    text.split(|&byte| byte == b'&').all(|pair| {
        let Some((name, value)) = split_once(pair, b'=') else {
            return false;
        };
        let is_new = !names.contains(&name);
        names.push(name);
        // Some libraries sort numeric names as numbers, and a longer name by what follows it.
        is_new && is_plain(value) && matches!(name, [b'a'..=b'z'])
    })
}

/// JSON that every library writes again as it was.
fn is_plain_json(body: &[u8]) -> bool {
    let written = serde_json::from_slice::<Value>(body).map(|value| value.to_string());
    let is_plain = |byte: &u8| byte.is_ascii_lowercase() || br#"{}[]":,1"#.contains(byte);
    written.is_ok_and(|text| text.as_bytes() == body) && body.iter().all(is_plain)
}
