//! The known mistakes, each as a change that undoes it. Within a cause, the commonest come first.

mod body;
mod headers;
mod json_style;
mod message;
mod mistake;
mod secret;
mod url;

pub(super) use headers::missing_headers;
pub(super) use mistake::{Mistake, edit_field};

use super::trial::Trial;
use crate::{Error, Field};

/// The mistakes that could apply to this request. Where two are combined, the earlier is undone
/// first.
pub(super) fn of(trial: &Trial<'_>) -> Vec<Mistake<'static>> {
    let mut mistakes = headers::misnamed(trial);
    let transcript = match trial.transcript() {
        Ok(transcript) => transcript,
        Err(Error::UnknownOrigin) => return url::origins(trial),
        Err(_) => {
            mistakes.extend(headers::misencoded(trial));
            return mistakes;
        }
    };
    mistakes.extend(secret::whitespace(trial));
    mistakes.extend(secret::encodings(trial));
    if transcript.covers(Field::Path) {
        mistakes.extend(url::prefixes(trial));
        mistakes.extend(url::trailing_slash(trial));
    }
    mistakes.extend(url::queries(trial, &transcript));
    if transcript.covers(Field::Origin) {
        mistakes.extend(url::origins(trial));
    }
    if transcript.covers(Field::Body) {
        mistakes.extend(body::reserialized(trial));
        mistakes.extend(body::line_endings(trial));
    }
    mistakes.extend(message::all(trial, &transcript));
    mistakes
}
