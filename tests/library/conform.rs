//! The runner, against implementations in this process.

mod verdicts;

use std::time::Duration;

use base64::{Engine, engine::general_purpose::STANDARD};
use countersign::{
    OwnedRequest, Registry, Signer, Verifier,
    conformance::{Implementation, Kind, NoAnswer, Operation, Report, Runner, VectorFile},
    declarative::DeclaredScheme,
    scheme::Recipient,
};
use proptest::{
    strategy::{Strategy, ValueTree},
    test_runner::TestRunner,
};
use serde_json::{Value, json};

use crate::support::*;

/// Our own verifier and signer, which see each request as `misread` leaves it.
struct Ours {
    registry: Registry,
    misread: fn(&mut OwnedRequest),
    questions: Vec<Value>,
}

impl Ours {
    fn misreading(misread: fn(&mut OwnedRequest)) -> Self {
        Self {
            registry: Registry::builtin(),
            misread,
            questions: Vec::new(),
        }
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn request_of(question: &Value) -> OwnedRequest {
    let sent = &question["request"];
    let body = STANDARD.decode(text(&sent["body_base64"])).unwrap();
    let start = OwnedRequest::new(text(&sent["method"]), text(&sent["url"])).with_body(body);
    let headers = sent["headers"].as_array().unwrap().iter();
    headers.fold(start, |it, pair| {
        it.with_header(text(&pair[0]), text(&pair[1]))
    })
}

impl Implementation for Ours {
    fn answer(&mut self, line: &str) -> Result<String, NoAnswer> {
        let question: Value = serde_json::from_str(line).unwrap();
        self.questions.push(question.clone());
        let mut scheme = self.registry.get(text(&question["scheme"])).unwrap();
        let now = Duration::from_millis(question["now_ms"].as_u64().unwrap());
        let (mut request, options) = (request_of(&question), &question["options"]);
        if let Some(id) = options["recipient"].as_str() {
            let option = |name: &str| options[name].as_str().map(String::from);
            let mut recipient = Recipient::new(id);
            recipient.environment = option("environment");
            recipient.app_id = option("app_id");
            recipient.service_account = option("service_account");
            scheme = scheme.pinned_to(&recipient).unwrap();
        }
        let mut misread = request.clone();
        (self.misread)(&mut misread);
        let keyless = Verifier::without_keys(scheme.clone()).unwrap();
        if question["op"] == "verify" {
            let secrets = question["secrets"].as_array().unwrap().iter().map(text);
            let mut verifier = keyless.with_keys(secrets).unwrap().with_clock(move || now);
            verifier = verifier
                .with_mount_prefix(options["mount_prefix"].as_str().unwrap_or(""))
                .unwrap();
            if options["allow_unsigned_body"] == true {
                verifier = verifier.allow_unsigned_body();
            }
            let error = verifier.verify(&misread.as_request()).err();
            return Ok(
                json!({"ok": error.is_none(), "error": error.map(|it| it.code().as_str())})
                    .to_string(),
            );
        }
        let mut signer = Signer::new(scheme, text(&question["secret"])).unwrap();
        if text(&question["scheme"]).starts_with("aws-sigv4") {
            signer = signer.with_key_id("id");
        }
        let nonce = question["nonce"].as_str().unwrap_or_default();
        let signed = signer
            .with_clock(move || now)
            .sign_with_nonce(&misread.as_request(), nonce)
            .unwrap();
        signed.clone().apply_to(&mut request);
        signed.apply_to(&mut misread);
        let headers = request
            .headers
            .iter()
            .map(|(name, value)| (name, str::from_utf8(value).unwrap()));
        let answer = json!({
            "request": {
                "method": request.method,
                "url": request.url,
                "headers": headers.collect::<Vec<_>>(),
                "body_base64": STANDARD.encode(&request.body),
            },
            "canonical_base64": STANDARD.encode(keyless.transcript(&misread.as_request()).unwrap().to_bytes()),
        });
        Ok(answer.to_string())
    }
}

/// Answers every question in one way.
struct Always(fn(&Value) -> Result<Value, NoAnswer>);

impl Implementation for Always {
    fn answer(&mut self, line: &str) -> Result<String, NoAnswer> {
        (self.0)(&serde_json::from_str(line).unwrap()).map(|it| it.to_string())
    }
}

fn run(id: &str, cases: usize, implementation: &mut dyn Implementation) -> Report {
    Runner::builtin(id)
        .unwrap()
        .with_cases(cases)
        .run(implementation)
        .unwrap()
}

#[test]
fn our_own_implementation_of_every_scheme_has_no_finding() {
    let vectors = vectors();
    for (id, _) in Registry::builtin().iter() {
        let report = run(id, 150, &mut Ours::misreading(|_| {}));
        let own_vectors = vectors.iter().filter(|it| it.scheme() == id).count();
        assert_eq!(report.cases, own_vectors + 150, "{id}");
        assert_eq!(
            report.operations,
            [Operation::Verify, Operation::Sign],
            "{id}"
        );
        assert!(report.findings.is_empty(), "{}", report.to_json());
    }
}

/// Only the generated cases are judged, since the vectors alone would fail these.
#[test]
fn every_scheme_has_generated_cases_that_no_excuse_covers() {
    for (id, _) in Registry::builtin().iter() {
        let strategy = Runner::builtin(id).unwrap().strategy();
        let mut source = TestRunner::deterministic();
        let mut binding = (0..2000)
            .map(|_| strategy.new_tree(&mut source).unwrap().current())
            .filter(|vector| vector.our_choice().is_none());
        assert!(binding.any(|it| it.expected_error().is_none()), "{id}");
        assert!(binding.any(|it| it.expected_error().is_some()), "{id}");
    }
}

#[test]
fn a_scheme_of_ones_own_is_tested_with_no_vectors() {
    let definition = std::fs::read_to_string(project_file("examples/acme.toml")).unwrap();
    let acme = || DeclaredScheme::from_toml(&definition).unwrap();
    let runner = Runner::new(acme()).unwrap().with_cases(300);
    let kinds = |misread| {
        let mut ours = Ours::misreading(misread);
        ours.registry.insert(acme()).unwrap();
        let findings = runner.run(&mut ours).unwrap().findings;
        findings.first().map(|it| it.kind)
    };
    assert_eq!(kinds(|_| {}), None);
    assert_eq!(kinds(|it| it.body.clear()), Some(Kind::Unsafe));
}

fn write_json_again(request: &mut OwnedRequest) {
    if let Ok(value @ Value::Object(_)) = serde_json::from_slice(&request.body) {
        request.body = value.to_string().into();
    }
}

#[test]
fn a_fault_is_shrunk_and_explained_in_a_verifier_and_in_a_signer() {
    let report = run(
        "data-contract",
        1000,
        &mut Ours::misreading(write_json_again),
    );
    let failures = report
        .findings
        .iter()
        .filter(|it| it.kind != Kind::Different);
    let mut found = Vec::new();
    for finding in failures.filter(|it| !it.message.contains("the vector")) {
        let request = &finding.request;
        assert_eq!(
            finding.cause.as_deref(),
            Some("it hashes the JSON written again")
        );
        assert!(
            request.url == "/" && request.body.len() <= 14,
            "{}",
            report.to_json()
        );
        found.push((finding.kind, finding.operation));
        if let Some((ours, theirs)) = &finding.canonical {
            assert!(ours.ends_with(&request.body) && ours != theirs);
        }
        assert_eq!(
            finding.canonical.is_some(),
            finding.operation == Operation::Sign
        );
    }
    assert_eq!(
        found,
        [
            (Kind::Unsafe, Operation::Verify),
            (Kind::Incompatible, Operation::Verify),
            (Kind::Incompatible, Operation::Sign),
        ]
    );
}

#[test]
fn two_faults_in_one_signer_are_two_findings() {
    let report = run(
        "shadowfeed",
        1000,
        &mut Ours::misreading(|request| {
            write_json_again(request);
            request.url = percent_encoding::percent_decode_str(&request.url)
                .decode_utf8_lossy()
                .into();
        }),
    );
    let of_signer = report
        .findings
        .iter()
        .filter(|it| it.operation == Operation::Sign);
    let causes: Vec<_> = of_signer.filter_map(|it| it.cause.as_deref()).collect();
    assert_eq!(
        causes,
        ["it hashes the JSON written again", "it decodes the path"]
    );
}

#[test]
fn a_seed_gives_one_report_and_another_seed_other_cases() {
    let with_seed = |seed| {
        let mut ours = Ours::misreading(write_json_again);
        let runner = Runner::builtin("starship")
            .unwrap()
            .with_cases(200)
            .with_seed(seed);
        (runner.run(&mut ours).unwrap().to_json(), ours.questions)
    };
    assert!(with_seed(7) == with_seed(7));
    assert!(with_seed(7).1 != with_seed(8).1);
}

#[test]
fn saved_findings_are_vectors_that_we_pass_and_the_implementation_fails() {
    let schema = std::fs::read_to_string(project_file("vectors/schema/format-1.json")).unwrap();
    let schema = jsonschema::validator_for(&serde_json::from_str(&schema).unwrap()).unwrap();
    let spoil: fn(&mut OwnedRequest) = |it| it.body.retain(u8::is_ascii);
    for id in [
        "sheen",
        "starship",
        "standard-webhooks",
        "discord",
        "aws-sigv4",
    ] {
        let report = run(id, 300, &mut Ours::misreading(spoil));
        let json = report.to_vector_file().unwrap().to_json();
        assert!(
            schema.is_valid(&serde_json::from_str(&json).unwrap()),
            "{json}"
        );
        let file = VectorFile::parse(&json).unwrap();
        assert_eq!(file.vectors().len(), report.findings.len());
        for vector in file.vectors() {
            assert_eq!(vector.run(&Registry::builtin()), Ok(()), "{vector:?}");
        }
        let again = Runner::new(Registry::builtin().get(id).unwrap())
            .unwrap()
            .with_cases(0)
            .with_vectors(&file);
        assert!(
            !again.run(&mut Ours::misreading(spoil)).unwrap().is_ok(),
            "{id}"
        );
    }
    assert!(
        run("github", 9, &mut Ours::misreading(|_| {}))
            .to_vector_file()
            .is_none()
    );
}

#[test]
fn only_a_verifiers_wrong_verdict_is_a_failure() {
    struct OtherCodes(Ours);
    impl Implementation for OtherCodes {
        fn answer(&mut self, line: &str) -> Result<String, NoAnswer> {
            Ok(self.0.answer(line)?.replace("mismatch", "wrong"))
        }
    }
    let report = run("github", 100, &mut OtherCodes(Ours::misreading(|_| {})));
    let kinds: Vec<_> = report.findings.iter().map(|it| it.kind).collect();
    assert_eq!((report.is_ok(), &*kinds), (true, &[Kind::Different][..]));
}

#[test]
fn a_crash_is_shrunk_to_its_case_and_nonsense_is_a_crash() {
    let report = run(
        "starship",
        500,
        &mut Always(|question| match text(&question["op"]) {
            "sign" if text(&question["request"]["url"]).contains("%FF") => {
                Err(NoAnswer::Crashed("died".into()))
            }
            _ => Ok(json!({"unsupported": true})),
        }),
    );
    let [finding] = &report.findings[..] else {
        panic!("{}", report.to_json());
    };
    assert_eq!((finding.kind, &*finding.message), (Kind::Crash, "it died"));
    let OwnedRequest { url, body, .. } = &finding.request;
    assert!(
        url.len() <= "/?a=%FF".len() && body.is_empty(),
        "{}",
        report.to_json()
    );
    assert!(!report.is_ok());

    let answers: [fn(&Value) -> _; 4] = [
        |_| Ok(json!([true])),
        |_| Ok(json!({})),
        |_| Ok(json!({"ok": "true"})),
        |_| Ok(json!({"unsupported": false, "request": {"method": "GET"}})),
    ];
    for answer in answers {
        let report = run("github", 500, &mut Always(answer));
        assert!(report.is_cut_short && report.findings.iter().all(|it| it.kind == Kind::Crash));
        assert!(
            report.findings[0]
                .message
                .starts_with("it answered nonsense")
        );
    }
}

#[test]
fn an_implementation_with_neither_operation_is_an_error() {
    let runner = Runner::builtin("github").unwrap().with_cases(50);
    let error = runner
        .run(&mut Always(|_| Ok(json!({"unsupported": true}))))
        .unwrap_err();
    assert!(error.to_string().contains("`unsupported` to every case"));
}

#[test]
fn each_exported_case_is_a_vector_that_we_pass() {
    let registry = Registry::builtin();
    for id in ["sheen", "starship", "stripe", "mailgun"] {
        let check = |vector: countersign::conformance::Vector| Ok(vector.run(&registry)?);
        TestRunner::deterministic()
            .run(&Runner::builtin(id).unwrap().strategy(), check)
            .unwrap();
    }
}
