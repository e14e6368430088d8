//! A request that is described with curl's flags.

use std::{
    ffi::{OsStr, OsString},
    path::Path,
};

use countersign::request_file::{_text::MAX_WHOLE_BODY, RequestFile};

use super::{
    capture::Capture,
    files::{name, read_file},
};
use crate::{content_type, outcome::Fatal, output::log};

#[derive(clap::Args)]
#[command(next_help_heading = "Describing a request, as in curl")]
pub struct CurlFlags {
    /// The method: GET, or POST if there is a body
    #[arg(short = 'X', long = "request", value_name = "METHOD")]
    method: Option<String>,
    /// A header, as 'Name: value'; repeat for several
    #[arg(short = 'H', long = "header", value_name = "HEADER")]
    headers: Vec<String>,
    /// The body, typed as JSON if it is and otherwise as a form; repeats are joined with &; @PATH
    /// reads a file without its line endings
    #[arg(
        short = 'd',
        long,
        value_name = "DATA",
        allow_hyphen_values = true,
        conflicts_with = "data_binary"
    )]
    data: Vec<OsString>,
    /// The exact body; @PATH reads a file, and @- standard input
    #[arg(long, value_name = "DATA", allow_hyphen_values = true)]
    data_binary: Option<OsString>,
}

impl CurlFlags {
    pub fn are_given(&self) -> bool {
        self.have_method() || !self.headers.is_empty() || self.have_body()
    }

    pub fn have_method(&self) -> bool {
        self.method.is_some()
    }

    pub fn have_body(&self) -> bool {
        !self.data.is_empty() || self.data_binary.is_some()
    }

    pub fn request(&self, url: &str) -> Result<Capture, Fatal> {
        let body = self.body()?;
        let implied_type = body
            .as_ref()
            .filter(|_| !self.data.is_empty())
            .map(|body| content_type::of(body).unwrap_or(content_type::FORM));
        let file = RequestFile::from_parts(self.method.as_deref(), url, &self.headers, body)?;
        Ok(Capture::new(file, implied_type))
    }

    fn body(&self) -> Result<Option<Vec<u8>>, Fatal> {
        if let Some(data) = &self.data_binary {
            return Ok(Some(match named_file(data)? {
                Some(path) => read_file(path, MAX_WHOLE_BODY)?,
                None => data.as_encoded_bytes().into(),
            }));
        }
        let (mut pieces, mut room) = (Vec::new(), MAX_WHOLE_BODY);
        for data in &self.data {
            let piece = match named_file(data)? {
                Some(path) => read_without_line_endings(path, room)?,
                None => data.as_encoded_bytes().into(),
            };
            room = room.saturating_sub(piece.len());
            pieces.push(piece);
        }
        Ok((!pieces.is_empty()).then(|| pieces.join(&b'&')))
    }
}

fn named_file(data: &OsStr) -> Result<Option<&Path>, Fatal> {
    if !data.as_encoded_bytes().starts_with(b"@") {
        return Ok(None);
    }
    let text = data.to_str().ok_or("the file name after @ is not UTF-8")?;
    match &text[1..] {
        "" => Err("@ must be followed by a file name, or by - for standard input".into()),
        path => Ok(Some(Path::new(path))),
    }
}

/// Reads a file as curl's `-d` does. That changes the signed bytes, so the user is told.
fn read_without_line_endings(path: &Path, limit: usize) -> Result<Vec<u8>, Fatal> {
    let mut bytes = read_file(path, limit)?;
    // Versions of curl disagree on what becomes of a NUL.
    if bytes.contains(&0) {
        return Err(format!(
            "{}: -d cannot send a NUL byte; use --data-binary",
            name(path)
        )
        .into());
    }
    let length = bytes.len();
    bytes.retain(|byte| !b"\r\n".contains(byte));
    if bytes.len() < length {
        log(&format!(
            "note: -d drops the line endings of {}, as curl does; --data-binary keeps them",
            name(path)
        ));
    }
    Ok(bytes)
}
