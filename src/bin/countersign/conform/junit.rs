//! A report as JUnit's XML, which most CI services can show.

use countersign::conformance::{Finding, Report};

use super::report::{faults, lines, summary};
use crate::output::visible;

/// Each fault is a test that fails or is skipped. One more stands for the run as a whole.
pub fn of(report: &Report) -> String {
    let faults = faults(report);
    let failed = faults.iter().filter(|it| it[0].is_failure()).count();
    let suite = format!("countersign.conform.{}", escaped(&report.scheme));
    let test = |name: &str, inside: String| {
        format!(
            "    <testcase classname=\"{suite}\" name=\"{}\">{inside}</testcase>\n",
            escaped(name)
        )
    };
    let ending = if report.is_cut_short {
        r#"<failure message="the run ended early"/>"#
    } else {
        ""
    };
    let output = text(report.notes.iter().cloned().chain([summary(report)]));
    let mut tests = test(
        "runs to its end",
        format!("{ending}<system-out>{output}</system-out>"),
    );
    for fault in &faults {
        tests += &test(&fault[0].id, outcome(fault));
    }
    let counts = format!(
        r#"tests="{}" failures="{}" errors="0""#,
        faults.len() + 1,
        failed + usize::from(report.is_cut_short)
    );
    let skipped = faults.len() - failed;
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"{suite}\" \
         {counts} skipped=\"{skipped}\">\n{tests}  </testsuite>\n</testsuites>\n"
    )
}

fn outcome(fault: &[&Finding]) -> String {
    let first = fault[0];
    let message = escaped(
        first
            .cause
            .as_deref()
            .or(first.message.lines().next())
            .unwrap_or_default(),
    );
    let details = text(lines(fault));
    match first.is_failure() {
        true => format!(
            r#"<failure type="{}" message="{message}">{details}</failure>"#,
            first.kind.as_str()
        ),
        false => format!(r#"<skipped message="{message}"/><system-out>{details}</system-out>"#),
    }
}

fn text(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|it| escaped(&it) + "\n").collect()
}

/// XML cannot hold control characters at all, so they are shown as on a terminal.
fn escaped(text: &str) -> String {
    let text = visible(text.as_bytes()).replace('&', "&amp;");
    text.replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
