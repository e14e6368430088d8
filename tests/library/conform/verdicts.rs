//! Right code passes, and faulty code is failed for its own fault.

use super::*;

/// Our own implementation, with each question and answer passed through `around`.
struct Wrapped<F>(Ours, F);

type Ask<'a> = &'a mut dyn FnMut(&Value) -> Value;

impl<F: FnMut(Value, Ask<'_>) -> Result<Value, NoAnswer>> Implementation for Wrapped<F> {
    fn answer(&mut self, line: &str) -> Result<String, NoAnswer> {
        let mut ask =
            |it: &Value| serde_json::from_str(&self.0.answer(&it.to_string()).unwrap()).unwrap();
        (self.1)(serde_json::from_str(line).unwrap(), &mut ask).map(|it| it.to_string())
    }
}

fn wrapped(
    misread: fn(&mut OwnedRequest),
    around: impl FnMut(Value, Ask<'_>) -> Result<Value, NoAnswer>,
) -> impl Implementation {
    Wrapped(Ours::misreading(misread), around)
}

fn failures(report: &Report) -> Vec<&str> {
    let failures = report.findings.iter().filter(|it| it.is_failure());
    let mut ids: Vec<_> = failures.map(|it| &*it.id).collect();
    ids.sort_unstable();
    ids.dedup();
    ids
}

fn edit_body(request: &mut OwnedRequest, edit: fn(&str) -> String) {
    if let Ok(text) = str::from_utf8(&request.body) {
        request.body = edit(text).into();
    }
}

#[test]
fn every_json_vector_that_must_be_accepted_has_a_type() {
    for vector in vectors().iter().filter(|it| it.expected_error().is_none()) {
        let request = vector.request();
        let is_json = matches!(serde_json::from_slice(&request.body), Ok(Value::Object(_)));
        assert!(
            !is_json || request.header("content-type").is_some(),
            "{vector:?}"
        );
    }
}

#[test]
fn a_verifier_that_sees_only_a_body_of_type_json_passes() {
    for id in ["stripe", "github", "svix"] {
        let mut express = Ours::misreading(|request| {
            if request.header("content-type") != Some(b"application/json") {
                request.body.clear();
            }
        });
        assert_eq!(failures(&run(id, 600, &mut express)), [""; 0], "{id}");
    }
}

/// It takes a time that is up to `extra` seconds past the scheme's window.
fn lenient(extra: i64) -> impl Implementation {
    wrapped(
        |_| {},
        move |mut question, ask| {
            let answer = ask(&question);
            let shift = match answer["error"].as_str() {
                Some("stale") => -extra,
                Some("future") => extra,
                _ => return Ok(answer),
            };
            question["now_ms"] = (question["now_ms"].as_i64().unwrap() + shift * 1000)
                .max(0)
                .into();
            Ok(ask(&question))
        },
    )
}

#[test]
fn a_stated_window_or_allowance_passes_and_is_held_to() {
    let seconds = Duration::from_secs;
    let runner = |id| Runner::builtin(id).unwrap().with_cases(300);
    let (longer, shorter) = (
        &["verify/longer_window"][..],
        &["verify/shorter_window"][..],
    );
    for (runner, extra, expected) in [
        (runner("workos"), 120, longer),
        (runner("workos").with_window(seconds(300)), 120, &[]),
        (runner("workos").with_window(seconds(300)), 0, shorter),
        (runner("workos").with_window(seconds(300)), 130, longer),
        (runner("workos").with_window_ahead(seconds(5)), 0, longer),
        (runner("starship"), 5, longer),
        (runner("starship").with_allowance(seconds(5)), 5, &[]),
        (runner("starship").with_allowance(seconds(5)), 0, &[]),
        (runner("starship").with_allowance(seconds(5)), 9, longer),
    ] {
        let report = runner.run(&mut lenient(extra)).unwrap();
        assert_eq!(failures(&report), expected, "{runner:?} {extra}");
        for vector in report.to_vector_file().iter().flat_map(VectorFile::vectors) {
            assert_eq!(vector.run(&Registry::builtin()), Ok(()), "{vector:?}");
        }
    }
}

#[test]
fn no_time_check_fails_where_the_vendors_code_has_one() {
    for (id, expected) in [("paddle", &["verify/no_time_check"][..]), ("zoom", &[])] {
        let mut timeless = wrapped(
            |_| {},
            |mut question, ask| {
                let answer = ask(&question);
                if !matches!(answer["error"].as_str(), Some("stale" | "future")) {
                    return Ok(answer);
                }
                question["now_ms"] = 1_740_000_000_000_u64.into();
                Ok(ask(&question))
            },
        );
        assert_eq!(failures(&run(id, 200, &mut timeless)), expected, "{id}");
    }
}

/// A Starship signer for plain POSTs alone. As PHP's `ksort` does, it puts 9 before 10.
fn sign_with_ksort(question: &Value) -> Result<Value, NoAnswer> {
    let request = request_of(question);
    let (path, query) = request.url.split_once('?').unwrap_or((&request.url, ""));
    let pairs: Option<Vec<_>> = query
        .split_terminator('&')
        .map(|it| it.split_once('='))
        .collect();
    let is_plain =
        question["op"] == "sign" && request.method == "POST" && !query.contains(['%', '+']);
    let Some(mut pairs) = pairs.filter(|_| is_plain) else {
        return Ok(json!({"unsupported": true}));
    };
    pairs.sort_by(
        |(a, _), (b, _)| match (a.parse::<u32>(), b.parse::<u32>()) {
            (Ok(a), Ok(b)) => a.cmp(&b),
            _ => a.cmp(b),
        },
    );
    let sorted: Vec<_> = pairs
        .iter()
        .map(|(name, value)| format!("{name}={value}"))
        .collect();
    let hash = hex::encode(<sha2::Sha256 as sha2::Digest>::digest(&request.body));
    let message = format!("POST\n{path}\n{}\n{hash}\n1740000000", sorted.join("&"));
    let signature = format!(
        "t=1740000000,v1={}",
        hmac_hex(text(&question["secret"]), &message)
    );
    let mut signed = question["request"].clone();
    signed["headers"] = json!([["X-Signature", signature]]);
    Ok(json!({"request": signed}))
}

#[test]
fn unsupported_answers_use_up_no_cases_and_no_seed_misses_a_landmark() {
    for seed in 0..6 {
        let mut posts_only = Always(sign_with_ksort);
        let runner = Runner::builtin("starship").unwrap().with_cases(80);
        let report = runner.with_seed(seed).run(&mut posts_only).unwrap();
        assert_eq!(
            (report.cases, &*report.operations),
            (80, &[Operation::Sign][..])
        );
        assert!(
            report.unsupported > 0 && failures(&report) == ["sign/query_sorted_as_numbers"],
            "{seed}"
        );
        assert_eq!(report.findings[0].request.url, "/?10=1&9=2");
    }
}

#[test]
fn a_template_that_expands_dollars_is_unsafe() {
    let mut template = Ours::misreading(|it| edit_body(it, |text| text.replace("$$", "$")));
    let report = run("stripe", 200, &mut template);
    assert_eq!(
        failures(&report),
        ["sign/body_expanded", "verify/body_expanded"]
    );
    let forged = &report.findings[0];
    assert_eq!(
        (forged.kind, &*forged.request.body),
        (Kind::Unsafe, &br#"{"a":"$$5"}"#[..])
    );
}

#[test]
fn two_crashes_are_two_findings_and_neither_ends_the_run() {
    let mut fragile = wrapped(
        |_| {},
        |question, ask| {
            let request = request_of(&question);
            let died = |why| {
                Err(NoAnswer::Crashed(format!(
                    "ended; its standard error ends:\n{why}"
                )))
            };
            match request.header("x-hub-signature-256") {
                Some(sent) if !sent.is_ascii() => {
                    died("TypeError: comparing strings with non-ASCII characters")
                }
                None if question["op"] == "verify" => died("KeyError: 'x-hub-signature-256'"),
                _ => Ok(ask(&question)),
            }
        },
    );
    let report = run("github", 3000, &mut fragile);
    assert_eq!(
        failures(&report),
        [
            "verify/throws_on_missing_header",
            "verify/throws_on_non_ascii"
        ]
    );
    assert_eq!((report.findings.len(), report.is_cut_short), (2, false));
}

#[test]
fn the_vendors_own_json_excuses_only_code_that_writes_it_again() {
    let spaces_lost: fn(&mut OwnedRequest) = |it| edit_body(it, |text| text.replace("  b", " b"));
    assert!(!run("zoom", 200, &mut Ours::misreading(spaces_lost)).is_ok());
    let mut as_the_vendor = Ours::misreading(|request| {
        // serde_json sorts the keys, which those of the vectors are not.
        if !request.body.starts_with(br#"{"event""#) {
            write_json_again(request);
        }
    });
    assert_eq!(failures(&run("zoom", 600, &mut as_the_vendor)), [""; 0]);
}

#[test]
fn a_verifier_that_parses_every_body_is_told_why_it_fails() {
    let mut parses = wrapped(write_json_again, |question, ask| {
        let is_json = serde_json::from_slice::<Value>(&request_of(&question).body).is_ok();
        Ok(match text(&question["op"]) {
            "verify" if is_json => ask(&question),
            "verify" => json!({"ok": false}),
            _ => json!({"unsupported": true}),
        })
    });
    let report = run("data-contract", 600, &mut parses);
    assert_eq!(failures(&report), ["verify/body_reserialized"]);
    let refused = report
        .findings
        .iter()
        .find(|it| it.kind == Kind::Incompatible);
    assert!(refused.unwrap().request.body.starts_with(b"{"));
}

#[test]
fn a_verifier_that_takes_anything_has_one_finding() {
    let mut open = Always(|it| Ok(json!({"ok": true, "unsupported": it["op"] == "sign"})));
    let report = run("sheen", 600, &mut open);
    let failing = report.findings.iter().filter(|it| it.is_failure());
    assert_eq!(
        failing.map(|it| &*it.id).collect::<Vec<_>>(),
        ["verify/no_check"]
    );
}

#[test]
fn a_signers_saved_finding_is_put_to_the_signer_as_it_was() {
    for id in [
        "starship",
        "sheen",
        "twilio",
        "discord",
        "aws-sigv4-query",
        "rfc9421",
    ] {
        let signer = || {
            wrapped(
                |it| it.body.retain(u8::is_ascii),
                |question, ask| {
                    Ok(if question["op"] == "sign" {
                        ask(&question)
                    } else {
                        json!({"unsupported": true})
                    })
                },
            )
        };
        let first = run(id, 40, &mut signer());
        let saved = VectorFile::parse(&first.to_vector_file().unwrap().to_json()).unwrap();
        let runner = Runner::builtin(id)
            .unwrap()
            .with_cases(0)
            .with_vectors(&saved);
        let again = runner.run(&mut signer()).unwrap();
        assert_eq!(
            (again.is_ok(), &*again.operations),
            (false, &[Operation::Sign][..]),
            "{id}"
        );
        assert_eq!(again.findings[0].request, first.findings[0].request, "{id}");
    }
}
