//! SNS names its certificate in the body, and wants a URL fetched to confirm a subscription.

use std::sync::{Arc, Mutex};

use countersign::{OwnedRequest, adapters::Credential, key_sources::KeySource};
use rcgen::CertificateParams;
use serde_json::{Value, json};

use crate::{internet::Internet, parties::*, runtime, support::post};

const TOPIC: &str = "arn:aws:sns:eu-west-1:123456789012:orders";
const CERTIFICATE: &str = "https://sns.eu-west-1.amazonaws.com/SimpleNotificationService-1.pem";
const CONFIRM: &str = "https://sns.eu-west-1.amazonaws.com/?Action=ConfirmSubscription&Token=t0k";

async fn start(confirms: bool) -> (Internet, Key, Receiver) {
    let (internet, key) = (Internet::start().await, Key::rsa());
    let certificate = CertificateParams::default().self_signed(&key.0).unwrap();
    internet.publish(CERTIFICATE, certificate.pem());
    internet.publish(CONFIRM, "<ConfirmSubscriptionResponse/>");
    let source = internet.connect(KeySource::aws_sns());
    let receiver = Receiver::with(pinned("aws-sns", TOPIC), |sender| {
        let sender = sender.with_key_source(source).unwrap();
        match confirms {
            true => sender.answer_handshakes().unwrap(),
            false => sender,
        }
    });
    (internet, key, receiver)
}

fn message(kind: &str, subscribe_url: &str) -> Value {
    json!({
        "Type": kind,
        "TopicArn": TOPIC,
        "Message": "hello",
        "Token": "t0k",
        "SubscribeURL": subscribe_url,
    })
}

fn edited(mut request: OwnedRequest, field: &str, value: &str) -> OwnedRequest {
    let mut body: Value = serde_json::from_slice(&request.body).unwrap();
    body[field] = value.into();
    request.body = body.to_string().into();
    request
}

#[runtime::test]
async fn the_certificate_comes_only_from_the_topics_own_region() {
    let (internet, key, receiver) = start(false).await;
    let honest = receiver.sign(&key, CERTIFICATE, message("Notification", ""));
    let elsewhere = CERTIFICATE.replace("eu-west-1", "us-east-1");
    for (field, value, reason) in [
        ("SigningCertURL", elsewhere.as_str(), ""),
        (
            "TopicArn",
            "arn:aws:sns:eu-west-1:999999999999:orders",
            "recipient",
        ),
        ("Timestamp", "2020-01-01T00:00:00.000Z", "old"),
    ] {
        let request = edited(honest.clone(), field, value);
        receiver.receive(&request).await.assert(401, reason);
    }
    internet.assert_untouched();
    let verified = receiver.receive(&honest).await.verified.unwrap();
    assert_eq!(verified.key_id(), Some(CERTIFICATE));
    assert_eq!(internet.state().fetched, [CERTIFICATE]);
}

#[runtime::test]
async fn a_users_look_up_gets_the_id_from_the_body() {
    let (key, asked) = (Key::rsa(), Arc::new(Mutex::new(Vec::new())));
    let (pem, log) = (key.pem(), asked.clone());
    let mut receiver = Receiver::with(pinned("aws-sns", TOPIC), |sender| {
        sender.with_key_lookup(move |key_id| {
            log.lock().unwrap().push(key_id);
            let credential = Credential::Keys(vec![pem.as_str().into()]);
            async { Ok::<_, std::io::Error>(credential) }
        })
    });
    receiver.guard = receiver.guard.optional();
    let unsigned = receiver.receive(&post("/in", "{}")).await;
    assert!(unsigned.status == 200 && unsigned.verified.is_none());
    let honest = receiver.sign(&key, CERTIFICATE, message("Notification", ""));
    let for_another = edited(honest.clone(), "TopicArn", &format!("{TOPIC}2"));
    receiver
        .receive(&for_another)
        .await
        .assert(401, "recipient");
    receiver.receive(&honest).await.assert_handled();
    assert_eq!(*asked.lock().unwrap(), [Some(CERTIFICATE.into())]);
}

#[runtime::test]
async fn a_subscription_is_confirmed_once_and_again_only_after_a_failure() {
    let (internet, key, receiver) = start(true).await;
    let request = receiver.sign(
        &key,
        CERTIFICATE,
        message("SubscriptionConfirmation", CONFIRM),
    );
    internet.respond(CONFIRM, "500 Oops", "");
    let failed = receiver.receive(&request).await;
    failed.assert(503, "not confirmed");
    assert!(!format!("{failed:?}").contains("t0k"));

    internet.publish(CONFIRM, "");
    let confirmed = receiver.receive(&request).await;
    assert!(confirmed.status == 200 && confirmed.verified.is_none());
    receiver.receive(&request).await.assert(401, "seen before");
    assert_eq!(internet.state().fetched, [CERTIFICATE, CONFIRM, CONFIRM]);
}

#[runtime::test]
async fn nothing_else_is_confirmed() {
    let (internet, key, receiver) = start(true).await;
    let sign = |kind, url| receiver.sign(&key, CERTIFICATE, message(kind, url));
    for kind in ["Notification", "UnsubscribeConfirmation"] {
        receiver
            .receive(&sign(kind, CONFIRM))
            .await
            .assert_handled();
    }
    for url in [
        "https://a.test/",
        "http://sns.eu-west-1.amazonaws.com/",
        "https://sns.us-east-1.amazonaws.com/",
        "https://sns.eu-west-1.amazonaws.com@a.test/",
    ] {
        let request = sign("SubscriptionConfirmation", url);
        receiver.receive(&request).await.assert(401, "SubscribeURL");
        let forged = edited(request, "SubscribeURL", CONFIRM);
        receiver
            .receive(&forged)
            .await
            .assert(401, "does not match");
    }
    assert_eq!(internet.state().dialled.len(), 1);
}

#[runtime::test]
async fn unless_it_is_turned_on_a_confirmation_goes_to_the_handler() {
    let (internet, key, receiver) = start(false).await;
    let request = receiver.sign(
        &key,
        CERTIFICATE,
        message("SubscriptionConfirmation", CONFIRM),
    );
    receiver.receive(&request).await.assert_handled();
    assert_eq!(internet.state().fetched, [CERTIFICATE]);
}
