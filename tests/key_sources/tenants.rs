//! Tenants of a vendor whose one key signs for every customer.

use std::{convert::Infallible, future::ready};

use countersign::{
    OwnedRequest, Signer, Verifier,
    adapters::{Credential, Guard, Sender, Tenant},
    conformance::TestKeys,
    key_sources::KeySource,
    scheme::Recipient,
};
use http::request::Parts;
use rcgen::CertificateParams;
use serde_json::json;

use crate::{internet::Internet, parties::*, runtime, support::*};

const IDS: [&str; 4] = ["apple-app-store", "aws-sns", "google-pubsub", "paypal"];
const REGIONS: [(&str, &str); 2] = [("acme", "eu-west-1"), ("bolt", "us-east-1")];

fn recipient_of(id: &str, customer: &str) -> Recipient {
    let mut recipient = Recipient::new(customer);
    match id {
        "apple-app-store" => recipient.environment = Some("Sandbox".into()),
        "aws-sns" => recipient.id = format!("arn:aws:sns:eu-west-1:1:{customer}"),
        "google-pubsub" => recipient.service_account = Some("push@example.com".into()),
        _ => {}
    }
    recipient
}

/// Looks tenants up by the path, which is `/` and a name.
fn with_tenants(
    sender: Sender,
    find: impl Fn(&str) -> Option<Tenant> + Send + Sync + 'static,
) -> Sender {
    sender.with_tenant_lookup(move |head: Parts| {
        ready(Ok::<_, Infallible>(find(&head.uri.path()[1..])))
    })
}

async fn receive_at(sender: &Sender, tenant: &str, request: &OwnedRequest) -> Answer {
    let mut request = request.clone();
    request.url = format!("/{tenant}");
    let receiver = Receiver::with(scheme("stripe"), |_| sender.clone());
    receiver.receive(&request).await
}

#[track_caller]
fn assert_handled_for(tenant: &str, answer: Answer) {
    let verified = answer.verified.as_ref();
    let name = verified.and_then(|it| it.tenant());
    assert_eq!(name, Some(tenant), "{answer:?}");
}

struct Vendor {
    id: &'static str,
    keys: TestKeys,
}

impl Vendor {
    fn new(id: &'static str) -> Self {
        let keys = TestKeys::new(&scheme(id).spec(), "seed").unwrap();
        Self { id, keys }
    }

    fn pinned_to(&self, customer: &str) -> Scheme {
        let recipient = recipient_of(self.id, customer);
        scheme(self.id).pinned_to(&recipient).unwrap()
    }

    fn event_for(&self, customer: &str) -> OwnedRequest {
        let signer = Signer::new(self.pinned_to(customer), &self.keys.signing).unwrap();
        signed_by(&signer, post("/", "{}"))
    }

    fn keyless(&self) -> Verifier {
        Verifier::without_recipient(scheme(self.id)).unwrap()
    }

    fn unpinned(&self) -> Verifier {
        self.keyless().with_keys([&self.keys.verifying]).unwrap()
    }

    fn pinned(&self, customer: &str) -> Verifier {
        Verifier::new(self.pinned_to(customer), &self.keys.verifying).unwrap()
    }
}

#[runtime::test]
async fn one_customers_event_is_refused_at_anothers_url() {
    for id in IDS {
        let vendor = Vendor::new(id);
        let known = |name: &str| ["acme", "bolt"].contains(&name);
        let borrowing = move |name: &str| {
            known(name).then(|| Tenant::for_recipient(name, recipient_of(id, name)))
        };
        let key = vendor.keys.verifying.clone();
        let owning = move |name: &str| {
            known(name).then(|| Tenant::new(name, [&key]).with_recipient(recipient_of(id, name)))
        };
        let key = vendor.keys.verifying.clone();
        let look_up_key =
            move |_| ready(Ok::<_, Infallible>(Credential::Keys(vec![(&key).into()])));
        for sender in [
            with_tenants(vendor.unpinned().into(), borrowing),
            with_tenants(vendor.pinned("acme").into(), borrowing),
            with_tenants(vendor.keyless().into(), owning),
            with_tenants(vendor.keyless().into(), borrowing).with_key_lookup(look_up_key),
        ] {
            let [acmes, bolts, strangers] = ["acme", "bolt", "eve"].map(|it| vendor.event_for(it));
            for (tenant, event) in [
                ("bolt", &acmes),
                ("acme", &bolts),
                ("acme", &strangers),
                ("eve", &strangers),
                ("eve", &acmes),
            ] {
                receive_at(&sender, tenant, event).await.assert(401, "");
            }
            assert_handled_for("acme", receive_at(&sender, "acme", &acmes).await);
            assert_handled_for("bolt", receive_at(&sender, "bolt", &bolts).await);
        }
    }
}

