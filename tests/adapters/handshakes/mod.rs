mod keyed_answers;
mod registrations;
mod standard_webhooks;

use countersign::{
    IntoScheme, OwnedRequest, Signer, Verifier,
    adapters::{Guard, Sender},
    conformance::TestKeys,
    schemes::*,
};
use serde_json::json;

use crate::{frameworks::*, support::*, wire::*};

const FORM: &str = "application/x-www-form-urlencoded";
const TWITCH_TYPE: &str = "Twitch-Eventsub-Message-Type";

fn answering(scheme: impl IntoScheme) -> Sender {
    Sender::new(verifier(scheme)).answer_handshakes().unwrap()
}

/// The handler answers with the scheme, a colon and the body.
fn outcome(reply: Reply) -> (u16, String) {
    (reply.status, reply.body)
}

fn get(url: &str) -> OwnedRequest {
    OwnedRequest::new("GET", url)
}

#[test]
fn nothing_is_answered_unless_asked_for() {
    assert_eq!(
        send(one(verifier(Dropbox)), &get("/?challenge=x")).status,
        401
    );
    let check = signed(
        Zoom,
        post(
            "/",
            r#"{"event":"endpoint.url_validation","payload":{"plainToken":"a"}}"#,
        ),
    );
    assert!(send(one(verifier(Zoom)), &check).body.starts_with("zoom:"));
    assert_eq!(
        send(one(answering(GitHub)), &get("/?challenge=x")).status,
        401
    );
}

#[test]
fn dropboxs_challenge_comes_back_as_text_and_never_reaches_the_handler() {
    for server in every(|| {
        Guard::new(verifier(GitHub))
            .or(answering(Dropbox))
            .optional()
    }) {
        let reply = send(server, &get("/?challenge=%3Cscript%3E%0D%0Aa:+b"));
        assert_eq!(
            (
                reply.header("content-type"),
                reply.header("x-content-type-options")
            ),
            (Some("text/plain"), Some("nosniff"))
        );
        assert_eq!(outcome(reply), (200, "<script>\r\na: b".into()));
        assert_eq!(
            send(server, &signed(Dropbox, post("/?challenge=x", "event"))).body,
            "dropbox:event"
        );
    }
    let server = one(answering(Dropbox));
    assert_eq!(
        [get("/"), post("/?challenge=x", "")].map(|request| send(server, &request).status),
        [401, 401]
    );
}

