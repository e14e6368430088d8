//! Keeping one finding for each fault, out of the many cases that show it.

use std::{cmp::Reverse, collections::BTreeMap};

use super::{
    Operation,
    lapses::{Lapse, ONE_FORM},
    report::{Finding, Kind},
    sample::is_json,
    twist::Change,
};
use crate::explain::{
    Cause,
    misreadings::{JSON_WRITTEN_AGAIN, Suspect},
};

/// A group's failures are shrunk until this many in a row show nothing new.
const MAX_FRUITLESS: usize = 6;

/// Findings that are alike: their kind, their operation, and what they are about.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Group(Kind, Operation, String);

impl Group {
    pub fn of(finding: &Finding) -> Self {
        let subject = match finding.kind {
            Kind::Different => finding.reason.clone().unwrap_or(finding.message.clone()),
            // An endpoint's 500 seldom says more than that.
            Kind::Crash if finding.answer.is_none() => exception(&finding.message),
            _ => finding.vector.name.clone(),
        };
        Self(finding.kind, finding.operation, subject)
    }

    /// A difference is no failure, and each crash may cost a restart.
    fn is_worth_many_tries(&self) -> bool {
        matches!(self.0, Kind::Unsafe | Kind::Incompatible)
    }
}

/// What tells one crash from another: the line that names its exception, without any data.
fn exception(message: &str) -> String {
    let (how, output) = message.split_once('\n').unwrap_or((message, ""));
    let names_one = |line: &&str| {
        ["Error", "Exception", "panic"]
            .iter()
            .any(|it| line.contains(it))
    };
    let line = output.lines().rev().find(names_one).unwrap_or_default();
    let before_data = line.split(['\'', '"', '`']).next().unwrap_or_default();
    let words = [how.split(':').next().unwrap_or_default(), before_data].concat();
    words
        .chars()
        .filter(|it| it.is_alphabetic())
        .take(120)
        .collect()
}

/// Where a finding came from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// Its twist, and which of the path, the query and the body its request needs.
    Generated(Change, [bool; 3]),
    Vector,
    Hang,
}

/// A finding, with the known mistakes that would give the implementation's answer to it.
pub(super) struct Example {
    pub finding: Finding,
    pub suspects: Vec<Suspect>,
    pub source: Source,
}

#[derive(Default)]
pub(super) struct Collection {
    examples: Vec<Example>,
    fruitless: BTreeMap<Group, usize>,
    /// How many failures each mistake would explain. A small case fits several mistakes, as `{}\n`
    /// fits both trimming and JSON that is written again, so all the cases decide together.
    votes: BTreeMap<Suspect, usize>,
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

    /// Counts a failure that is not kept, if a kept one of its group has the same suspects.
    pub fn knows(&mut self, group: &Group, suspects: &[Suspect]) -> bool {
        self.vote_for(suspects);
        let is_known = self.generated_in(group).any(|it| {
            !suspects.is_empty() && suspects.iter().all(|suspect| it.suspects.contains(suspect))
        });
        if is_known {
            *self.fruitless.entry(group.clone()).or_default() += 1;
        }
        is_known
    }

    pub fn add(&mut self, example: Example) {
        self.vote_for(&example.suspects);
        self.examples.push(example);
    }

    /// The example was of `first_group` before it was shrunk.
    pub fn add_shrunk(&mut self, first_group: Group, example: Example) {
        let is_alike =
            |it: &Example| it.parts() == example.parts() && it.suspects == example.suspects;
        let is_old = self
            .generated_in(&Group::of(&example.finding))
            .any(is_alike);
        let is_news = !is_old && first_group.is_worth_many_tries();
        let count = self.fruitless.entry(first_group).or_default();
        *count = if is_news { 0 } else { *count + 1 };
        self.add(example);
    }

    /// Whether this twist alone has crashed it. Doing that again would only cost a restart.
    pub fn crashes_on(&self, change: Change) -> bool {
        let source = Source::Generated(change, [false; 3]);
        let has_crashed = |it: &Example| it.finding.kind == Kind::Crash && it.source == source;
        !change.is_plain() && self.examples.iter().any(has_crashed)
    }

    /// The gravest come first.
    pub fn into_findings(self) -> Vec<Finding> {
        let votes = |suspect: &&Suspect| Reverse(self.votes.get(suspect).copied());
        let mut faults: Vec<Fault> = (self.examples.into_iter())
            .map(|example| Fault::new(example.suspects.iter().min_by_key(votes).copied(), example))
            .collect();
        faults.sort_by_key(Fault::precedence);
        let mut kept: Vec<Fault> = Vec::new();
        for fault in faults {
            if !kept.iter().any(|it| it.accounts_for(&fault)) {
                kept.push(fault);
            }
        }
        kept.into_iter().map(Fault::into_finding).collect()
    }

    fn generated_in(&self, group: &Group) -> impl Iterator<Item = &Example> {
        let is_in = move |it: &&Example| it.parts().is_some() && Group::of(&it.finding) == *group;
        self.examples.iter().filter(is_in)
    }

    fn vote_for(&mut self, suspects: &[Suspect]) {
        for suspect in suspects {
            *self.votes.entry(*suspect).or_default() += 1;
        }
    }
}

impl Example {
    fn parts(&self) -> Option<[bool; 3]> {
        match self.source {
            Source::Generated(_, parts) => Some(parts),
            _ => None,
        }
    }
}