#[runtime::test]
async fn nothing_is_accepted_without_a_whole_recipient_and_a_key() {
    for id in IDS {
        let vendor = Vendor::new(id);
        let event = vendor.event_for("acme");
        let unpinned_again = Verifier::without_recipient(vendor.pinned_to("acme")).unwrap();
        let unpinned_again = unpinned_again.with_keys([&vendor.keys.verifying]).unwrap();
        for verifier in [vendor.unpinned(), unpinned_again] {
            verifier.verify(&event.as_request()).unwrap_err();
            let warning = Guard::new(verifier.clone()).check().unwrap_err();
            assert!(warning.to_string().contains("with_tenant_lookup"));
            let answer = receive_at(&verifier.into(), "acme", &event).await;
            answer.assert(503, "no recipient");
        }

        let with_key = Tenant::new("acme", [&vendor.keys.verifying]);
        let blank = Tenant::for_recipient("acme", Recipient::default());
        let whole = Tenant::for_recipient("acme", recipient_of(id, "acme"));
        for (verifier, tenant, reason) in [
            (vendor.unpinned(), with_key, "no recipient"),
            (vendor.unpinned(), blank.clone(), "the recipient of"),
            (vendor.pinned("acme"), blank, "the recipient of"),
            (vendor.keyless(), whole, "no key"),
        ] {
            let sender = with_tenants(verifier.into(), move |_| Some(tenant.clone()));
            receive_at(&sender, "acme", &event)
                .await
                .assert(503, reason);
        }
    }
}

#[runtime::test]
async fn a_scheme_that_takes_no_recipient_refuses_one() {
    let refusal = Verifier::without_recipient(scheme("stripe")).unwrap_err();
    assert_eq!(refusal.to_string(), "the recipient is of no use to stripe");

    let tenant = Tenant::new("acme", [SECRET]).with_recipient(Recipient::new("acme"));
    let sender = with_tenants(verifier(scheme("stripe")).into(), move |_| {
        Some(tenant.clone())
    });
    let event = signed(scheme("stripe"), post("/", "{}"));
    let answer = receive_at(&sender, "acme", &event).await;
    answer.assert(503, "of no use to stripe");
}

#[runtime::test]
async fn a_tenant_with_no_recipient_has_the_verifiers_and_never_its_keys() {
    for id in IDS {
        let vendor = Vendor::new(id);
        let key = vendor.keys.verifying.clone();
        let sender = with_tenants(vendor.pinned("shared").into(), move |name| {
            Some(Tenant::new(name, (name != "keyless").then_some(&key)))
        });
        let [shared, other] = ["shared", "acme"].map(|it| vendor.event_for(it));
        receive_at(&sender, "acme", &other).await.assert(401, "");
        receive_at(&sender, "keyless", &shared)
            .await
            .assert(401, "");
        assert_handled_for("acme", receive_at(&sender, "acme", &shared).await);
    }
}

#[runtime::test]
async fn two_subscribers_to_one_topic_each_get_an_event_once() {
    let vendor = Vendor::new("aws-sns");
    let sender = with_tenants(vendor.unpinned().into(), |name| {
        Some(Tenant::for_recipient(
            name,
            recipient_of("aws-sns", "shared"),
        ))
    });
    let event = vendor.event_for("shared");
    for tenant in ["acme", "bolt"] {
        assert_handled_for(tenant, receive_at(&sender, tenant, &event).await);
        let copy = receive_at(&sender, tenant, &event).await;
        copy.assert(401, "seen before");
    }
}

fn topic_in(region: &str) -> String {
    format!("arn:aws:sns:{region}:1:orders")
}

fn by_region(name: &str) -> Option<Tenant> {
    let (name, region) = REGIONS.iter().find(|(known, _)| *known == name)?;
    Some(Tenant::for_recipient(
        *name,
        Recipient::new(topic_in(region)),
    ))
}

