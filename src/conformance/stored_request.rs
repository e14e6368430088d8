//! A request as JSON, in a vector file and in the lines that a runner exchanges.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::{Deserialize, Serialize};

use crate::OwnedRequest;

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StoredRequest {
    method: String,
    url: String,
    #[serde(default)]
    headers: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    body: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    body_base64: Option<String>,
}

impl StoredRequest {
    pub fn in_base64(request: &OwnedRequest) -> Self {
        let as_text = |(name, value): &(String, Vec<u8>)| {
            (name.clone(), String::from_utf8_lossy(value).into())
        };
        Self {
            method: request.method.clone(),
            url: request.url.clone(),
            headers: request.headers.iter().map(as_text).collect(),
            body: None,
            body_base64: Some(STANDARD.encode(&request.body)),
        }
    }

    /// The body is text, unless it is not UTF-8.
    pub fn readable(request: &OwnedRequest) -> Self {
        let mut stored = Self::in_base64(request);
        if let Ok(text) = str::from_utf8(&request.body) {
            (stored.body, stored.body_base64) = (Some(text.into()), None);
        }
        stored
    }

    pub fn into_request(self) -> Result<OwnedRequest, &'static str> {
        let body = match (self.body, self.body_base64) {
            (Some(_), Some(_)) => return Err("has both body and body_base64"),
            (None, Some(encoded)) => STANDARD
                .decode(encoded)
                .map_err(|_| "body_base64 is not base64")?,
            (text, None) => text.unwrap_or_default().into(),
        };
        let request = OwnedRequest::new(self.method, self.url).with_body(body);
        let headers = self.headers.into_iter();
        Ok(headers.fold(request, |it, (name, value)| it.with_header(name, value)))
    }
}
