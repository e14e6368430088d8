//! Other values for a header or body field, of which a scheme should be able to read at least one.

/// Two numbers, since the value may already mean one of them, and the value with one character
/// changed, for a scheme that insists on a format.
pub(super) fn for_text(value: &[u8]) -> [String; 3] {
    let mut near = value.to_vec();
    if let Some(digit) = near.iter_mut().rfind(|byte| byte.is_ascii_digit()) {
        *digit = if *digit == b'1' { b'2' } else { b'1' };
    } else if let Some(letter) = near.iter_mut().rfind(|byte| byte.is_ascii_alphabetic()) {
        let case = *letter & 0x20;
        *letter = case | if *letter == b'A' | case { b'B' } else { b'A' };
    }
    [
        "7".into(),
        "8".into(),
        String::from_utf8_lossy(&near).into(),
    ]
}

/// JSON of the same type.
pub(super) fn for_json(json: &str) -> Vec<String> {
    if let Ok(text) = serde_json::from_str::<String>(json) {
        let quoted = |text| serde_json::Value::String(text).to_string();
        return for_text(text.as_bytes()).map(quoted).into();
    }
    let others = match json {
        "true" | "false" => ["true", "false"],
        _ => ["7", "8"],
    };
    others.map(String::from).into()
}
