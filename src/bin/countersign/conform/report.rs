//! A report for a person to read.

use std::io;

use countersign::{
    OwnedRequest,
    conformance::{Finding, Kind, Report},
};

use crate::output::{Colour, print as print_text, print_line, visible};

/// The most of a body, or of one line of a signed string, that is shown.
const MAX_SHOWN: usize = 200;

pub fn print(report: &Report) -> io::Result<()> {
    for alike in report.findings.chunk_by(|a, b| a.kind == b.kind) {
        print_text(heading(alike[0].kind) + "\n\n")?;
        for finding in alike {
            lines(finding)
                .iter()
                .try_for_each(|line| print_line(&format!("  {line}")))?;
            print_line("")?;
        }
    }
    if report.is_cut_short {
        print_line("The run ended early, after a hang or too many crashes.")?;
    }
    print_line(&summary(report))
}

fn heading(kind: Kind) -> String {
    match kind {
        Kind::Different => Colour::Yellow.paint("different, which is no failure"),
        _ => Colour::Red.paint(kind.as_str()),
    }
}

fn summary(report: &Report) -> String {
    let operations: Vec<_> = report.operations.iter().map(|it| it.as_str()).collect();
    let differences = report
        .findings
        .iter()
        .filter(|it| it.kind == Kind::Different)
        .count();
    let unsupported = match report.unsupported {
        0 => String::new(),
        count => format!(" ({count} more unsupported)"),
    };
    format!(
        "{}: {} {} cases of {}{unsupported}, seed {}; failures: {}, differences: {differences}",
        if report.is_ok() { "passed" } else { "FAILED" },
        report.cases,
        report.scheme,
        operations.join(" and "),
        report.seed,
        report.findings.len() - differences,
    )
}

fn lines(finding: &Finding) -> Vec<String> {
    let title = format!("{}: {}", finding.operation.as_str(), finding.message);
    let mut lines: Vec<String> = title
        .replace('\n', "\n    ")
        .lines()
        .map(Into::into)
        .collect();
    lines.extend(
        finding
            .cause
            .iter()
            .map(|cause| format!("  likely cause: {cause}")),
    );
    lines.extend(
        finding
            .reason
            .iter()
            .map(|reason| format!("  allowed because {reason}")),
    );
    lines.push(format!("  at {} ms:", finding.vector.now().as_millis()));
    lines.extend(request(finding.signed.as_ref().unwrap_or(&finding.request)));
    if let Some(original) = &finding.original {
        let without_headers = OwnedRequest::new(&original.method, &original.url);
        lines.push("  the signature was made for:".into());
        lines.extend(request(&without_headers.with_body(&*original.body)));
    }
    if let Some((ours, theirs)) = &finding.canonical {
        lines.extend(side_by_side(ours, theirs));
    }
    lines
}

fn request(request: &OwnedRequest) -> Vec<String> {
    let mut lines = vec![format!(
        "    {} {}",
        shown(request.method.as_bytes()),
        shown(request.url.as_bytes())
    )];
    for (name, value) in &request.headers {
        lines.push(format!("    {}: {}", shown(name.as_bytes()), shown(value)));
    }
    if !request.body.is_empty() {
        lines.push(format!("    body: `{}`", shown(&request.body)));
    }
    lines
}

fn side_by_side(ours: &[u8], theirs: &[u8]) -> Vec<String> {
    let column = |text: &[u8]| -> Vec<String> {
        text.split_inclusive(|&byte| byte == b'\n')
            .take(40)
            .map(shown)
            .collect()
    };
    let (ours, theirs) = (column(ours), column(theirs));
    let width = ours
        .iter()
        .map(|line| line.chars().count())
        .fold("we sign".len(), usize::max);
    let mut lines = vec![format!("    {:<width$}    it signs", "we sign")];
    for at in 0..ours.len().max(theirs.len()) {
        let [ours, theirs] =
            [&ours, &theirs].map(|column| column.get(at).map_or("", String::as_str));
        let mark = if ours == theirs { "  " } else { "!=" };
        lines.push(format!("    {ours:<width$} {mark} {theirs}"));
    }
    lines
}

fn shown(bytes: &[u8]) -> String {
    match bytes.split_at_checked(MAX_SHOWN) {
        Some((start, rest)) if !rest.is_empty() => {
            format!("{}… ({} bytes)", visible(start), bytes.len())
        }
        _ => visible(bytes),
    }
}
