//! A key that signs for every customer is of no use without the recipient.

use std::sync::Arc;

use countersign::{
    ConfigError, Error, IntoScheme, Registry, SignatureScheme, Signer, Verifier,
    conformance::TestKeys,
    explain::Cause,
    scheme::{Claim, Draft, Message, Recipient, Spec, View},
    schemes::*,
};

use crate::support::*;

const TOPIC: &str = "arn:aws:sns:us-east-1:123456789012:orders";

fn refusal(scheme: impl IntoScheme) -> String {
    Verifier::without_keys(scheme).unwrap_err().to_string()
}

#[test]
fn no_verifier_is_built_without_a_whole_pin() {
    let registry = Registry::builtin();
    let unpinned = registry
        .iter()
        .filter(|(_, it)| it.spec().lacks_recipient());
    let mut ids = Vec::new();
    for (id, scheme) in unpinned {
        assert!(refusal(scheme).starts_with(&format!("the recipient of {id} must")));
        ids.push(id);
    }
    assert_eq!(
        ids,
        ["apple-app-store", "aws-sns", "google-pubsub", "paypal"]
    );

    assert!(refusal(PayPal::new("")).contains("the webhook id"));
    assert!(refusal(AwsSns::new("orders")).contains("the topic's ARN"));
    assert!(refusal(GooglePubSub::new("audience", "")).contains("service account"));
    let pinned = |id: &str, environment: Option<&str>| {
        let mut recipient = Recipient::new("com.example");
        recipient.environment = environment.map(String::from);
        registry.get(id).unwrap().pinned_to(&recipient)
    };
    for (id, environment, cause) in [
        ("apple-app-store", None, "Production or Sandbox"),
        ("apple-app-store", Some("Xcode"), "Production or Sandbox"),
        ("apple-app-store", Some("Production"), "app id"),
        ("google-pubsub", None, "service account"),
        ("paypal", Some("Sandbox"), "the webhook id alone"),
    ] {
        assert!(
            refusal(pinned(id, environment).unwrap()).contains(cause),
            "{id}"
        );
    }
    let useless = pinned("stripe", None).err().unwrap().to_string();
    assert_eq!(useless, "the recipient is of no use to stripe");
}

#[test]
fn another_customers_request_is_refused_and_explained() {
    let sns = |topic: &str| AwsSns::new(topic).into_scheme();
    let google = |audience, email| GooglePubSub::new(audience, email).into_scheme();
    let apple = |bundle, app_id| AppleAppStore::production(bundle, app_id).into_scheme();
    for (theirs, ours) in [
        (sns(&format!("{TOPIC}2")), sns(TOPIC)),
        (google("theirs", "a@b"), google("ours", "a@b")),
        (google("ours", "c@d"), google("ours", "a@b")),
        (apple("theirs", 1), apple("ours", 1)),
        (apple("ours", 2), apple("ours", 1)),
        (
            AppleAppStore::sandbox("ours").into_scheme(),
            apple("ours", 1),
        ),
    ] {
        let keys = TestKeys::new(&ours.spec(), "seed").unwrap();
        let signer = Signer::new(theirs.clone(), keys.signing).unwrap();
        let request = signed_by(&signer, post("/", "{}"));
        let [theirs, ours] = [theirs, ours].map(|it| Verifier::new(it, &keys.verifying).unwrap());
        theirs.verify(&request.as_request()).unwrap();

        let explanation = ours.explain(&request.as_request());
        assert_eq!(explanation.verdict().err(), Some(&Error::WrongRecipient));
        assert_eq!(explanation.findings()[0].cause(), Cause::WrongRecipient);
        assert_eq!(
            ours.rejection(&Error::WrongRecipient),
            ours.rejection(&Error::Mismatch)
        );
    }
}

/// A user's scheme that takes any pin, and does not notice that it is empty.
struct Careless(Arc<dyn SignatureScheme>);

impl SignatureScheme for Careless {
    fn spec(&self) -> Spec {
        self.0.spec()
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        self.0.read(request, claim)
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        self.0.write(request, claim, message)
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        self.0.attach(request, draft)
    }

    fn pinned_to(&self, _: &Recipient) -> Result<Arc<dyn SignatureScheme>, ConfigError> {
        Ok(Arc::new(Self(self.0.clone())))
    }
}

#[test]
fn a_verifier_without_a_recipient_accepts_nothing_whatever_its_scheme_does() {
    let scheme = || Careless(GitHub.into_scheme());
    let request = signed(scheme(), post("/", "{}"));
    let request = request.as_request();
    verifier(scheme()).verify(&request).unwrap();

    let unpinned = Verifier::without_recipient(scheme()).unwrap();
    let unpinned = unpinned.with_keys([SECRET]).unwrap();
    assert_eq!(unpinned.verify(&request), Err(Error::UnknownKey));
    assert!(unpinned.explain(&request).verdict().is_err());
}
