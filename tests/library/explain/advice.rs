//! Advice that would be wrong, though a signature proves it.

use countersign::{
    OwnedRequest, Registry,
    explain::{Cause::*, Explainer, Explanation},
};

use super::*;

fn under_any_scheme(request: &OwnedRequest) -> Explanation {
    under_any_scheme_at(NOW, request)
}

fn under_any_scheme_at(now: u64, request: &OwnedRequest) -> Explanation {
    let registry = Registry::builtin();
    let keyless = |id| keyless(id).with_clock(at(now));
    let verifiers = registry.iter().map(|(id, _)| keyless(id));
    let explainer = verifiers.fold(Explainer::new(keyless("stripe")), Explainer::or);
    explainer
        .with_secrets([SECRET])
        .explain(&request.as_request())
}

#[test]
fn a_sheen_user_is_never_sent_to_v1() {
    let unescaped = signed(scheme("sheen"), post("/search?q=a b", BODY));
    // The signer writes the query as Sheen's server does, and a sender of its own may not.
    let right = hmac_hex(SECRET, signed_text("sheen", &unescaped));
    let wrong = hmac_hex(
        SECRET,
        signed_text("sheen", &unescaped).replace("a+b", "a b"),
    );
    let escaped = with_url(replace_in_headers(unescaped, &right, &wrong), " ", "%20");
    let altered = with_url(good("sheen"), "orders", "refunds");
    for id in ["sheen", "sheen-v2"] {
        assert!(!expect(id, &escaped, &[UrlEscaping]).contains("v1"));
        assert!(!expect(id, &altered, &[Unknown]).contains("secret"));
        assert_eq!(
            explain(id, SECRET, &altered).hints()[0].id(),
            "weaker_signature_fits"
        );
    }
    assert_eq!(causes(&under_any_scheme(&escaped)), [UrlEscaping]);
    assert_eq!(causes(&under_any_scheme(&altered)), [Unknown]);
    assert!(expect("stripe", &good("sheen"), &[WrongScheme]).ends_with("Verify it as sheen-v2."));
}

#[test]
fn a_sender_of_the_weaker_scheme_is_told_to_use_the_stronger() {
    for (stronger, weaker) in [
        ("sheen-v2", "sheen-v1"),
        ("github", "github-sha1"),
        ("buildkite", "buildkite-token"),
        ("standard-webhooks", "gitlab-token"),
    ] {
        let explanation = explain(stronger, SECRET, &good(weaker));
        let finding = &explanation.findings()[0];
        assert_eq!(finding.cause(), WrongScheme, "{explanation:#?}");
        assert!(
            finding
                .fix()
                .starts_with(&format!("Have the sender sign it as {stronger},"))
        );
    }
}

#[test]
fn a_sender_that_leaves_out_the_time_is_not_matched_with_a_scheme_that_has_none() {
    let body_alone = missigned("data-contract", post(URL, BODY), |_| BODY.into());
    let advice = expect("data-contract", &body_alone, &[WrongScheme]);
    assert!(
        advice.contains("Have the sender sign it as data-contract,"),
        "{advice}"
    );
}

#[test]
fn githubs_sha1_signature_does_not_hide_a_fault_in_its_other() {
    let both = signed(scheme("github"), good("github-sha1"));
    let unprefixed = replace_in_headers(both.clone(), "sha256=", "");
    expect("github", &unprefixed, &[SignatureEncoding]);
    assert_eq!(causes(&under_any_scheme(&unprefixed)), [SignatureEncoding]);
    let spoiled = with_header(
        both,
        "x-hub-signature-256",
        format!("sha256={}", "0".repeat(64)),
    );
    for id in ["github", "meta"] {
        expect(id, &spoiled, &[Unknown]);
    }
    assert!(under_any_scheme(&good("github-sha1")).verdict().is_ok());
}

