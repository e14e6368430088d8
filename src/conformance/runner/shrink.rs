//! Finding the smallest case that shows a fault.

use proptest::strategy::ValueTree;

use super::{
    case::{Case, Recipe},
    collection::Group,
    examiner::{Examiner, Stop},
    judge::ERROR_CODES,
    report::{Finding, Kind},
    twist::Change,
};
use crate::explain::misreadings::Suspect;

/// Asking for a case's suspects costs dozens of questions.
const MAX_STEPS_BACK: usize = 8;

pub(super) struct Failing {
    pub case: Case,
    pub finding: Finding,
}

/// The same request with no twist, if that fails too.
pub(super) fn untwisted(examiner: &mut Examiner<'_>, failing: Failing) -> Result<Failing, Stop> {
    let may_not_need_it =
        |it: &&Recipe| failing.finding.kind != Kind::Unsafe && !it.twist.change.is_plain();
    let Some(recipe) = failing.case.recipe.as_ref().filter(may_not_need_it) else {
        return Ok(failing);
    };
    let plain = recipe.with_change(Change::GENUINE);
    match failing_alike(examiner, &plain, &failing.finding) {
        Err(Stop::TooManyCrashes | Stop::Spent) => Ok(failing),
        plain => Ok(plain?.unwrap_or(failing)),
    }
}

/// The smallest case that still fails for a known reason, if the first does, and its suspects.
pub(super) fn shrunk(
    examiner: &mut Examiner<'_>,
    tree: &mut impl ValueTree<Value = Recipe>,
    first: Failing,
    suspects: Vec<Suspect>,
) -> Result<(Failing, Vec<Suspect>), Stop> {
    let is_untwisted = first.case.change() != Some(tree.current().twist.change);
    let (mut steps, mut has_next) = (Vec::<Failing>::new(), tree.simplify());
    for _ in 0..examiner.subject.shrinking_steps() {
        if !has_next {
            break;
        }
        let mut recipe = tree.current();
        if is_untwisted {
            recipe.twist.change = Change::GENUINE;
        }
        let smaller = failing_alike(examiner, &recipe, &steps.last().unwrap_or(&first).finding)?;
        has_next = if smaller.is_some() {
            tree.simplify()
        } else {
            tree.complicate()
        };
        steps.extend(smaller);
    }
    // The last steps may have slid into another fault, as from JSON with spaces to no JSON at all.
    steps.dedup_by(|a, b| a.finding.request == b.finding.request);
    for step in steps.into_iter().rev().take(MAX_STEPS_BACK) {
        let its = examiner.suspects(&step.case, &step.finding)?;
        if suspects.is_empty() || !its.is_empty() {
            return Ok((step, its));
        }
    }
    Ok((first, suspects))
}

/// The recipe's case, if it fails in the same way as `known` or a graver one.
fn failing_alike(
    examiner: &mut Examiner<'_>,
    recipe: &Recipe,
    known: &Finding,
) -> Result<Option<Failing>, Stop> {
    let Some(case) = examiner.case(recipe) else {
        return Ok(None);
    };
    let way = |it: &Finding| (it.kind, it.reason.as_deref() == Some(ERROR_CODES));
    let is_alike = |it: &Finding| match known.kind {
        Kind::Crash if known.answer.is_none() => Group::of(it) == Group::of(known),
        // A difference may be a failure that happened to be found in an odd request.
        Kind::Different if it.kind < Kind::Crash => !way(known).1,
        _ => way(it) == way(known),
    };
    let finding = examiner.examine(&case)?.into_finding().filter(is_alike);
    Ok(finding.map(|finding| Failing { case, finding }))
}
