//! Settings in, and reports out.

use std::time::Duration;

use countersign::{
    OwnedRequest, Registry, Secret,
    conformance::VectorFile,
    report::Diagnosis,
    schemes::{Starship, Stripe},
    settings::{Problem, SignerSettings, VerifierSettings},
};
use serde_json::{Value, json};

use crate::support::*;

fn problem_of(settings: Value) -> Problem {
    let verifier = |it: VerifierSettings| it.verifier(&Registry::builtin());
    VerifierSettings::try_from(settings)
        .and_then(verifier)
        .unwrap_err()
}

fn diagnose(settings: Value, request: &OwnedRequest) -> Result<Diagnosis, Problem> {
    let (settings, secrets) = (settings.try_into()?, [Secret::from(SECRET)]);
    let now = Some(Duration::from_secs(NOW));
    Diagnosis::new(
        &settings,
        &Registry::builtin(),
        &secrets,
        &request.as_request(),
        now,
    )
}

#[test]
fn a_problem_names_its_setting_as_data_and_quotes_no_value() {
    for (settings, blamed, text) in [
        (json!({}), "scheme", "<scheme> is required"),
        (
            json!({"secret_env": SECRET}),
            "secret_env",
            "passed beside the settings",
        ),
        (
            json!({"mount_prefx": "/a"}),
            "mount_prefx",
            "did you mean <mount_prefix>?",
        ),
        (
            json!({"optional": true}),
            "optional",
            "<optional> is not a setting",
        ),
        (
            json!({"{origin}": 1}),
            "{origin}",
            "{origin} is not a setting",
        ),
        (json!({"window": SECRET}), "window", "<window> is not valid"),
        (json!({"window": -1}), "window", "<window> is not valid"),
        (
            json!({"origin": [SECRET]}),
            "origin",
            "<origin> takes one value",
        ),
        (
            json!({"accept_either": "yes"}),
            "accept_either",
            "must be true or false",
        ),
        (
            json!({"scheme": "stripe", "tag": "a"}),
            "tag",
            "<algorithm> are for rfc9421",
        ),
        (
            json!({"scheme": "stripe", "app_id": 1}),
            "app_id",
            "<app_id> needs <recipient>",
        ),
        (
            json!({"scheme": "google-pubsub"}),
            "recipient",
            "(<recipient>, <service_account>)",
        ),
        (
            json!({"scheme": "stripe", "origin": "a"}),
            "origin",
            "the origin",
        ),
    ] {
        let problem = problem_of(settings);
        let spelled = problem.spelled(|name| format!("<{name}>"));
        assert!(
            problem.settings().eq([blamed]) && spelled.contains(text),
            "{problem:?}"
        );
        assert!(!format!("{problem:?}").contains(SECRET) && !spelled.contains("--"));
    }
}

#[test]
fn serde_reads_the_same_settings_from_any_format() {
    let from_toml: VerifierSettings =
        toml::from_str("scheme = 'rfc9421'\nwindow = 0.25\nrequire = 'date'").unwrap();
    let from_json =
        json!({"scheme": "rfc9421", "window": "0.25", "require": ["date"], "tag": null});
    assert_eq!(from_toml, serde_json::from_value(from_json).unwrap());
    assert_eq!(from_toml.window, Some(Duration::from_millis(250)));
    let misspelt = toml::from_str::<VerifierSettings>("windo = 1").unwrap_err();
    assert!(misspelt.to_string().contains("did you mean window?"));
}

#[test]
fn a_signer_and_a_verifier_take_the_same_options() {
    let (registry, common) = (
        Registry::builtin(),
        json!({"scheme": "rfc9421", "origin": "https://example.com", "label": "ours"}),
    );
    let mut signing = common.clone();
    signing["key_id"] = "one".into();
    let signer = SignerSettings::try_from(signing)
        .unwrap()
        .signer(&registry, "a2V5");
    let request = signed_by(&signer.unwrap(), post("/", "x"));
    let verifies = |only_key_id: &str| {
        let mut settings = common.clone();
        settings["only_key_id"] = only_key_id.into();
        let keyless = VerifierSettings::try_from(settings)
            .unwrap()
            .verifier(&registry)
            .unwrap();
        keyless
            .with_keys(["a2V5"])
            .unwrap()
            .verify(&request.as_request())
            .is_ok()
    };
    assert!(header(&request, "signature").starts_with("ours="));
    assert_eq!([verifies("one"), verifies("two")], [true, false]);
}

#[test]
fn a_vector_can_set_a_window_and_an_origin() {
    let run = |scheme: &str, request: &OwnedRequest, options: Value| {
        let headers = request
            .headers
            .iter()
            .map(|(name, value)| [name.clone(), String::from_utf8_lossy(value).into()]);
        let vector = json!({
            "scheme": scheme, "name": "a", "secrets": [SECRET], "now_ms": (NOW + 400) * 1000,
            "options": options, "expect": "ok",
            "request": {"method": "POST", "url": "/", "headers": Vec::from_iter(headers), "body": ""},
        });
        let file = VectorFile::parse(&json!({"format": 1, "vectors": [vector]}).to_string());
        file.unwrap().vectors()[0].run(&Registry::builtin()).is_ok()
    };
    let late = signed(Stripe, post("/", ""));
    assert!(run("stripe", &late, json!({"window": 400})));
    assert!(!run("stripe", &late, json!({"window": 399.999})));
    assert!(!run(
        "stripe",
        &late,
        json!({"window": 400, "scheme": "stripe"})
    ));
    let whole_url = signed(
        countersign::schemes::Square,
        post("https://example.com/", ""),
    );
    assert!(run(
        "square",
        &whole_url,
        json!({"origin": "https://example.com"})
    ));
    assert!(!run("square", &whole_url, json!({})));
}

#[test]
fn a_diagnosis_chooses_the_scheme_and_names_a_setting_as_it_is_told() {
    let mut request = signed(Starship, post("/orders", "x"));
    request.url = "/api/orders".into();
    // An option of another scheme's does no harm while none is named.
    let diagnosis = diagnose(json!({"region": "us-east-1"}), &request).unwrap();
    let report = json!(diagnosis.spelled(|name| name.replace("_p", "P")));
    assert_eq!(
        [
            &report["scheme"],
            &report["error"],
            &report["causes"][0]["fix"]
        ],
        ["starship", "mismatch", "Set mountPrefix to /api."]
    );
    assert_eq!(
        json!(diagnose(json!({"mount_prefix": "/api"}), &request).unwrap())["ok"],
        true
    );

    let unsigned = diagnose(json!({}), &post("/", "")).unwrap();
    assert!(unsigned.explanation().is_none());
    assert_eq!(json!(unsigned)["error"], "missing_signature");
}

#[test]
fn a_request_that_only_a_pinned_scheme_could_read_asks_for_the_recipient() {
    for id in ["apple-app-store", "aws-sns", "google-pubsub", "paypal"] {
        let is_honest = |it: &&countersign::conformance::Vector| {
            it.scheme() == id && it.expected_error().is_none()
        };
        let request = vectors().iter().find(is_honest).unwrap().request().clone();
        let problem = diagnose(json!({}), &request).unwrap_err();
        assert!(problem.settings().eq(["recipient"]) && problem.to_string().contains(id));
    }
}
