//! What a scheme declares of itself is what it does.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use countersign::{
    Registry,
    declarative::{DeclaredScheme, Definition},
    report::SchemeDescription,
    scheme::Encoding,
    schemes::{Stripe, Svix},
};
use serde_json::Value;

use crate::support::*;

#[cfg(feature = "cli")]
mod key_ids {
    use countersign::{OwnedRequest, Verifier, conformance::with_test_recipient, scheme::*};

    use super::*;

    #[test]
    fn a_scheme_declares_them_if_its_example_or_a_vector_has_one() {
        let (registry, vectors) = (Registry::builtin(), vectors());
        for (id, scheme) in registry.iter() {
            let example = SchemeDescription::new(&registry, id).unwrap().example;
            let mut request =
                OwnedRequest::new(example.method, example.url).with_body(example.body);
            for (name, value) in example.headers {
                request.set_header(&name, value);
            }
            // Twilio names a key only if the account has several, and our signer never does.
            request.set_header("X-Twilio-Webhooks-Signature-Settings", "key=KEY_ID");
            let verifier = Verifier::without_keys(with_test_recipient(scheme)).unwrap();
            let own = vectors.iter().filter(|it| it.scheme() == id);
            let mut requests = own.map(|it| it.request()).chain([&request]);
            let names_one =
                requests.any(|it| matches!(verifier.key_id(&it.as_request()), Ok(Some(_))));
            assert_eq!(verifier.spec()._names_key_id(), Some(names_one), "{id}");
        }
    }

    #[test]
    fn a_definition_has_them_if_it_names_their_header() {
        let declared = |it: Definition| it.build().unwrap().spec()._names_key_id();
        assert_eq!(declared(own("acme")), Some(false));
        assert_eq!(declared(own("acme").key_id_header("X-Key")), Some(true));
    }

    #[test]
    fn nothing_is_claimed_of_a_users_own_implementation() {
        let spec = Spec::new("own", Algorithm::HmacSha256);
        assert_eq!(spec._names_key_id(), None);
    }
}

fn own(id: &str) -> Definition {
    Definition::new(id, "{body}").signature_header("X-Own", Encoding::Hex)
}

#[test]
fn a_scheme_is_described_as_a_token_if_it_signs_one() {
    let registry = Registry::builtin();
    for (id, _) in registry.iter() {
        let scheme = SchemeDescription::new(&registry, id).unwrap();
        let first_part = scheme.example.signed_string.split('.').next().unwrap();
        let json = URL_SAFE_NO_PAD.decode(first_part).unwrap_or_default();
        let is_token = serde_json::from_slice(&json).is_ok_and(|it: Value| it["alg"].is_string());
        assert_eq!(
            scheme.signed_string.contains("{token_header}"),
            is_token,
            "{id}"
        );
    }
}

#[test]
fn paypals_template_fills_in_to_what_is_signed() {
    let paypal = SchemeDescription::new(&Registry::builtin(), "paypal").unwrap();
    let crc32 = crc32fast::hash(paypal.example.body.as_bytes());
    let filled = paypal
        .signed_string
        .replace("{nonce}", "NONCE")
        .replace("{timestamp}", "2025-02-19T21:20:00Z")
        .replace("{webhook_id}", "WEBHOOK_ID")
        .replace("{body_crc32}", &crc32.to_string());
    assert_eq!(filled, paypal.example.signed_string);
}

#[test]
fn a_replaced_scheme_does_not_have_the_built_in_type() {
    let rust_type =
        |registry: &Registry, id| SchemeDescription::new(registry, id).unwrap().rust_type;
    let mut registry = Registry::builtin();
    assert_eq!(
        rust_type(&registry, "clerk").unwrap(),
        "countersign::schemes::Svix"
    );
    registry.insert(own("clerk").build().unwrap()).unwrap();
    assert_eq!(rust_type(&registry, "clerk"), None);

    let acme = std::fs::read_to_string(project_file("examples/acme.toml")).unwrap();
    registry
        .insert(DeclaredScheme::from_toml(&acme).unwrap())
        .unwrap();
    assert!(
        rust_type(&registry, "acme")
            .unwrap()
            .ends_with("DeclaredScheme")
    );
}

/// The table of built-ins has a test of every type. This one is from outside, with no trait in scope.
#[test]
fn a_unit_type_has_its_spec() {
    assert_eq!([Stripe.spec().id(), Svix.spec().id()], ["stripe", "svix"]);
}
