//! Reading a named file, or standard input for `-`.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use countersign::request_file::_text::{read_at_most, to_utf8};

use crate::outcome::Fatal;

pub fn open(path: &Path) -> Result<Box<dyn Read>, Fatal> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(
        File::open(path).map_err(|error| format!("{}: {error}", path.display()))?,
    ))
}

pub fn name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

pub fn read_file(path: &Path, limit: usize) -> Result<Vec<u8>, Fatal> {
    Ok(read_at_most(open(path)?, limit).map_err(|error| format!("{}: {error}", name(path)))?)
}

/// UTF-8 or UTF-16, with or without a BOM.
pub fn read_text(path: &Path, limit: usize) -> Result<String, Fatal> {
    let decoded = to_utf8(&read_file(path, limit)?)
        .and_then(|bytes| String::from_utf8(bytes).map_err(|_| "is neither UTF-8 nor UTF-16"));
    Ok(decoded.map_err(|error| format!("{}: the file {error}", name(path)))?)
}

/// Reads a setting that names a file.
pub fn path(value: &serde_json::Value) -> Result<std::path::PathBuf, String> {
    let text = countersign::settings::_reading::text(value)?;
    match text.is_empty() {
        true => Err("must not be empty".into()),
        false => Ok(text.into()),
    }
}
