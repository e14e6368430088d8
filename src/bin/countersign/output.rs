//! Writing to a terminal or a log, where a request's text must stay text.

use std::io::{self, ErrorKind, IsTerminal, Write};

use serde_json::Value;

/// Control characters, invisible ones and bytes that are not UTF-8, as escapes.
pub fn visible(bytes: &[u8]) -> String {
    let mut shown = String::with_capacity(bytes.len() + 1);
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                ' '..='~' => shown.push(character),
                _ => shown.extend(character.escape_debug()),
            }
        }
        shown.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    shown
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> io::Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}

pub fn print_line(text: &str) -> io::Result<()> {
    print(visible(text.as_bytes()) + "\n")
}

pub fn print_json(value: &Value) -> io::Result<()> {
    print(escape_json_controls(&value.to_string()) + "\n")
}

/// serde_json leaves the C1 controls bare, and a terminal obeys them.
pub fn escape_json_controls(json: &str) -> String {
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character.is_control() {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Exact into a file or pipe. On a terminal, control characters other than line ends are shown as
/// escapes.
pub fn print_exact(bytes: &[u8]) -> io::Result<()> {
    if !io::stdout().is_terminal() {
        return print(bytes);
    }
    bytes
        .split(|&byte| byte == b'\n')
        .try_for_each(|line| print(visible(line.strip_suffix(b"\r").unwrap_or(line)) + "\n"))
}

/// One line on standard error, which has nowhere to report its own failure.
pub fn log(text: &str) {
    // Once `serve` has started its log, every line must be in that log's format.
    if tracing::enabled!(tracing::Level::WARN) {
        return tracing::warn!("{text}");
    }
    let _ = io::stderr().write_all((visible(text.as_bytes()) + "\n").as_bytes());
}

/// The error that ends the command.
pub fn log_fatal(error: &str) {
    match tracing::enabled!(tracing::Level::ERROR) {
        true => tracing::error!("error: {error}"),
        false => log(&format!("error: {error}")),
    }
}

#[derive(Clone, Copy)]
pub enum Colour {
    Red = 31,
    Green = 32,
    Yellow = 33,
    Cyan = 36,
}

impl Colour {
    pub fn paint(self, text: &str) -> String {
        let is_wanted = io::stdout().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        if is_wanted {
            format!("\x1b[{}m{text}\x1b[0m", self as u8)
        } else {
            text.into()
        }
    }
}
