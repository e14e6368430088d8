//! `conform`, against shell commands that misbehave.

use std::fs;

use crate::{wire::wait_until, *};

pub const REFUSES: &str = r#"while read -r line; do
  case $line in *'"op":"verify"'*) echo '{"ok":false}' ;; *) echo '{"unsupported":true}' ;; esac
done"#;

fn conforming(flags: &str, script: &str) -> Command {
    let mut command = command(&format!("conform {flags} -- sh -c"));
    command.arg(script);
    command
}

fn conform(flags: &str, script: &str) -> Ran {
    finish(&mut conforming(flags, script), "")
}

fn first_finding(flags: &str, script: &str) -> serde_json::Value {
    let ran = conform(&format!("--scheme github --cases 20 --json{flags}"), script);
    assert_eq!(ran.code, 1, "{ran:?}");
    ran.json()["findings"][0].take()
}

fn message(finding: &serde_json::Value) -> &str {
    assert_eq!(finding["kind"], "crash");
    finding["message"].as_str().unwrap()
}

/// A killed process that nobody has waited for yet counts as gone.
fn is_running(pid: &str) -> bool {
    let state = Command::new("ps").args(["-o", "stat=", "-p", pid]).output();
    !matches!(state.unwrap().stdout.trim_ascii(), [] | [b'Z', ..])
}

#[test]
fn a_report_is_the_same_each_time_and_is_saved_as_vectors() {
    let folder = tempfile::tempdir().unwrap();
    let (saved, starts) = (
        folder.path().join("saved.json"),
        folder.path().join("starts"),
    );
    let flags = format!("--scheme github --cases 100 --save {}", saved.display());
    let script = format!("echo >> {}; {REFUSES}", starts.display());
    let [first, second] = [(); 2].map(|()| conform(&flags, &script));
    assert_eq!((first.code, &first.out, &*first.err), (1, &second.out, ""));
    assert!(
        first
            .out
            .starts_with("incompatible\n\n  verify: it refuses"),
        "{first:?}"
    );
    assert_eq!(
        fs::read(starts).unwrap(),
        b"\n\n",
        "each run starts it once"
    );

    assert_eq!(run(&format!("vectors {}", saved.display()), "").code, 0);
    let again = format!(
        "--scheme-file examples/acme.toml --vectors {}",
        saved.display()
    );
    assert!(
        conform(&again, REFUSES)
            .err
            .contains("it has no vector for acme")
    );
}

#[test]
fn a_vector_with_a_mistyped_scheme_is_not_skipped_in_silence() {
    let vectors = fs::read_to_string(crate::support::project_file("vectors/github.json")).unwrap();
    let mistyped = file(vectors.replacen("\"github\"", "\"GitHub\"", 1));
    let flags = format!("--scheme github --vectors {}", mistyped.path().display());
    let ran = conform(&flags, REFUSES);
    assert!(
        ran.code == 2 && ran.err.contains("did you mean github?"),
        "{ran:?}"
    );
}

#[test]
fn a_scheme_file_is_tested_with_no_vectors_of_ours() {
    let ran = conform(
        "--scheme-file examples/acme.toml --cases 50 --json",
        REFUSES,
    );
    let report = ran.json();
    let asked = report["cases"].as_u64().unwrap() + report["unsupported"].as_u64().unwrap();
    assert_eq!(
        (ran.code, &report["scheme"], asked),
        (1, &"acme".into(), 50)
    );
    assert_eq!(report["operations"], serde_json::json!(["verify"]));
}

#[test]
fn wrong_use_and_a_command_that_cannot_start_exit_2() {
    let unsupported = r#"while read -r line; do echo '{"unsupported":true}'; done"#;
    for (ran, expected) in [
        (
            run("conform --scheme github -- /no/such/program", ""),
            "cannot start: /no/such/program",
        ),
        (
            conform("--scheme github", "echo no module >&2; exit 3"),
            "no module",
        ),
        (
            conform("--scheme github --cases 20", unsupported),
            "`unsupported` to every case",
        ),
        (conform("--scheme githbu", REFUSES), "did you mean github?"),
        (conform("--cases 1", REFUSES), "--scheme is required"),
        (run("conform --scheme github", ""), "<COMMAND>"),
    ] {
        assert!(ran.code == 2 && ran.err.contains(expected), "{ran:?}");
    }
}

#[test]
fn a_command_that_dies_is_reported_with_its_case_and_its_last_words() {
    let finding = first_finding("", "read -r line; echo 'out of luck' >&2; exit 3");
    assert_eq!(
        message(&finding),
        "it ended (exit status: 3); its standard error ends:\nout of luck"
    );
    assert!(finding["request"]["url"].is_string());
}

#[test]
fn a_command_that_floods_is_stopped() {
    for (script, expected) in [
        (
            r#"read -r line; yes '{"ok":true}'"#,
            "it wrote more than one line",
        ),
        (
            "read -r line; cat /dev/zero",
            "it wrote a line of over 1 MiB",
        ),
    ] {
        assert!(
            message(&first_finding("", script)).starts_with(expected),
            "{script}"
        );
    }
    let finding = first_finding(" --timeout 0.2", "yes >&2");
    assert!(message(&finding).starts_with("it gave no answer") && message(&finding).len() < 1000);
}

#[test]
fn a_stray_line_does_not_shift_later_answers_to_the_wrong_cases() {
    // The second vector is a forgery, and would be given the first one's late acceptance.
    let script = r#"read -r line; echo debug; read -r line; echo '{"ok":true}'"#;
    let report = conform("--scheme github --cases 0 --json", script).json();
    let findings = report["findings"].as_array().unwrap();
    assert!(
        findings
            .iter()
            .all(|it| message(it).ends_with("(not JSON): debug"))
    );
    assert_eq!(report["ok"], false);
}