#[test]
fn meta_is_answered_only_with_the_verify_token() {
    let sender = || {
        Sender::new(verifier(Meta))
            .answer_handshakes_with_token("my token")
            .unwrap()
    };
    for server in every(sender) {
        let check = |rest| {
            outcome(send(
                server,
                &get(&format!("/?hub.challenge=1158201444&{rest}")),
            ))
        };
        assert_eq!(
            check("hub.mode=subscribe&hub.verify_token=my+token"),
            (200, "1158201444".into())
        );
        for wrong in [
            "hub.mode=subscribe&hub.verify_token=my",
            "hub.mode=subscribe&hub.verify_token=",
            "hub.mode=subscribe",
        ] {
            assert_eq!(
                check(wrong),
                (403, r#"{"error":"wrong verify token"}"#.into())
            );
        }
        assert_eq!(
            check("hub.mode=unsubscribe&hub.verify_token=my+token").0,
            401
        );
    }
    assert!(!format!("{:?}", sender()).contains("my token"));
    let refusals = [
        (
            Sender::new(verifier(Meta)).answer_handshakes(),
            "needs the verify token",
        ),
        (
            Sender::new(verifier(Meta)).answer_handshakes_with_token(" "),
            "is empty",
        ),
        (
            Sender::new(verifier(Meta)).answer_handshakes_with_token("token \n"),
            "white space",
        ),
        (
            Sender::new(verifier(Slack)).answer_handshakes_with_token("x"),
            "no use to slack",
        ),
    ];
    for (refused, reason) in refusals {
        assert!(refused.unwrap_err().to_string().contains(reason));
    }
}

#[test]
fn slacks_two_checks_are_answered() {
    let form = |body| with_header(post("/", body), "content-type", FORM);
    for server in every(|| answering(Slack)) {
        let check = post(
            "/",
            r#"{"token":"t","challenge":"a\"<b","type":"url_verification"}"#,
        );
        assert_eq!(
            send(server, &signed(Slack, check.clone())).json(),
            json!({"challenge": "a\"<b"})
        );
        assert_eq!(send(server, &check).status, 401);
        assert_eq!(
            outcome(send(server, &form("ssl_check=1&command=/deploy"))),
            (200, String::new())
        );
        assert_eq!(
            send(server, &form("ssl_check=0&command=/deploy")).status,
            401
        );
        assert_eq!(
            send(server, &signed(Slack, form("text=ssl_check%3D1"))).body,
            "slack:text=ssl_check%3D1"
        );
    }
    let optional = one(Guard::new(answering(Slack)).optional());
    assert_eq!(
        send(optional, &form("a=1")).body,
        "unverified:a=1",
        "a body that was read early is kept"
    );
}

#[test]
fn zoom_gets_a_mac_only_when_verified_and_never_of_a_message() {
    let check = |token: &str| {
        post(
            "/",
            json!({"event": "endpoint.url_validation", "payload": {"plainToken": token}})
                .to_string(),
        )
    };
    let sender = || {
        Sender::new(verifier(Zoom).with_keys(["next", SECRET]).unwrap())
            .answer_handshakes()
            .unwrap()
    };
    for server in every(sender) {
        let token = "qgg8vlvZRS6UYooatFL8-w";
        assert_eq!(
            send(server, &signed(Zoom, check(token))).json(),
            json!({"plainToken": token, "encryptedToken": hmac_hex(SECRET, token)})
        );
        let refused = (401, r#"{"error":"invalid signature"}"#.into());
        let wrongly_signed = with_header(
            signed(Zoom, check(token)),
            "x-zm-signature",
            format!("v0={}", "0".repeat(64)),
        );
        for request in [
            check(token),
            wrongly_signed,
            signed(Zoom, check(&format!("v0:{NOW}:{{}}"))),
            signed(Zoom, check("")),
        ] {
            assert_eq!(outcome(send(server, &request)), refused);
        }
    }
}

#[test]
fn twitchs_unsigned_header_cannot_swallow_a_notification() {
    let as_check = |body| {
        with_header(
            signed(Twitch, post("/", body)),
            TWITCH_TYPE,
            "webhook_callback_verification",
        )
    };
    let check = as_check(r#"{"challenge":"<p>","subscription":{}}"#);
    for server in every(|| answering(Twitch)) {
        for _ in 0..2 {
            let reply = send(server, &check);
            assert_eq!(
                (reply.header("content-type"), &*reply.body),
                (Some("text/plain"), "<p>")
            );
        }
        for notification in [
            r#"{"subscription":{},"event":{}}"#,
            r#"{"subscription":{},"events":[]}"#,
        ] {
            assert_eq!(
                send(server, &as_check(notification)).body,
                format!("twitch:{notification}")
            );
        }
        assert!(
            send(
                server,
                &with_header(check.clone(), TWITCH_TYPE, "notification")
            )
            .body
            .starts_with("twitch:")
        );
    }
}

#[test]
fn discords_pings_are_told_from_its_events() {
    let keys = TestKeys::new(&Discord.into_scheme().spec(), "seed").unwrap();
    let signer = Signer::new(Discord, &keys.signing).unwrap();
    for server in every(|| {
        Sender::new(Verifier::new(Discord, &keys.verifying).unwrap())
            .answer_handshakes()
            .unwrap()
    }) {
        let sent = |body| outcome(send(server, &signed_by(&signer, post("/", body))));
        assert_eq!(
            sent(r#"{"type":1,"id":"1","token":"t"}"#),
            (200, r#"{"type":1}"#.into())
        );
        assert_eq!(sent(r#"{"type":0}"#), (204, String::new()));
        for event in [r#"{"type":1,"event":{}}"#, r#"{"type":2}"#, "[1]"] {
            assert_eq!(sent(event), (200, format!("discord:{event}")));
        }
        let forged = with_header(
            signed_by(&signer, post("/", r#"{"type":1}"#)),
            "x-signature-ed25519",
            "0".repeat(128),
        );
        assert_eq!(send(server, &forged).status, 401);
    }
}

#[test]
fn xero_gets_no_body_either_way() {
    let check = signed(
        Xero,
        post(
            "/",
            r#"{"events":[],"firstEventSequence":0,"lastEventSequence":0,"entropy":"ABC"}"#,
        ),
    );
    for server in every(|| answering(Xero)) {
        assert_eq!(outcome(send(server, &check)), (200, String::new()));
        assert!(
            send(
                server,
                &signed(Xero, post("/", r#"{"events":[{}],"entropy":"ABC"}"#))
            )
            .body
            .starts_with("xero:")
        );
    }
    for server in every(|| verifier(Xero)) {
        for signature in ["/", &("A".repeat(43) + "=")] {
            let reply = send(
                server,
                &with_header(check.clone(), "x-xero-signature", signature),
            );
            assert_eq!(
                (reply.status, reply.header("content-type"), &*reply.body),
                (401, None, "")
            );
        }
    }
}

#[test]
fn line_and_intercom_get_their_200() {
    for server in every(|| Guard::new(answering(Line)).or(answering(Intercom))) {
        let check = post("/", r#"{"destination":"U1","events":[]}"#);
        assert_eq!(
            outcome(send(server, &signed(Line, check.clone()))),
            (200, String::new())
        );
        let head = with_header(OwnedRequest::new("HEAD", "/"), "x-answer", "418");
        assert_eq!(
            [check, head, get("/")].map(|request| send(server, &request).status),
            [401, 200, 401]
        );
    }
}

#[test]
fn trello_and_mandrill_get_200_to_a_head() {
    for scheme in [Trello.into_scheme(), Mandrill.into_scheme()] {
        let verifier = verifier(scheme).with_origin("https://example.com").unwrap();
        let server = one(Sender::new(verifier).answer_handshakes().unwrap());
        let head = with_header(OwnedRequest::new("HEAD", "/"), "x-answer", "418");
        assert_eq!(
            [head, get("/")].map(|request| send(server, &request).status),
            [200, 401]
        );
    }
}

#[test]
fn woocommerces_ping_is_answered_and_nothing_like_it() {
    for server in every(|| answering(WooCommerce)) {
        assert_eq!(
            outcome(send(server, &post("/", "webhook_id=12"))),
            (200, String::new())
        );
        for body in ["webhook_id=", "webhook_id=12&order=1", "{}"] {
            assert_eq!(send(server, &post("/", body)).status, 401);
        }
        assert_eq!(
            send(server, &signed(WooCommerce, post("/", "{}"))).body,
            "woocommerce:{}"
        );
    }
}

#[test]
fn terraforms_verification_is_told_from_a_run() {
    let server = one(answering(Terraform));
    let notification = |trigger| {
        post(
            "/",
            json!({"notifications": [{"trigger": trigger}]}).to_string(),
        )
    };
    let check = notification("verification");
    assert_eq!(send(server, &check).status, 401);
    assert_eq!(
        outcome(send(server, &signed(Terraform, check))),
        (200, String::new())
    );
    let run = send(server, &signed(Terraform, notification("run:created")));
    assert!(run.body.starts_with("terraform:"));
}

#[test]
fn circles_two_checks_are_answered() {
    let keys = TestKeys::new(&Circle.into_scheme().spec(), "seed").unwrap();
    let signer = Signer::new(Circle, &keys.signing).unwrap();
    let sender = Sender::new(Verifier::new(Circle, &keys.verifying).unwrap());
    let server = one(sender.answer_handshakes().unwrap());
    let notification = |kind| post("/", json!({"notificationType": kind}).to_string());
    let check = notification("webhooks.test");
    assert_eq!(send(server, &check).status, 401);
    assert_eq!(
        outcome(send(server, &signed_by(&signer, check))),
        (200, String::new())
    );
    assert_eq!(send(server, &OwnedRequest::new("HEAD", "/")).status, 200);
    let event = signed_by(&signer, notification("transactions.inbound"));
    assert!(send(server, &event).body.starts_with("circle:"));
}