#[runtime::test]
async fn each_tenants_certificate_and_confirmation_are_at_its_own_topics_host() {
    let key = Key::rsa();
    let certificate = CertificateParams::default().self_signed(&key.0).unwrap();
    for is_source_first in [true, false] {
        let internet = Internet::start().await;
        let source = internet.connect(KeySource::aws_sns());
        let sender = Sender::new(Verifier::without_recipient(scheme("aws-sns")).unwrap());
        let sender = match is_source_first {
            true => with_tenants(sender.with_key_source(source).unwrap(), by_region),
            false => with_tenants(sender, by_region)
                .with_key_source(source)
                .unwrap(),
        };
        let sender = sender.answer_handshakes().unwrap();

        for [(tenant, region), (other, _)] in [REGIONS, [REGIONS[1], REGIONS[0]]] {
            let root = format!("https://sns.{region}.amazonaws.com/");
            let urls = ["a.pem", "?Action=ConfirmSubscription"].map(|it| format!("{root}{it}"));
            internet.publish(&urls[0], certificate.pem());
            internet.publish(&urls[1], "");
            let signer = Signer::new(pinned("aws-sns", &topic_in(region)), key.0.serialize_pem());
            let signer = signer.unwrap().with_key_id(&urls[0]);
            let [confirmation, event] = ["SubscriptionConfirmation", "Notification"].map(|kind| {
                let body =
                    json!({"Type": kind, "Message": "", "Token": "", "SubscribeURL": urls[1]});
                signed_by(&signer, post("/", body.to_string()))
            });

            internet.state().fetched.clear();
            for request in [&confirmation, &event] {
                let misdirected = receive_at(&sender, other, request).await;
                misdirected.assert(401, "another recipient");
                receive_at(&sender, "nobody", request).await.assert(401, "");
            }
            assert_eq!(internet.fetches(), 0);

            let confirmed = receive_at(&sender, tenant, &confirmation).await;
            assert!(confirmed.status == 200 && confirmed.verified.is_none());
            assert_handled_for(tenant, receive_at(&sender, tenant, &event).await);
            for copy in [&confirmation, &event] {
                let answer = receive_at(&sender, tenant, copy).await;
                answer.assert(401, "seen before");
            }
            assert_eq!(internet.state().fetched, urls);
        }
    }
}

#[runtime::test]
async fn googles_keys_are_fetched_once_for_all_tenants() {
    const ID: &str = "google-pubsub";
    let (internet, key) = (Internet::start().await, Key::rsa());
    let url = "https://www.googleapis.com/oauth2/v3/certs";
    internet.publish(url, set_of([key.jwk("key")]));
    let source = internet.connect(KeySource::google_pubsub());
    let sender = Sender::new(Verifier::without_recipient(scheme(ID)).unwrap());
    let sender = with_tenants(sender.with_key_source(source).unwrap(), |name| {
        Some(Tenant::for_recipient(name, recipient_of(ID, name)))
    });
    for (tenant, other) in [("acme", "bolt"), ("bolt", "acme")] {
        let pinned = scheme(ID).pinned_to(&recipient_of(ID, tenant)).unwrap();
        let signer = Signer::new(pinned, key.0.serialize_pem()).unwrap();
        let event = signed_by(&signer, post("/", "{}"));
        let misdirected = receive_at(&sender, other, &event).await;
        misdirected.assert(401, "another recipient");
        assert_handled_for(tenant, receive_at(&sender, tenant, &event).await);
    }
    assert_eq!(internet.state().fetched, [url]);
}

#[runtime::test]
async fn under_a_pinned_verifier_the_later_look_up_still_replaces_the_earlier() {
    let vendor = Vendor::new("paypal");
    let sender = Sender::new(Verifier::without_keys(vendor.pinned_to("acme")).unwrap());
    let key = vendor.keys.verifying.clone();
    let by_name = move |name: &str| Some(Tenant::new(name, [&key]));
    let key = vendor.keys.verifying.clone();
    let by_id = move |_| ready(Ok::<_, Infallible>(Credential::Keys(vec![(&key).into()])));

    let tenants_last = with_tenants(
        sender.clone().with_key_lookup(by_id.clone()),
        by_name.clone(),
    );
    let keys_last = with_tenants(sender, by_name).with_key_lookup(by_id);
    for (sender, tenant) in [(tenants_last, Some("acme")), (keys_last, None)] {
        let answer = receive_at(&sender, "acme", &vendor.event_for("acme")).await;
        let verified = answer.verified.unwrap();
        assert_eq!(verified.tenant(), tenant);
        assert_eq!(verified.key_id().is_some(), tenant.is_none());
    }
}
