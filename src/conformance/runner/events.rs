//! Made-up events in each vendor's shape, and the unsigned headers that come with them.

use super::edits::replaced_all;
use crate::{
    OwnedRequest,
    conformance::strategies::JSON,
    parse::{hex, query::FORM},
    scheme::{NonceStyle, TimeFormat},
    signer::nonce,
    system::random::random_bytes,
};

/// These stand where a request needs a new id each time that it is sent. They are valid as they are,
/// so a sample can be parsed, and shown the same in each report.
pub(super) const ID: &str = "5eed15eed15eed15eed15eed15eed15e";
pub(super) const NUMBER: &str = "7100710071007";
pub(super) const UUID: &str = "5eed1000-5eed-4eed-8eed-5eed15eed100";

type Headers = &'static [(&'static str, &'static str)];

#[derive(Clone, Copy, Default)]
pub(super) struct Samples {
    /// What every request has. The first event's own headers are usual too.
    headers: Headers,
    pub events: &'static [Event],
}

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub name: &'static str,
    headers: Headers,
    /// JSON or a form is posted. With no body, it is a GET.
    body: &'static str,
}

const fn event(name: &'static str, headers: Headers, body: &'static str) -> Event {
    Event {
        name,
        headers,
        body,
    }
}

impl Samples {
    /// Adds those of the usual headers that a request lacks.
    pub fn dress(self, request: &mut OwnedRequest, now_ms: u64) {
        let of_first = self.events.first().map_or(&[][..], |it| it.headers);
        for (name, value) in [self.headers, of_first].concat() {
            if request.header(name).is_none() {
                request.set_header(name, filled(value, now_ms));
            }
        }
    }

    /// Removes the headers that name one delivery, so that a saved request is not taken for a copy.
    pub fn remove_delivery_ids(self, request: &mut OwnedRequest) {
        for (name, _) in self.headers.iter().filter(|(_, value)| *value == "<uuid>") {
            request.remove_header(name);
        }
    }
}

impl Event {
    pub const GET: Self = event("get", &[], "");

