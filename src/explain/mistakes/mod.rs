//! The known mistakes, each as a change that undoes it. Within a cause, the commonest come first.

mod body;
mod headers;
mod json_style;
mod message;
mod secret;
mod url;

use std::rc::Rc;

pub(super) use headers::missing_headers;

use super::{Cause, Finding, trial::Trial};
use crate::{Error, Field, scheme::Piece};

pub(super) struct Mistake<'m> {
    pub finding: Finding,
    undo: Box<dyn Fn(&mut Trial<'_>) + 'm>,
}

impl<'m> Mistake<'m> {
    fn new(
        cause: Cause,
        message: impl Into<String>,
        fix: impl Into<String>,
        undo: impl Fn(&mut Trial<'_>) + 'm,
    ) -> Self {
        Self { finding: Finding::new(cause, message, fix), undo: Box::new(undo) }
    }

    /// A mistake in how the signed string was put together.
    fn in_pieces(
        cause: Cause,
        message: impl Into<String>,
        fix: impl Into<String>,
        edit: impl Fn(&mut Vec<Piece>) + 'static,
    ) -> Self {
        let edit = Rc::new(edit);
        Self::new(cause, message, fix, move |trial| trial.piece_edits.push(edit.clone()))
    }

    pub fn cause(&self) -> Cause {
        self.finding.cause()
    }

    pub fn applied_to<'a>(&self, mut trial: Trial<'a>) -> Trial<'a> {
        (self.undo)(&mut trial);
        trial
    }
}

/// Those that could apply to this request. Where two are combined, the earlier is undone first.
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

/// Changes every piece with this label, also inside a hashed text.
fn edit_field(pieces: &mut [Piece], field: Field, edit: &impl Fn(&mut Vec<u8>)) {
    for piece in pieces {
        match piece {
            Piece::Plain(label, bytes) if *label == field => edit(bytes),
            Piece::Plain(..) => {}
            Piece::Hashed(inner) => edit_field(inner, field, edit),
        }
    }
}
