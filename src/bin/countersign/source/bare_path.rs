//! Telling a request's path, such as `/orders`, from the absolute name of a file.

use std::path::Path;

/// A file that exists is always a file, even behind a broken link. A directory cannot be read.
pub fn is_possible(text: &str) -> bool {
    let path = Path::new(text);
    text.starts_with('/') && (path.is_dir() || path.symlink_metadata().is_err())
}

/// A `?` alone is not enough: a shell passes on a pattern that matched no file.
pub fn has_query(text: &str) -> bool {
    text.split_once('?')
        .is_some_and(|(_, query)| query.contains('='))
}

/// Whether it has an extension, or starts in a directory that exists, such as `/tmp`.
pub fn resembles_a_file(text: &str) -> bool {
    let path = Path::new(text);
    path.extension().is_some()
        || path
            .ancestors()
            .any(|above| above.parent().is_some() && above.exists())
}

pub fn not_a_file(text: &str) -> String {
    let problem = if Path::new(text).is_dir() {
        "it is a directory".into()
    } else {
        Path::new(text)
            .metadata()
            .err()
            .map_or_else(String::new, |error| error.to_string())
    };
    format!("{text}: {problem}; if it is a request's path and not a file, add -X, -H or -d")
}
