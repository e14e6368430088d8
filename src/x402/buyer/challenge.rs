//! Reading a seller's 402, and writing the payment that answers it.

use http::HeaderValue;
use reqwest::{Response, Url};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Order, Unpaid, peek::peek_body};
use crate::x402::{
    PaymentRequired, Requirement, Resource,
    wire::{MAX_HEADER_LENGTH, VERSION, check_version, decode_object, encode},
};

const MAX_BODY_LENGTH: usize = 64 << 10;

/// A [`PaymentRequired`] that is read offer by offer, so that an odd one does not hide the others.
///
/// The payment repeats parts of the challenge. Those stay as JSON, so that the seller gets back the
/// fields that this crate does not know.
pub(super) struct Challenge {
    pub offers: Vec<Offer>,
    pub unreadable_offers: usize,
    resource: Option<Value>,
    extensions: Option<Value>,
}

pub(super) struct Offer {
    pub terms: Requirement,
    json: Value,
}

impl Challenge {
    /// Reads the header, or failing that the body. The response can still be read afterwards.
    pub async fn read(response: Response) -> (Response, Result<Self, Unpaid>) {
        let header_problem = match Self::from_header(&response) {
            Ok(challenge) => return (response, Ok(challenge)),
            Err(problem) => problem,
        };
        let (response, body) = peek_body(response, MAX_BODY_LENGTH).await;
        let challenge = body.and_then(|body| Self::from_body(&body));
        let unreadable = |body_problem| Unpaid::NoChallenge {
            reason: format!(
                "{} header: {header_problem}; body: {body_problem}",
                PaymentRequired::HEADER
            ),
        };
        (response, challenge.map_err(unreadable))
    }

    fn from_header(response: &Response) -> Result<Self, String> {
        let header = response.headers().get(PaymentRequired::HEADER);
        let fields = decode_object(header.ok_or("there is none")?.as_bytes());
        Self::from_fields(fields.map_err(|error| error.to_string())?)
    }

    fn from_body(body: &[u8]) -> Result<Self, String> {
        Self::from_fields(serde_json::from_slice(body).map_err(|_| "it is not a JSON object")?)
    }

    fn from_fields(mut fields: Map<String, Value>) -> Result<Self, String> {
        check_version(&fields).map_err(|error| error.to_string())?;
        let Some(Value::Array(listed)) = fields.remove("accepts") else {
            return Err("accepts is not a list".into());
        };
        let listed_count = listed.len();
        let read_offer = |json: Value| {
            let terms = Requirement::deserialize(&json).ok()?;
            Some(Offer { terms, json })
        };
        let offers: Vec<_> = listed.into_iter().filter_map(read_offer).collect();
        Ok(Self {
            unreadable_offers: listed_count - offers.len(),
            offers,
            resource: fields.remove("resource").filter(Value::is_object),
            extensions: fields.remove("extensions").filter(Value::is_object),
        })
    }

    pub fn order(&self, offer: &Offer, url: Url) -> Order {
        Order {
            resource: (self.resource.as_ref()).and_then(|json| Resource::deserialize(json).ok()),
            extensions: self.extensions.clone(),
            ..Order::new(offer.terms.clone(), url)
        }
    }

    /// The `payment-signature` header that takes this offer.
    pub fn answer(
        &self,
        offer: &Offer,
        payload: Map<String, Value>,
    ) -> Result<HeaderValue, Unpaid> {
        let mut payment =
            json!({"x402Version": VERSION, "accepted": offer.json, "payload": payload});
        if let Some(resource) = &self.resource {
            payment["resource"] = resource.clone();
        }
        if let Some(extensions) = &self.extensions {
            payment["extensions"] = extensions.clone();
        }
        let mut header = HeaderValue::try_from(encode(&payment))
            .ok()
            .filter(|header| header.len() <= MAX_HEADER_LENGTH)
            .ok_or(Unpaid::PaymentTooLarge)?;
        // Keeps the payment out of the request's `Debug` output.
        header.set_sensitive(true);
        Ok(header)
    }
}
