//! The order in which mistakes are tried, and when to stop.

use std::collections::HashMap;

use super::{
    Finding,
    mistakes::{Mistake, Mistakes},
    trial::{Fit, Trial},
};

/// What it costs to list a request's mistakes, in the time that it takes to hash a byte.
const LISTING_COST: usize = 400_000;
const LISTING_COST_PER_BYTE: usize = 100;

/// Each stage has its own budget, so that a long one cannot crowd out the next.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Common,
    Rare,
    Pairs,
}

impl Stage {
    pub const ALL: [Self; 3] = [Self::Common, Self::Rare, Self::Pairs];

    /// The work allowed, in the time that it takes to hash a byte. It grows with the body, so that a
    /// large one still gets its single mistakes tried.
    fn budget(self, body_length: usize) -> usize {
        let (base, passes): (usize, _) = match self {
            Self::Common => (20_000_000, 320),
            Self::Rare => (28_000_000, 64),
            Self::Pairs => (22_000_000, 0),
        };
        base.saturating_add(body_length.saturating_mul(passes))
    }
}

/// A request under one scheme, and what may have gone wrong with it.
pub(super) struct Suspect<'a> {
    pub trial: Trial<'a>,
    mistakes: Mistakes,
}

impl<'a> Suspect<'a> {
    pub fn new(trial: Trial<'a>) -> Self {
        Self {
            mistakes: Mistakes::of(&trial),
            trial,
        }
    }
}

/// Mistakes under which the signature fits.
pub(super) struct Diagnosis {
    pub findings: Vec<Finding>,
    pub fit: Fit,
}

impl Diagnosis {
    pub fn after(mut self, finding: Finding) -> Self {
        self.findings.insert(0, finding);
        self
    }
}

pub(super) struct Search {
    body_limit: usize,
    spent: usize,
    budget: usize,
    pub was_cut_short: bool,
}

impl Search {
    pub fn new(body_limit: usize) -> Self {
        Self {
            body_limit,
            spent: 0,
            budget: 0,
            was_cut_short: false,
        }
    }

    /// Runs one stage for each suspect in turn. It gives the first that fits, by its index.
    pub fn run(&mut self, stage: Stage, suspects: &[Suspect<'_>]) -> Option<(usize, Diagnosis)> {
        (self.spent, self.budget) = (0, stage.budget(suspects.first()?.trial.body.len()));
        suspects.iter().enumerate().find_map(|(index, suspect)| {
            let Suspect { trial, mistakes } = suspect;
            let diagnosis = match stage {
                Stage::Common => self.first_fit(trial, mistakes.common()),
                Stage::Rare => self.first_fit(trial, mistakes.rare()),
                Stage::Pairs => self.nested_pair(suspect).or_else(|| self.pair(suspect)),
            };
            Some((index, diagnosis?))
        })
    }

    fn first_fit<'m>(
        &mut self,
        trial: &Trial<'_>,
        mistakes: impl IntoIterator<Item = &'m Mistake>,
    ) -> Option<Diagnosis> {
        mistakes.into_iter().find_map(|mistake| {
            let fit = self.undo(mistake, trial)?.fit(&mut self.spent)?;
            let findings = vec![mistake.finding.clone()];
            Some(Diagnosis { findings, fit })
        })
    }

    fn pair(&mut self, Suspect { trial, mistakes }: &Suspect<'_>) -> Option<Diagnosis> {
        let common: Vec<&Mistake> = mistakes.common().collect();
        let mut undone = HashMap::new();
        mistakes.pairs().into_iter().find_map(|(earlier, later)| {
            let (first, second) = (common[earlier], common[later]);
            // Writing the body is the dear part, so it is done once where the order is free.
            let (kept, other) = match second.rewrites_body() && !first.rewrites_body() {
                true => (later, first),
                false => (earlier, second),
            };
            let kept = undone
                .entry(kept)
                .or_insert_with(|| self.undo(common[kept], trial));
            let fit = self.first_fit(kept.as_ref()?, [other])?.fit;
            // The budget may have kept one of them from being tried alone.
            self.budget = usize::MAX;
            let findings = vec![first.finding.clone(), second.finding.clone()];
            self.first_fit(trial, [first, second])
                .or(Some(Diagnosis { findings, fit }))
        })
    }

    /// A mistake that hides others, and one that shows once it is undone.
    fn nested_pair(&mut self, Suspect { trial, mistakes }: &Suspect<'_>) -> Option<Diagnosis> {
        let mut outer = mistakes.common().filter(|it| it.hides_others);
        outer.find_map(|first| {
            let undone = self.undo(first, trial)?;
            self.spend(LISTING_COST);
            self.spend(undone.body.len().saturating_mul(LISTING_COST_PER_BYTE));
            let inner = Mistakes::of(&undone);
            // A body may be encoded twice, but a second origin or header would overwrite the first.
            let seconds = inner
                .common()
                .filter(|it| it.cause() != first.cause() || it.rewrites_body());
            let both = self.first_fit(&undone, seconds)?;
            self.budget = usize::MAX;
            let alone = self.first_fit(trial, [first]);
            Some(alone.unwrap_or(both.after(first.finding.clone())))
        })
    }

    fn undo<'a>(&mut self, mistake: &Mistake, trial: &Trial<'a>) -> Option<Trial<'a>> {
        if self.spent > self.budget {
            self.was_cut_short = true;
            return None;
        }
        let undone = mistake.undone_in(trial, &mut self.spent)?;
        let fits = undone.body.len() <= self.body_limit;
        self.was_cut_short |= !fits;
        fits.then_some(undone)
    }

    fn spend(&mut self, work: usize) {
        self.spent = self.spent.saturating_add(work);
    }
}
