//! The checks that are answered before any signature is looked at.

use bytes::Bytes;
use http::{HeaderValue, Response};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{
    ebay,
    reply::plain_text,
    responder::{MAX_CHECK_LENGTH, Responder},
    standard_webhooks, x_twitter,
};
use crate::{
    Error, Request, Verifier,
    crypto::equal,
    parse::{query, text::digits},
    scheme::{Handshake, Rejection, View},
};

const ASANA_KEY: &str = "x-hook-secret";
const NOTION_KEY: &str = "verification_token";

impl Responder {
    /// Whether only the body can tell if this is an unsigned check.
    pub fn must_see_body(&self, head: &View<'_>) -> bool {
        let may_be_in_body = match self.handshake {
            Handshake::Slack => head.has_media_type(query::FORM) == Ok(true),
            Handshake::Notion | Handshake::WooCommerce => true,
            _ => false,
        };
        may_be_in_body
            && head.request().method == "POST"
            && head.request().declared_length() <= MAX_CHECK_LENGTH
    }

    /// The answer to a check that carries no signature. An error is a check that failed.
    ///
    /// No look-up runs for such a check, so any key comes from the sender's own `verifier`.
    pub fn answer_unsigned(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
    ) -> Option<Result<Response<Bytes>, Error>> {
        use Handshake::*;
        let view = &verifier.view(request);
        let sent = view.raw_query().as_bytes();
        let ok_if = |is_check: bool| is_check.then(|| Ok(Response::default()));
        match (self.handshake, request.method) {
            (Asana, "POST") => self.answer_asana(view).transpose(),
            (Circle | Intercom | Mandrill | Trello, "HEAD") => Some(Ok(Response::default())),
            (Dropbox, "GET") => Some(Ok(plain_text(parameter(sent, "challenge")?))),
            (Ebay, "GET") => Some(ebay::answer(
                view,
                &parameter(sent, ebay::CHALLENGE)?,
                self.verify_token.as_ref()?,
            )),
            (Meta, "GET") => self.answer_meta(sent),
            (Notion, "POST") => self.answer_notion(view),
            (Slack, "POST") => ok_if(parameter(request.body, "ssl_check")? == b"1"),
            (StandardWebhooks, _) => standard_webhooks::answer_unless_signed(verifier, view),
            (WooCommerce, "POST") => {
                ok_if(digits(request.body.strip_prefix(b"webhook_id=")?).is_some())
            }
            (XTwitter, "GET") => Some(x_twitter::answer(
                &verifier.ring,
                &parameter(sent, x_twitter::TOKEN)?,
            )),
            _ => None,
        }
    }

    /// The answer to an unsigned check that failed.
    pub fn rejection(&self) -> Rejection {
        match self.handshake {
            Handshake::Meta => Rejection::json(403, r#"{"error":"wrong verify token"}"#),
            _ => Rejection::json(403, r#"{"error":"handshake refused"}"#),
        }
    }

    fn answer_asana(&self, view: &View<'_>) -> Result<Option<Response<Bytes>>, Error> {
        let Some(key) = view.header(ASANA_KEY)? else {
            return Ok(None);
        };
        let mut echo = HeaderValue::from_bytes(key)
            .map_err(|_| Error::malformed(ASANA_KEY, "holds a control character"))?;
        echo.set_sensitive(true);
        self.registrations
            .deliver(view.request().target, ASANA_KEY, key)?;
        let mut response = Response::default();
        response.headers_mut().insert(ASANA_KEY, echo);
        Ok(Some(response))
    }

    fn answer_meta(&self, query: &[u8]) -> Option<Result<Response<Bytes>, Error>> {
        parameter(query, "hub.mode").filter(|mode| mode == b"subscribe")?;
        let challenge = parameter(query, "hub.challenge")?;
        // Comparing digests hides the token's length too.
        let sent = Sha256::digest(parameter(query, "hub.verify_token").unwrap_or_default());
        if equal(&Sha256::digest(self.verify_token.as_ref()?.expose()), &sent) {
            return Some(Ok(plain_text(challenge)));
        }
        Some(Err(Error::malformed(
            "hub.verify_token",
            "is not the verify token",
        )))
    }

    /// The check is signed with the very key that it carries, which proves nothing.
    fn answer_notion(&self, view: &View<'_>) -> Option<Result<Response<Bytes>, Error>> {
        let request = view.request();
        let is_small = request.body.len() <= MAX_CHECK_LENGTH;
        let body: Value = is_small.then(|| serde_json::from_slice(request.body).ok())??;
        let is_event = body.get("type").is_some();
        let key = body[NOTION_KEY].as_str().filter(|_| !is_event)?;
        let delivered = self
            .registrations
            .deliver(request.target, NOTION_KEY, key.as_bytes());
        Some(delivered.map(|()| Response::default()))
    }
}

fn parameter(form: &[u8], name: &str) -> Option<Vec<u8>> {
    Some(
        query::parameter(&query::pairs(form).ok()?, name)
            .ok()??
            .to_vec(),
    )
}
