//! One mistake, with the change that undoes it.

use std::rc::Rc;

use crate::{
    Field,
    explain::{Cause, Finding, trial::Trial},
    scheme::Piece,
};

pub(in crate::explain) struct Mistake<'m> {
    pub finding: Finding,
    undo: Box<dyn Fn(&mut Trial<'_>) + 'm>,
}

impl<'m> Mistake<'m> {
    pub(super) fn new(
        cause: Cause,
        message: impl Into<String>,
        fix: impl Into<String>,
        undo: impl Fn(&mut Trial<'_>) + 'm,
    ) -> Self {
        Self {
            finding: Finding::new(cause, message, fix),
            undo: Box::new(undo),
        }
    }

    /// A mistake in how the signed string was put together.
    pub(super) fn in_pieces(
        cause: Cause,
        message: impl Into<String>,
        fix: impl Into<String>,
        edit: impl Fn(&mut Vec<Piece>) + 'static,
    ) -> Self {
        let edit = Rc::new(edit);
        Self::new(cause, message, fix, move |trial| {
            trial.piece_edits.push(edit.clone())
        })
    }

    pub fn cause(&self) -> Cause {
        self.finding.cause()
    }

    pub fn applied_to<'a>(&self, mut trial: Trial<'a>) -> Trial<'a> {
        (self.undo)(&mut trial);
        trial
    }
}

/// Changes every piece with this label, also inside a hashed text.
pub(in crate::explain) fn edit_field(
    pieces: &mut [Piece],
    field: Field,
    edit: &impl Fn(&mut Vec<u8>),
) {
    for piece in pieces {
        match piece {
            Piece::Plain(label, bytes) if *label == field => edit(bytes),
            Piece::Plain(..) => {}
            Piece::Hashed(inner) => edit_field(inner, field, edit),
        }
    }
}
