//! A report for a person to read.

use std::io;

use countersign::{
    ErrorCode, OwnedRequest,
    conformance::{Finding, Kind, Report},
};

use crate::output::{Colour, print as print_text, print_line, visible};

/// The most of a body, or of one line of a signed string, that is shown.
const MAX_SHOWN: usize = 200;
const END_SHOWN: usize = 20;

pub fn print(report: &Report) -> io::Result<()> {
    let faults = faults(report);
    for alike in faults.chunk_by(|a, b| heading(a[0]) == heading(b[0])) {
        print_text(heading(alike[0][0]) + "\n\n")?;
        for fault in alike {
            lines(fault)
                .iter()
                .try_for_each(|line| print_line(&format!("  {line}")))?;
            print_line("")?;
        }
    }
    for note in &report.notes {
        print_line(&format!("note: {note}"))?;
    }
    if report.is_cut_short {
        print_line("The run ended early, so mend what it found and run it again.")?;
    }
    print_line(&summary(report))
}

/// The findings of each fault, the gravest first. Those that are accepted come last.
pub fn faults(report: &Report) -> Vec<Vec<&Finding>> {
    let mut faults: Vec<Vec<&Finding>> = Vec::new();
    for finding in &report.findings {
        // An id with no cause names only a kind of case, which several faults may share.
        let is_same = |it: &&mut Vec<&Finding>| finding.cause.is_some() && it[0].id == finding.id;
        match faults.iter_mut().find(is_same) {
            Some(fault) => fault.push(finding),
            None => faults.push(vec![finding]),
        }
    }
    faults.sort_by_key(|it| it[0].is_accepted);
    faults
}

fn heading(finding: &Finding) -> String {
    match finding.kind {
        _ if finding.is_accepted => Colour::Yellow.paint("accepted, which is no failure"),
        Kind::Different => Colour::Yellow.paint("different, which is no failure"),
        kind => Colour::Red.paint(kind.as_str()),
    }
}

pub fn summary(report: &Report) -> String {
    let operations: Vec<_> = report.operations.iter().map(|it| it.as_str()).collect();
    let faults = faults(report);
    let count = |test: fn(&Finding) -> bool| faults.iter().filter(|it| test(it[0])).count();
    let unless_none = |count, before: &str, after: &str| match count {
        0 => String::new(),
        count => format!("{before}{count}{after}"),
    };
    format!(
        "{}: {} {} cases of {}{}, seed {}; failures: {}, differences: {}{}",
        if report.is_ok() { "passed" } else { "FAILED" },
        report.cases,
        report.scheme,
        operations.join(" and "),
        unless_none(report.unsupported, " (", " more not taken on)"),
        report.seed,
        count(Finding::is_failure),
        count(|it| it.kind == Kind::Different && !it.is_accepted),
        unless_none(count(|it| it.is_accepted), ", accepted: ", ""),
    )
}

/// One fault, shown by its first finding.
pub fn lines(fault: &[&Finding]) -> Vec<String> {
    let finding = fault[0];
    let title = format!("{}: {}", finding.operation.as_str(), finding.message);
    let mut lines: Vec<String> = title
        .replace('\n', "\n    ")
        .lines()
        .map(Into::into)
        .collect();
    let also = fault[1..]
        .iter()
        .map(|it| it.message.lines().next().unwrap_or_default());
    lines.extend(also.map(|message| format!("  and {message}")));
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
    if finding.kind != Kind::Different {
        let is_out_of_time = matches!(
            finding.vector.expected_error(),
            Some(ErrorCode::Stale | ErrorCode::Future)
        );
        if finding.id.ends_with("_window") || is_out_of_time && finding.cause.is_none() {
            lines.push(
                "  if that is meant, state it with --window, --window-ahead or --allowance".into(),
            );
        }
        if finding.id.ends_with("/origin") {
            lines.push("  if that is meant, give it with --origin".into());
        }
        lines.push(format!("  id: {}", finding.id));
    }
    // Any request would show a replay.
    if finding.is_accepted || finding.vector.expected_error() == Some(ErrorCode::Replayed) {
        return lines;
    }
    lines.push(format!("  at {} ms:", finding.vector.now().as_millis()));
    lines.extend(request(&finding.request));
    if let Some(signed) = &finding.signed {
        lines.push("  it signed that as:".into());
        let mut changed = signed.clone();
        changed
            .headers
            .retain(|it| !finding.request.headers.contains(it));
        if changed.body == finding.request.body {
            changed.body.clear();
        }
        lines.extend(request(&changed));
    }
    if let Some(original) = &finding.original {
        let without_headers = OwnedRequest::new(&original.method, &original.url);
        lines.push("  the signature was made for:".into());
        lines.extend(request(&without_headers.with_body(&*original.body)));
    }
    if let Some((ours, theirs)) = &finding.canonical {
        lines.extend(side_by_side(ours, theirs));
    }
    lines.extend(
        finding
            .answer
            .iter()
            .map(|answer| format!("  it answered {answer}")),
    );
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
        // A forger's change is often at the end.
        Some((start, rest)) if rest.len() > END_SHOWN => {
            let end = &rest[rest.len() - END_SHOWN..];
            format!(
                "{}…{} ({} bytes)",
                visible(start),
                visible(end),
                bytes.len()
            )
        }
        _ => visible(bytes),
    }
}
