//! One mistake, with the change that undoes it.

use std::rc::Rc;

use crate::{
    Field,
    explain::{Cause, Finding, trial::Trial},
    parse::url::{split_origin, split_query},
    scheme::Piece,
};

/// What it costs to write a byte of the body anew, in the time that it takes to hash one.
const REWRITE_COST: usize = 10;
/// The same, for a change that does little more than copy the body.
pub(super) const COPY_COST: usize = 2;

/// Gives `false` if there was nothing to undo.
type Undo = Box<dyn Fn(&mut Trial<'_>) -> bool>;

pub(in crate::explain) struct Mistake {
    pub finding: Finding,
    /// Other mistakes show only once this one is undone, as inside a compressed body.
    pub hides_others: bool,
    /// For each byte of the body, if undoing it writes the body anew.
    rewrite_cost: usize,
    undo: Undo,
}

impl Mistake {
    pub(super) fn new(
        cause: Cause,
        message: impl Into<String>,
        fix: impl Into<String>,
        undo: impl Fn(&mut Trial<'_>) + 'static,
    ) -> Self {
        Self::of(Finding::new(cause, message, fix), undo)
    }

    pub(super) fn of(finding: Finding, undo: impl Fn(&mut Trial<'_>) + 'static) -> Self {
        Self::undone_by(finding, move |trial| {
            undo(trial);
            true
        })
    }

    fn undone_by(finding: Finding, undo: impl Fn(&mut Trial<'_>) -> bool + 'static) -> Self {
        Self {
            finding,
            hides_others: false,
            rewrite_cost: 0,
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

    /// `restore` gives the body as it was signed, if this mistake can have led to the given one.
    pub(super) fn in_body(
        cause: Cause,
        message: impl Into<String>,
        fix: impl Into<String>,
        restore: impl Fn(&[u8]) -> Option<Vec<u8>> + 'static,
    ) -> Self {
        let undo = move |trial: &mut Trial<'_>| {
            let restored = restore(&trial.body).filter(|it| *it != *trial.body);
            restored.map(|it| trial.body = it.into()).is_some()
        };
        Self {
            rewrite_cost: REWRITE_COST,
            ..Self::undone_by(Finding::new(cause, message, fix), undo)
        }
    }

    /// `restore` gives the path and query as they were signed, from those that arrived.
    pub(super) fn in_target(
        cause: Cause,
        message: impl Into<String>,
        fix: impl Into<String>,
        restore: impl Fn(&str, Option<&str>) -> Option<(String, Option<String>)> + 'static,
    ) -> Self {
        Self::undone_by(Finding::new(cause, message, fix), move |trial| {
            let (origin, target) = split_origin(&trial.head.url);
            let (path, query) = split_query(target);
            let url = restore(path, query).map(|(path, query)| {
                let query = query.map(|it| format!("?{it}")).unwrap_or_default();
                [origin.unwrap_or(""), &path, &query].concat()
            });
            let url = url.filter(|it| *it != trial.head.url);
            url.map(|it| trial.head_mut().url = it).is_some()
        })
    }

    /// Each of these headers was sent once, with this value.
    pub(super) fn in_headers(
        cause: Cause,
        message: impl Into<String>,
        fix: impl Into<String>,
        signed: Vec<(String, String)>,
    ) -> Self {
        Self::new(cause, message, fix, move |trial| {
            for (name, value) in &signed {
                trial.head_mut().set_header(name, value.as_str());
            }
        })
    }

    pub(super) fn hiding_others(self) -> Self {
        Self {
            hides_others: true,
            ..self
        }
    }

    /// For a rewrite of the body that has another cost for each byte than the usual.
    pub(super) fn costing(self, rewrite_cost: usize) -> Self {
        Self {
            rewrite_cost,
            ..self
        }
    }

    pub fn rewrites_body(&self) -> bool {
        self.rewrite_cost > 0
    }

    pub fn cause(&self) -> Cause {
        self.finding.cause()
    }

    /// The trial with this mistake undone, if that changes it. The work is added to `spent`.
    pub fn undone_in<'a>(&self, trial: &Trial<'a>, spent: &mut usize) -> Option<Trial<'a>> {
        let mut undone = trial.clone();
        let is_changed = (self.undo)(&mut undone);
        let length = undone.body.len().max(trial.body.len());
        *spent = spent.saturating_add(length.saturating_mul(self.rewrite_cost));
        is_changed.then_some(undone)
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
