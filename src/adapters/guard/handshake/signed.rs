//! The checks that are answered only once their signature has verified.

use bytes::Bytes;
use http::Response;
use serde_json::{Value, json};

use super::{
    reply::{is_base64, json, no_content, plain_text},
    responder::{MAX_CHECK_LENGTH, Responder},
    standard_webhooks, x_twitter,
};
use crate::{
    Error, Request, Verified, Verifier,
    crypto::{Key, Sink},
    parse::hex,
    scheme::{Handshake, View},
};

impl Responder {
    /// The answer to a check whose signature has verified. An error is a request that must be
    /// refused all the same.
    pub fn answer_signed(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
        verified: &Verified,
    ) -> Option<Result<Response<Bytes>, Error>> {
        if self.handshake == Handshake::XTwitter && x_twitter::is_answered(request.body) {
            let reason = "could be a crc_token, whose signature anyone can ask for";
            return Some(Err(Error::malformed("the body", reason)));
        }
        if self.handshake == Handshake::StandardWebhooks {
            let key = matching_key(verifier, verified)?;
            return standard_webhooks::answer(&verifier.view(request), key);
        }
        let is_small_post = request.method == "POST" && request.body.len() <= MAX_CHECK_LENGTH;
        let body: Value = is_small_post.then(|| serde_json::from_slice(request.body).ok())??;
        let has_no_events = body["events"].as_array().is_some_and(Vec::is_empty);
        Some(Ok(match self.handshake {
            Handshake::Circle if body["notificationType"] == "webhooks.test" => Response::default(),
            // A webhook event has type 1 too.
            Handshake::Discord if body["type"] == 1 && body.get("event").is_none() => {
                json(&json!({"type": 1}))
            }
            Handshake::Discord if body["type"] == 0 => no_content(),
            Handshake::Line if has_no_events => Response::default(),
            Handshake::Slack if body["type"] == "url_verification" => {
                json(&json!({"challenge": body["challenge"].as_str()?}))
            }
            Handshake::Terraform if is_terraform_verification(&body) => Response::default(),
            // The header is not signed, so the body has to agree: a notification has no challenge.
            Handshake::Twitch
                if is_twitch_verification(&verifier.view(request))
                    && body.get("event").is_none() =>
            {
                plain_text(body["challenge"].as_str()?.into())
            }
            Handshake::Xero if has_no_events && body.get("entropy").is_some() => {
                Response::default()
            }
            Handshake::Zoom if body["event"] == "endpoint.url_validation" => {
                return Some(answer_zoom(
                    verifier,
                    verified,
                    body["payload"]["plainToken"].as_str().unwrap_or(""),
                ));
            }
            _ => return None,
        }))
    }
}

fn matching_key<'v>(verifier: &'v Verifier, verified: &Verified) -> Option<&'v Key> {
    let mut keys = verifier.ring.keys.iter();
    keys.find(|key| key.index == verified.key_index())
}

fn is_terraform_verification(body: &Value) -> bool {
    let notifications = body["notifications"].as_array().map(Vec::as_slice);
    matches!(notifications, Some([only]) if only["trigger"] == "verification")
}

fn is_twitch_verification(view: &View<'_>) -> bool {
    view.header("twitch-eventsub-message-type") == Ok(Some(b"webhook_callback_verification"))
}

/// The answer is a MAC under the signing key. Every message that Zoom signs holds colons, so the
/// MAC of a token without one is never a signature.
fn answer_zoom(
    verifier: &Verifier,
    verified: &Verified,
    token: &str,
) -> Result<Response<Bytes>, Error> {
    if !is_base64(token.as_bytes()) {
        return Err(Error::malformed(
            "plainToken",
            "is not made of letters, digits and - _ + / =",
        ));
    }
    let key = matching_key(verifier, verified).ok_or(Error::UnknownKey)?;
    let mut mac = key.start(None);
    mac.write(token.as_bytes());
    Ok(json(
        &json!({"plainToken": token, "encryptedToken": hex::encode(key.sign(mac)?)}),
    ))
}