/// An example, once all the cases have had their say on its cause.
struct Fault {
    example: Example,
    cause: Option<Suspect>,
    lapse: Option<Lapse>,
}

impl Fault {
    fn new(likeliest: Option<Suspect>, example: Example) -> Self {
        let kind = example.finding.kind;
        let (lapse, of_twist) = match example.source {
            // A twist that fails only in an odd request is not itself the cause.
            Source::Generated(change, parts) => {
                let lapse = Lapse::of_change(change);
                (lapse, lapse.filter(|_| parts == [false; 3]))
            }
            Source::Vector => (Lapse::of_vector(&example.finding.vector), None),
            Source::Hang => (None, None),
        };
        Self {
            cause: likeliest.or(of_twist.and_then(|it| it.cause(kind))),
            lapse,
            example,
        }
    }

    /// Puts each fault before those that it may account for, and a small case before a large one.
    fn precedence(&self) -> impl Ord + use<> {
        let (finding, parts) = (&self.example.finding, self.example.parts());
        (
            (
                finding.kind,
                finding.operation,
                parts.is_none(),
                !self.is_of_any_request(),
            ),
            (
                self.cause.is_none() && self.lapse.is_none(),
                self.lapse.is_none(),
                self.lapse,
                self.cause != Some(JSON_WRITTEN_AGAIN),
                self.cause == Some(ONE_FORM),
            ),
            (
                parts.map(|it| it.iter().filter(|&&part| part).count()),
                parts,
            ),
            finding.request.url.len() + finding.request.body.len(),
        )
    }

    fn is_untwisted(&self) -> bool {
        matches!(self.example.source, Source::Generated(change, _) if change.is_plain())
    }

    /// The plainest request fails, or the plainest forgery does.
    fn is_of_any_request(&self) -> bool {
        let Source::Generated(change, [false, false, false]) = self.example.source else {
            return false;
        };
        change.is_plain() || change == Change::WrongKey
    }

    /// Whether mending this fault would mend the other too.
    fn accounts_for(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.example.finding, &other.example.finding);
        let is_of_one_group = Group::of(ours) == Group::of(theirs);
        if (ours.kind, ours.operation) != (theirs.kind, theirs.operation)
            || other.example.source == Source::Hang
        {
            return false;
        }
        if ours.kind == Kind::Different || ours.kind == Kind::Crash && ours.answer.is_none() {
            return is_of_one_group;
        }
        if self.cause.is_some() && self.cause == other.cause {
            return true;
        }
        let Some(parts) = self.example.parts() else {
            return false;
        };
        if self.lapse == Some(Lapse::AnySignature) && self.is_of_any_request() {
            return theirs.vector.expected_error.is_some();
        }
        let writes_json_again = self.cause == Some(JSON_WRITTEN_AGAIN);
        let is_precise = |it: &Suspect| *it != ONE_FORM && !other.example.suspects.is_empty();
        if let Some(cause) = other.cause.filter(is_precise) {
            // A JSON parser drops a byte order mark too.
            return writes_json_again && cause.id == Cause::BodyLineEnding.as_str();
        }
        // A vector is never shrunk, so it is taken to need its query alone.
        let of_vector = [false, theirs.request.url.contains('?'), false];
        let others = other.example.parts().unwrap_or(of_vector);
        let needs_no_more = parts
            .iter()
            .zip(others)
            .all(|(&ours, theirs)| theirs || !ours);
        let is_alike =
            is_of_one_group || other.example.parts().is_none() && self.is_untwisted() && parts[1];
        let implies = self
            .lapse
            .zip(other.lapse)
            .is_some_and(|(it, other)| it.implies(other));
        // Code that parses the body fails on whatever is not JSON, with no signature to tell why.
        let needs_json = writes_json_again && !is_json(&theirs.request.body);
        self.is_of_any_request() || needs_json || needs_no_more && (is_alike || implies)
    }

    fn into_finding(self) -> Finding {
        let Example {
            finding, source, ..
        } = self.example;
        let verb = match (finding.kind, finding.vector.expected_error) {
            (Kind::Crash, _) => "crashes_on",
            _ if finding.operation == Operation::Sign => "missigns",
            (_, Some(_)) => "accepts",
            (_, None) => "refuses",
        };
        let fault = match (self.cause, source) {
            (Some(cause), _) => cause.id.into(),
            (None, Source::Generated(change, parts)) => {
                let needed = ["+path", "+query", "+body"].into_iter().zip(parts);
                let needed: String = needed.filter_map(|(name, is)| is.then_some(name)).collect();
                format!("{verb}_{}{needed}", change.id())
            }
            (None, Source::Vector) => {
                let words = finding
                    .vector
                    .name
                    .split(|it: char| !(it.is_ascii_alphanumeric() || "+-".contains(it)));
                let words: Vec<_> = words.filter(|it| !it.is_empty()).collect();
                format!("{verb}_{}", words.join("_"))
            }
            (None, Source::Hang) => "hangs".into(),
        };
        let standing = if finding.kind == Kind::Different {
            "/different"
        } else {
            ""
        };
        Finding {
            id: format!("{}{standing}/{fault}", finding.operation.as_str()),
            cause: self.cause.map(|it| it.text.into()),
            ..finding
        }
    }
}
