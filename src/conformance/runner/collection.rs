//! Keeping one finding for each fault, out of the many cases that show it.

use std::{cmp::Reverse, collections::BTreeMap};

use super::{
    Operation,
    report::{Finding, Kind},
};
use crate::{OwnedRequest, parse::url::split_query};

/// A group's failures are shrunk until this many in a row show nothing new.
const MAX_FRUITLESS: usize = 6;

/// Findings that are alike: their kind, their operation, what the case is about, and whether
/// we refuse it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Group(Kind, Operation, String, bool);

impl Group {
    /// A difference is grouped by its reason, and a crash has nothing to do with what was expected.
    pub fn of(finding: &Finding) -> Self {
        let subject = match finding.kind {
            Kind::Different => finding.reason.as_ref().unwrap_or(&finding.message),
            Kind::Crash => "",
            _ => &finding.vector.name,
        };
        let is_refused = finding.kind != Kind::Crash && finding.vector.expected_error.is_some();
        Self(finding.kind, finding.operation, subject.into(), is_refused)
    }

    /// A difference is no failure, and each crash may cost a restart.
    fn is_worth_many_tries(&self) -> bool {
        matches!(self.0, Kind::Unsafe | Kind::Incompatible)
    }
}

/// A finding, with the known mistakes that would give the implementation's answer to it.
pub(super) struct Example {
    pub finding: Finding,
    pub suspects: Vec<&'static str>,
}

/// What tells apart two faults of one group.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    /// Whether the smallest request still has a path, a query and a body.
    Generated([bool; 3]),
    Vector,
    Hang,
}

impl Source {
    pub fn shrunk_to(smallest: &OwnedRequest, kind: Kind) -> Self {
        let (path, query) = split_query(&smallest.url);
        let parts = [path != "/", query.is_some(), !smallest.body.is_empty()];
        Self::Generated(parts.map(|part| part && kind != Kind::Different))
    }
}

#[derive(Default)]
pub(super) struct Collection {
    examples: BTreeMap<(Group, Source), Vec<Example>>,
    fruitless: BTreeMap<Group, usize>,
    /// How many failures each mistake would explain. A small case fits several mistakes, as `{}\n`
    /// fits both trimming and JSON that is written again, so all the cases decide together.
    votes: BTreeMap<&'static str, usize>,
}

impl Collection {
    pub fn wants_more_of(&self, group: &Group) -> bool {
        let limit = if group.is_worth_many_tries() {
            MAX_FRUITLESS
        } else {
            1
        };
        self.fruitless.get(group).is_none_or(|&count| count < limit)
    }

    pub fn vote_for(&mut self, suspects: &[&'static str]) {
        for suspect in suspects {
            *self.votes.entry(suspect).or_default() += 1;
        }
    }

    /// The example was of `first_group` before it was shrunk.
    pub fn add(&mut self, first_group: Group, source: Source, example: Example) {
        self.vote_for(&example.suspects);
        let alike = self
            .examples
            .entry((Group::of(&example.finding), source))
            .or_default();
        // A vector that crashes must not keep a generated case from being shrunk.
        if (first_group.0, source) != (Kind::Crash, Source::Vector) {
            let is_news = alike.is_empty() && first_group.is_worth_many_tries();
            let count = self.fruitless.entry(first_group).or_default();
            *count = if is_news { 0 } else { *count + 1 };
        }
        alike.push(example);
    }

    /// The gravest come first. A vector is left out if a generated case has the same cause.
    pub fn into_findings(self) -> Vec<Finding> {
        let votes = |suspect: &&str| Reverse(self.votes.get(suspect).copied());
        let mut findings: Vec<(Source, Finding)> = Vec::new();
        for ((_, source), alike) in self.examples {
            let explained = alike.into_iter().map(|Example { finding, suspects }| {
                (suspects.into_iter().min_by_key(votes), finding)
            });
            let best = explained.min_by_key(|(cause, finding)| {
                let size = finding.request.url.len() + finding.request.body.len();
                (Reverse(cause.as_ref().map(|it| votes(it).0)), size)
            });
            findings.extend(best.map(|(cause, finding)| {
                let cause = cause.map(String::from);
                (source, Finding { cause, ..finding })
            }));
        }
        let is_repeat = |source, it: &Finding| {
            let has_same_cause = |(other_source, other): &(Source, Finding)| {
                *other_source != Source::Vector
                    && (other.kind, &other.cause, &other.reason) == (it.kind, &it.cause, &it.reason)
            };
            source == Source::Vector && it.cause.is_some() && findings.iter().any(has_same_cause)
        };
        let kept = findings
            .iter()
            .filter(|(source, finding)| !is_repeat(*source, finding));
        kept.map(|(_, finding)| finding.clone()).collect()
    }
}
