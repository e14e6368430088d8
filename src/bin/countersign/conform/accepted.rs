//! The file of findings that the user has accepted: an id on each line, and comments after `#`.

use std::path::Path;

use crate::{outcome::Fatal, source::read_text};

const MAX_LENGTH: usize = 1 << 20;

pub fn read(path: &Path) -> Result<Vec<String>, Fatal> {
    let mut ids = Vec::new();
    let text = read_text(path, MAX_LENGTH)?.replace("\r\n", "\n");
    for (at, line) in text.split(['\n', '\r']).enumerate() {
        let id = line.split('#').next().unwrap_or_default().trim();
        // A report has this before each id, and people copy whole lines.
        let id = id.strip_prefix("id:").map_or(id, str::trim_start);
        if is_id(id) {
            ids.push(id.into());
        } else if !id.is_empty() {
            let (file, line) = (path.display(), at + 1);
            return Err(format!(
                "{file}: line {line} is not one finding's id, such as verify/no_time_check; a \
                 comment starts with #"
            )
            .into());
        }
    }
    Ok(ids)
}

fn is_id(text: &str) -> bool {
    let is_plain = |it: char| it.is_ascii_alphanumeric() || "/_+-".contains(it);
    let fault = text.strip_prefix("verify/").or(text.strip_prefix("sign/"));
    fault.is_some_and(|it| !it.is_empty() && it.chars().all(is_plain))
}