    pub fn posting(body: Option<&'static str>) -> Self {
        event("post", &[], body.unwrap_or(r#"{"id":"<id>"}"#))
    }

    pub fn request(self, url: &str, now_ms: u64) -> OwnedRequest {
        let mut request = OwnedRequest::new("GET", url);
        if !self.body.is_empty() {
            let media_type = if self.body.starts_with('{') {
                JSON
            } else {
                FORM
            };
            request = OwnedRequest::new("POST", url)
                .with_header("Content-Type", media_type)
                .with_body(filled(self.body, now_ms));
        }
        for (name, value) in self.headers {
            request.set_header(name, *value);
        }
        request
    }
}

fn filled(template: &str, now_ms: u64) -> String {
    let date = TimeFormat::Rfc3339.format(now_ms).unwrap_or_default();
    template
        .replace("<id>", ID)
        .replace("<number>", NUMBER)
        .replace("<uuid>", UUID)
        .replace("<seconds>", &(now_ms / 1000).to_string())
        .replace("<date>", &date)
}

/// The request with new ids in place of the marks for them.
pub(super) fn with_fresh_ids(mut request: OwnedRequest) -> OwnedRequest {
    let Some((bytes, uuid)) = random_bytes().zip(nonce::random(NonceStyle::Uuid)) else {
        return request;
    };
    let number = 10_u128.pow(12) + u128::from_be_bytes(bytes) % 10_u128.pow(12);
    let fresh = [
        (ID, hex::encode(bytes)),
        (NUMBER, number.to_string()),
        (UUID, uuid),
    ];
    for (mark, id) in fresh {
        request.url = request.url.replace(mark, &id);
        let values = request.headers.iter_mut().map(|(_, value)| value);
        for text in values.chain([&mut request.body]) {
            *text = replaced_all(text, mark.as_bytes(), id.as_bytes());
        }
    }
    request
}

pub(super) const SHADOWFEED: Samples = Samples {
    headers: &[],
    events: &[Event::GET, event("post", &[], r#"{"limit":10}"#)],
};

pub(super) const DATA_CONTRACT: Samples = Samples {
    headers: &[],
    events: &[event("user", &[], r#"{"userId":"test-user-1"}"#)],
};

pub(super) const SHEEN: Samples = Samples {
    headers: &[],
    events: &[
        event(
            "post",
            &[],
            r#"{"projectId":"test-project-1","prompt":"Hello"}"#,
        ),
        Event::GET,
    ],
};

pub(super) const STARSHIP: Samples = Samples {
    headers: &[],
    events: &[
        event("post", &[], r#"{"product_id":42,"quantity":1}"#),
        Event::GET,
    ],
};

pub(super) const STARSHIP_WEBHOOK: Samples = Samples {
    headers: &[],
    events: &[event(
        "order",
        &[],
        r#"{"id":"<id>","event":"order.delivered","data":{"product_id":42,"quantity":1}}"#,
    )],
};

/// Stripe indents its JSON.
pub(super) const STRIPE: Samples = Samples {
    headers: &[(
        "User-Agent",
        "Stripe/1.0 (+https://stripe.com/docs/webhooks)",
    )],
    events: &[
        event(
            "payment_intent.succeeded",
            &[],
            r#"{
  "id": "evt_<id>",
  "object": "event",
  "created": <seconds>,
  "data": {
    "object": {
      "id": "pi_<id>",
      "object": "payment_intent",
      "amount": 1500,
      "amount_received": 1500,
      "currency": "usd",
      "customer": null,
      "metadata": {},
      "status": "succeeded"
    }
  },
  "livemode": false,
  "pending_webhooks": 1,
  "type": "payment_intent.succeeded"
}"#,
        ),
        event(
            "checkout.session.completed",
            &[],
            r#"{
  "id": "evt_<id>",
  "object": "event",
  "created": <seconds>,
  "data": {
    "object": {
      "id": "cs_test_<id>",
      "object": "checkout.session",
      "amount_total": 1500,
      "client_reference_id": null,
      "currency": "usd",
      "customer": null,
      "metadata": {},
      "mode": "payment",
      "payment_intent": "pi_<id>",
      "payment_status": "paid",
      "status": "complete"
    }
  },
  "livemode": false,
  "pending_webhooks": 1,
  "type": "checkout.session.completed"
}"#,
        ),
    ],
};

pub(super) const GITHUB: Samples = Samples {
    headers: &[
        ("User-Agent", "GitHub-Hookshot/0000000"),
        ("X-GitHub-Delivery", "<uuid>"),
        ("X-GitHub-Hook-ID", "1"),
    ],
    events: &[
        event(
            "ping",
            &[("X-GitHub-Event", "ping")],
            concat!(
                r#"{"zen":"This is a test.","hook_id":1,"#,
                r#""hook":{"type":"Repository","id":1,"active":true,"events":["push"]},"#,
                r#""repository":{"id":1,"name":"test","full_name":"example/test"},"#,
                r#""sender":{"id":1,"login":"example","type":"User"}}"#,
            ),
        ),
        event(
            "push",
            &[("X-GitHub-Event", "push")],
            concat!(
                r#"{"ref":"refs/heads/main","before":"00000000<id>","after":"11111111<id>","#,
                r#""created":false,"deleted":false,"forced":false,"commits":[],"head_commit":null,"#,
                r#""repository":{"id":1,"name":"test","full_name":"example/test","#,
                r#""owner":{"id":1,"login":"example"}},"pusher":{"name":"example"},"#,
                r#""sender":{"id":1,"login":"example","type":"User"}}"#,
            ),
        ),
    ],
};

/// Shopify's library refuses a request that lacks the topic, domain, version or webhook id.
pub(super) const SHOPIFY: Samples = Samples {
    headers: &[
        ("User-Agent", "Shopify-Captain-Hook"),
        ("X-Shopify-API-Version", "2026-07"),
        ("X-Shopify-Shop-Domain", "example.myshopify.com"),
        ("X-Shopify-Webhook-Id", "<uuid>"),
        ("X-Shopify-Event-Id", "<uuid>"),
    ],
    events: &[
        event(
            "orders/create",
            &[("X-Shopify-Topic", "orders/create")],
            concat!(
                r#"{"id":<number>,"admin_graphql_api_id":"gid:\/\/shopify\/Order\/<number>","#,
                r#""created_at":"<date>","currency":"USD","email":"buyer@example.com","#,
                r##""financial_status":"paid","name":"#1001","test":true,"total_price":"15.00","##,
                r#""line_items":[{"id":1,"title":"Test item","price":"15.00","quantity":1}]}"#,
            ),
        ),
        event(
            "app/uninstalled",
            &[("X-Shopify-Topic", "app/uninstalled")],
            r#"{"id":1,"name":"Example","myshopify_domain":"example.myshopify.com"}"#,
        ),
    ],
};

pub(super) const SLACK: Samples = Samples {
    headers: &[("User-Agent", "Slackbot 1.0 (+https://api.slack.com/robots)")],
    events: &[
        event(
            "app_mention",
            &[],
            concat!(
                r#"{"token":"test","team_id":"T0001","api_app_id":"A0001","#,
                r#""event":{"type":"app_mention","user":"U0001","text":"<@U0002> hello","#,
                r#""ts":"<seconds>.000100","channel":"C0001","event_ts":"<seconds>.000100"},"#,
                r#""type":"event_callback","event_id":"Ev<id>","event_time":<seconds>}"#,
            ),
        ),
        event(
            "url_verification",
            &[],
            r#"{"token":"test","challenge":"<id>","type":"url_verification"}"#,
        ),
        event(
            "command",
            &[],
            "token=test&team_id=T0001&team_domain=example&channel_id=C0001&channel_name=general&\
             user_id=U0001&user_name=example&command=%2Ftest&text=hello+there&api_app_id=A0001&\
             response_url=https%3A%2F%2Fexample.invalid%2F&trigger_id=1.1.<id>",
        ),
    ],
};

/// The numbers are among those that North America keeps for fiction.
pub(super) const TWILIO: Samples = Samples {
    headers: &[
        ("User-Agent", "TwilioProxy/1.1"),
        ("I-Twilio-Idempotency-Token", "<uuid>"),
    ],
    events: &[
        event(
            "message",
            &[],
            "MessageSid=SM<id>&SmsSid=SM<id>&AccountSid=AC00000000000000000000000000000000&\
             From=%2B12025550101&FromCity=&To=%2B12025550102&Body=Hello+there&NumMedia=0&\
             NumSegments=1&SmsStatus=received&ApiVersion=2010-04-01",
        ),
        event(
            "call",
            &[],
            "CallSid=CA<id>&AccountSid=AC00000000000000000000000000000000&From=%2B12025550101&\
             FromCity=&To=%2B12025550102&CallStatus=ringing&Direction=inbound&ApiVersion=2010-04-01",
        ),
    ],
};

pub(super) const STANDARD_WEBHOOKS: Samples = Samples {
    headers: &[],
    events: &[event(
        "user.created",
        &[],
        r#"{"type":"user.created","timestamp":"<date>","data":{"id":"user_<id>"}}"#,
    )],
};

/// Mandrill signs only forms.
pub(super) const MANDRILL: Samples = Samples {
    headers: &[],
    events: &[event("none", &[], "mandrill_events=%5B%5D")],
};