#[test]
fn a_commands_text_stays_text() {
    let ran = conform(
        "--scheme github --cases 0",
        r"while read -r line; do printf '\033[2J\n'; done",
    );
    assert!(
        ran.out.contains(r"nonsense (not JSON): \u{1b}[2J") && !ran.out.contains('\x1b'),
        "{ran:?}"
    );
}

#[test]
#[ignore = "needs ps"]
fn no_process_outlives_a_hang_a_death_or_a_clean_run() {
    for (flags, rest, expected) in [
        ("--timeout 0.2", "wait", "it gave no answer"),
        ("--cases 0", "read -r line; exit 3", "it ended"),
        ("--cases 0", REFUSES, "it refuses"),
    ] {
        let pids = file("");
        let script = format!("sleep 600 & echo $! >> {}; {rest}", pids.path().display());
        let ran = conform(&format!("--scheme github {flags}"), &script);
        assert!(ran.code == 1 && ran.out.contains(expected), "{ran:?}");
        let pids = fs::read_to_string(pids).unwrap();
        assert!(!pids.is_empty());
        wait_until(|| !pids.lines().any(is_running));
    }
}

#[test]
#[ignore = "needs ps"]
fn no_process_outlives_a_signal() {
    let pid = file("");
    let script = format!("sleep 600 & echo $! > {}; wait", pid.path().display());
    let mut running = conforming("--scheme github --timeout 600", &script)
        .spawn()
        .unwrap();
    let read_pid = || fs::read_to_string(&pid).unwrap();
    wait_until(|| read_pid().ends_with('\n'));
    assert!(is_running(read_pid().trim()));
    let interrupt = format!("kill -INT {}", running.id());
    Command::new("sh")
        .args(["-c", &interrupt])
        .status()
        .unwrap();
    assert_eq!(running.wait().unwrap().code(), Some(2));
    wait_until(|| !is_running(read_pid().trim()));
}

#[test]
fn a_crash_keeps_the_exception_wherever_its_language_prints_it() {
    let stack = "for n in $(seq 12); do echo \"    at frame$n ($(printf %080d 0))\"; done";
    for script in [
        format!(
            "read -r line; {{ seq 5000; echo 'RangeError: lengths differ'; {stack}; }} >&2; exit 1"
        ),
        "read -r line; printf '\\nRangeError: lengths differ\\n#0 main\\n'; exit 1".into(),
        "read -r line; echo \"$(printf %0900d 0) RangeError: lengths differ\"".into(),
        "read -r line; echo 'RangeError: lengths differ' >&2; echo oops".into(),
    ] {
        let report = conform("--scheme github --cases 0 --json", &script).json();
        let text = message(&report["findings"][0]);
        assert!(
            text.contains("RangeError: lengths differ"),
            "{script}: {text}"
        );
    }
}

#[test]
fn a_signers_finding_shows_what_it_was_given() {
    let signs_nothing = r#"while read -r line; do case $line in
      *'"op":"sign"'*) echo '{"request":{"method":"PUT","url":"/theirs"}}' ;; *) echo '{"unsupported":true}' ;; esac
    done"#;
    let ran = conform("--scheme starship --cases 5", signs_nothing);
    let shown = "      body: `{\"a\":\"\"}`\n    it signed that as:\n      PUT /theirs\n";
    assert!(
        ran.out.contains("      POST /\n") && ran.out.contains(shown),
        "{ran:?}"
    );
}

#[test]
fn accepted_findings_pass_and_a_bad_line_is_named() {
    let accepting = |contents: &[u8]| {
        let list = file(contents);
        conform(
            &format!(
                "--scheme github --cases 20 --accept {}",
                list.path().display()
            ),
            REFUSES,
        )
    };
    let stored = fs::read(crate::support::project_file(
        "tests/stored/accepted-findings.txt",
    ))
    .unwrap();
    let ran = accepting(&stored);
    assert!(
        ran.code == 0 && ran.out.contains("failures: 0, differences: 0, accepted: 1"),
        "{ran:?}"
    );
    assert_eq!(
        ran.err,
        "note: sign/query_sorted_as_numbers is accepted, but was not found\n"
    );
    assert_eq!(
        accepting(&utf16("  id: verify/refuses_genuine\r\n")).code,
        0
    );
    assert_eq!(accepting(b"# why\rverify/refuses_genuine\r").code, 0);
    assert_eq!(accepting(b"verify/refuses_genuine+query").code, 1);
    let ran = accepting(b"# why\nverify/refuses_genuine, sign/query\n");
    assert!(
        ran.code == 2 && ran.err.contains("line 2 is not one finding's id"),
        "{ran:?}"
    );
}

#[test]
fn a_run_that_ends_early_fails_whatever_is_accepted_and_its_junit_holds_only_text() {
    let (list, junit) = (file("verify/hangs"), file(""));
    let flags = format!(
        "--scheme github --timeout 0.1 --accept {}",
        list.path().display()
    );
    let script = r"printf '</failure>&\033' >&2; sleep 9";
    assert_eq!(conform(&flags, script).code, 1);
    conform(
        &format!(
            "--scheme github --timeout 0.1 --junit {}",
            junit.path().display()
        ),
        script,
    );
    let xml = fs::read_to_string(junit).unwrap();
    assert!(
        xml.contains(r"&lt;/failure&gt;&amp;\u{1b}") && xml.contains(r#"tests="2" failures="2""#),
        "{xml}"
    );
}
