//! A scheme's description, as text.

use countersign::report::SchemeDescription;

/// The lines still hold control characters, which the printer escapes.
pub fn lines(scheme: &SchemeDescription) -> Vec<String> {
    let headers = match &scheme.headers[..] {
        [] => format!("none: the signature is in the {}", scheme.signature_in),
        names => names.join(", "),
    };
    let window = match scheme.summary.window_seconds {
        Some(seconds) => format!("{seconds} s"),
        None => "none: no time is signed".into(),
    };
    let features = match &scheme.features[..] {
        [] => "none needed".into(),
        names => names.join(", "),
    };
    let signed_string = match scheme.signed_string.as_str() {
        "" => "none: the header holds the secret itself",
        template => template,
    };
    let facts = [
        ("id", scheme.summary.id.as_str()),
        ("headers", &headers),
        ("signed string", signed_string),
        ("secret", &scheme.summary.secret),
        ("window", &window),
        ("Rust type", scheme.rust_type.as_deref().unwrap_or_default()),
        ("Cargo features", &features),
    ];
    let mut lines = Vec::from(facts.map(|(label, fact)| format!("{label:<16}{fact}")));

    let example = &scheme.example;
    lines.extend([
        String::new(),
        "an example, under a throwaway key:".into(),
        format!("  {} {}", example.method, example.url),
    ]);
    for (name, value) in &example.headers {
        lines.push(format!("  {name}: {value}"));
    }
    lines.extend([
        String::new(),
        format!("  {}", example.body),
        String::new(),
        "its signed string:".into(),
        format!("  {}", example.signed_string),
    ]);
    lines
}
