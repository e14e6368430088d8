//! What `explain` prints for a person.

use countersign::report::Diagnosis;

use super::signed_string;
use crate::{
    output::{Colour, visible},
    verify::verdict_line,
};

pub fn of(diagnosis: &Diagnosis) -> String {
    let Some(explanation) = diagnosis.explanation() else {
        return format!(
            "{} (missing_signature): the request has no signature of any known scheme\n\n{}: Check \
             that the capture has all its headers, or define the scheme with --scheme-file.\n",
            Colour::Red.paint("rejected"),
            Colour::Yellow.paint("unknown")
        );
    };
    let mut text = verdict_line(explanation.verdict());
    // There are hints only when no cause is proved, and they say more than that does.
    for hint in explanation.hints() {
        text += &paragraph(&format!("hint ({})", hint.id()), hint.message(), hint.fix());
    }
    for finding in explanation.findings() {
        text += &paragraph(finding.cause().as_str(), finding.message(), finding.fix());
    }
    text + &signed_string::table(explanation)
}

fn paragraph(label: &str, message: &str, fix: &str) -> String {
    let (message, fix) = (visible(message.as_bytes()), visible(fix.as_bytes()));
    format!(
        "\n{}: {message}\n  fix: {fix}\n",
        Colour::Yellow.paint(label)
    )
}
