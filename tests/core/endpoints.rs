//! Standard Webhooks, pinned to an endpoint. `vectors/standard-webhooks-v2a.json` has the verdicts.

use countersign::{
    Error, IntoScheme, OwnedRequest, Signer, Verifier,
    conformance::TestKeys,
    scheme::Recipient,
    schemes::{StandardWebhooks, Svix},
};

use crate::support::*;

fn keys() -> TestKeys {
    TestKeys::new(&StandardWebhooks.for_endpoint("ep_1").spec(), "seed").unwrap()
}

fn sent(scheme: impl IntoScheme, key: &str) -> OwnedRequest {
    signed_by(&Signer::new(scheme, key).unwrap(), post("/", "{}"))
}

fn version(scheme: impl IntoScheme, key: &str, request: &OwnedRequest) -> Result<String, Error> {
    let verifier = Verifier::new(scheme, key).unwrap();
    let verified = verifier.verify(&request.as_request())?;
    Ok(verified.version().unwrap().into())
}

#[test]
fn the_key_and_the_pin_choose_the_version() {
    let (plain, pinned) = (
        StandardWebhooks.into_scheme(),
        StandardWebhooks.for_endpoint("ep_1"),
    );
    let (keys, secret) = (keys(), "whsec_a2V5");
    for (scheme, signing, verifying, expected) in [
        (&plain, secret, secret, "v1"),
        (&pinned, secret, secret, "v1"),
        (&plain, &*keys.signing, &*keys.verifying, "v1a"),
        (&pinned, &*keys.signing, &*keys.verifying, "v2a"),
    ] {
        let request = sent(scheme.clone(), signing);
        assert!(header(&request, "webhook-signature").starts_with(&format!("{expected},")));
        assert_eq!(
            version(scheme.clone(), verifying, &request).unwrap(),
            expected
        );
    }
}

#[test]
fn a_v2a_with_no_pin_asks_for_the_endpoints_id() {
    let request = sent(StandardWebhooks.for_endpoint("ep_1"), &keys().signing);
    let error = version(StandardWebhooks, &keys().verifying, &request).unwrap_err();
    assert!(
        error.to_string().contains("needs the endpoint's id"),
        "{error}"
    );
}

#[test]
fn a_pin_that_could_run_into_the_message_id_is_refused() {
    let mut with_environment = Recipient::new("ep_1");
    with_environment.environment = Some("Sandbox".into());
    for (recipient, cause) in [
        (Recipient::new(""), "must be the endpoint's id"),
        (Recipient::new("ep.1"), "no full stop"),
        (with_environment, "the endpoint's id alone"),
    ] {
        let scheme = StandardWebhooks
            .into_scheme()
            .pinned_to(&recipient)
            .unwrap();
        let refusal = Verifier::without_keys(scheme.clone()).unwrap_err();
        assert!(refusal.to_string().contains(cause), "{refusal}");
        let signer = Signer::new(scheme, keys().signing).unwrap();
        let refusal = signer.sign_body("{}").unwrap_err();
        assert!(refusal.to_string().contains(cause), "{refusal}");
    }
    assert!(
        Svix.into_scheme()
            .pinned_to(&Recipient::new("ep_1"))
            .is_err()
    );
}