#[test]
fn a_clock_in_the_wrong_unit_is_not_blamed_on_the_sender() {
    // These two differ only in their unit, so at these times the other accepts the request.
    let twin_accepts = [
        ("data-contract", NOW * 1000),
        ("starship-webhook", NOW / 1000),
    ];
    for id in ["stripe", "data-contract", "starship-webhook"] {
        for now in [NOW * 1000, NOW / 1000] {
            let named = Explainer::new(keyless(id).with_clock(at(now)))
                .with_secrets([SECRET])
                .explain(&good(id).as_request());
            let unnamed =
                (!twin_accepts.contains(&(id, now))).then(|| under_any_scheme_at(now, &good(id)));
            for explanation in [named].into_iter().chain(unnamed) {
                assert_eq!(explanation.scheme(), id);
                assert_eq!(causes(&explanation), [TimestampUnit]);
                let fix = explanation.findings()[0].fix();
                assert_eq!(fix, "Give that time in seconds (--now 1740000000).");
            }
        }
    }
}

#[test]
fn a_second_signature_is_not_a_wrong_prefix_and_the_reverse() {
    let name = "x-hub-signature-256";
    let right = header(&good("github"), name);
    let other = format!("sha256={}", "0".repeat(64));
    for joined in [
        format!("{right},{right},{right}"),
        format!("{other}, {right}"),
    ] {
        expect(
            "github",
            &with_header(good("github"), name, joined),
            &[HeaderCommas],
        );
    }
    let prefixed = replace_in_headers(good("github"), "sha256=", "v1,");
    expect("github", &prefixed, &[SignatureEncoding]);
}

#[test]
fn with_no_scheme_named_the_likeliest_is_blamed() {
    for id in ["stripe", "workos", "starship-webhook", "data-contract"] {
        let underscored = edited(good(id), |request| {
            for (name, _) in &mut request.headers {
                *name = name.replace('-', "_");
            }
        });
        let explanation = under_any_scheme(&underscored);
        assert_eq!(
            (explanation.scheme(), causes(&explanation)),
            (id, vec![HeaderName])
        );
    }
    let wrong_secret = signed_under("starship-webhook", "another");
    assert_eq!(under_any_scheme(&wrong_secret).scheme(), "starship-webhook");
}

#[test]
fn both_of_shopifys_secrets_are_named() {
    let advice = expect("shopify", &signed_under("shopify", "another"), &[Unknown]);
    assert!(advice.contains("app's client secret") && advice.contains("store's admin"));
}

#[test]
fn a_pinned_endpoint_is_never_sent_to_a_scheme_that_ignores_the_pin() {
    let pinned = countersign::schemes::StandardWebhooks.for_endpoint("ep_1");
    let keys = TestKeys::new(&pinned.spec(), "seed").unwrap();
    let v1a_signer = Signer::new(scheme("standard-webhooks"), keys.signing).unwrap();
    let request = signed_by(&v1a_signer, post(URL, BODY));
    let verifier = Verifier::new(pinned, keys.verifying).unwrap();
    let explanation = verifier.explain(&request.as_request());
    let fix = explanation.findings()[0].fix();
    assert!(
        fix.starts_with("Have the sender sign it as standard-webhooks"),
        "{fix}"
    );
}

#[test]
fn only_a_sender_whose_retries_keep_their_time_is_given_a_wider_window() {
    for (id, now, is_advised) in [
        ("linear", NOW + 3600, true),
        ("mailgun", NOW + 3600, true),
        ("sendgrid", NOW + 3600, true),
        ("linear", NOW - 3600, false),
        ("stripe", NOW + 3600, false),
    ] {
        let keys = TestKeys::new(&scheme(id).spec(), "seed").unwrap();
        let signer = Signer::new(scheme(id), keys.signing).unwrap();
        let request = signed_by(&signer.with_clock(at(NOW)), post(URL, BODY));
        let verifier = Verifier::new(scheme(id), keys.verifying).unwrap();
        let explanation = verifier.with_clock(at(now)).explain(&request.as_request());
        assert_eq!(causes(&explanation), [ClockSkew]);
        let error = explanation.verdict().unwrap_err().to_string();
        for text in [&error, explanation.findings()[0].fix()] {
            let says = ["keep their first time", "`window`"].map(|it| text.contains(it));
            assert_eq!(says, [is_advised; 2], "{id}: {text}");
        }
    }
}
