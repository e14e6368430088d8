//! Putting cases to the code under test, and learning why it gets one wrong.

use std::collections::BTreeMap;

use super::{
    case::{Answer, Case, Operation, Recipe},
    edits::replaced,
    excuses::WRITES_JSON_AGAIN,
    forge::Forge,
    judge::judge,
    lapses::{Lapse, ONE_FORM},
    report::{Finding, Kind},
    sample::{Sample, Spelling, Variation},
    twist::Change,
};
use crate::{
    Registry, Verifier,
    explain::misreadings::{self, JSON_WRITTEN_AGAIN, Suspect},
};

/// The code under test: an adapter, or a running endpoint.
pub(super) trait Subject {
    /// Whether this case can be put to it at all.
    fn takes(&self, case: &Case) -> bool;

    fn ask(&mut self, case: &Case) -> Result<Answer, Stop>;

    /// Signs a genuine case under each known mistake, to see which it accepts.
    fn misreadings_it_accepts(
        &mut self,
        verifier: &Verifier,
        genuine: &Case,
    ) -> Result<Vec<Suspect>, Stop>;

    /// How many more questions may go to shrinking one case.
    fn shrinking_steps(&self) -> usize {
        300
    }

    /// Its last answer, for a report to show.
    fn quote(&self) -> Option<String> {
        None
    }

    fn progress(&mut self, _done: usize, _total: usize) {}
}

/// Why a run ends before its last case.
pub(super) enum Stop {
    TooManyCrashes,
    /// An endpoint has had all the requests that it may be sent.
    Spent,
    Hung(Box<Finding>),
    Unusable(String),
}

impl Stop {
    pub fn hung(case: &Case, how: &str) -> Self {
        Self::Hung(Finding::new(Kind::Crash, format!("it {how}"), case).into())
    }
}

pub(super) enum Outcome {
    Right,
    Wrong(Box<Finding>),
    Unsupported,
}

impl Outcome {
    pub fn into_finding(self) -> Option<Finding> {
        match self {
            Self::Wrong(finding) => Some(*finding),
            Self::Right | Self::Unsupported => None,
        }
    }
}

pub(super) struct Examiner<'a> {
    pub forge: &'a Forge,
    pub subject: &'a mut dyn Subject,
    pub samples: &'a [Sample],
    writes_json_again: BTreeMap<Operation, bool>,
}

impl<'a> Examiner<'a> {
    pub fn new(forge: &'a Forge, subject: &'a mut dyn Subject, samples: &'a [Sample]) -> Self {
        Self {
            forge,
            subject,
            samples,
            writes_json_again: BTreeMap::new(),
        }
    }

    pub fn case(&self, recipe: &Recipe) -> Option<Case> {
        self.forge.case(recipe).filter(|it| self.subject.takes(it))
    }

    pub fn examine(&mut self, case: &Case) -> Result<Outcome, Stop> {
        let answer = self.subject.ask(case)?;
        if let Answer::Unsupported = answer {
            return Ok(Outcome::Unsupported);
        }
        let (parties, quote) = (&self.forge.parties, self.subject.quote());
        let mut finding = judge(parties, case, answer.clone());
        if finding.as_ref().and_then(|it| it.reason.as_deref()) == Some(WRITES_JSON_AGAIN)
            && !self.writes_json_again(case.operation())?
        {
            let mut unexcused = case.clone();
            unexcused.vector.set_our_choice(None);
            finding = judge(parties, &unexcused, answer);
        }
        Ok(finding.map_or(Outcome::Right, |it| {
            Outcome::Wrong(
                Finding {
                    answer: quote,
                    ..it
                }
                .into(),
            )
        }))
    }

    /// The known mistakes under which the implementation's answer would be right.
    pub fn suspects(&mut self, case: &Case, finding: &Finding) -> Result<Vec<Suspect>, Stop> {
        let Some(verifier) = self.verifier_of(case) else {
            return Ok(Vec::new());
        };
        let mut suspects = match (finding.kind, &finding.signed) {
            (Kind::Incompatible, Some(signed)) => misreadings::behind(&verifier, signed),
            (Kind::Incompatible, None) => self.subject.misreadings_it_accepts(&verifier, case)?,
            // A twist that is its own explanation may look like a misreading too.
            (Kind::Unsafe, _) if case.change().and_then(Lapse::of_change).is_some() => Vec::new(),
            (Kind::Unsafe, _) => misreadings::behind(&verifier, &finding.request),
            _ => Vec::new(),
        };
        suspects.dedup();
        if suspects.is_empty()
            && finding.kind == Kind::Incompatible
            && self.accepts_other_form(case)?
        {
            suspects.push(ONE_FORM);
        }
        Ok(suspects)
    }

    /// Whether it accepts a refused request once that is signed over the scheme's other spelling.
    fn accepts_other_form(&mut self, refused: &Case) -> Result<bool, Stop> {
        let (Some(recipe), Some(Change::Genuine { form })) = (&refused.recipe, refused.change())
        else {
            return Ok(false);
        };
        match self.case(&recipe.with_change(Change::Genuine { form: 1 - form })) {
            Some(other) if other.request() != refused.request() => {
                Ok(self.subject.ask(&other)?.is_acceptance())
            }
            _ => Ok(false),
        }
    }

    fn verifier_of(&self, case: &Case) -> Option<Verifier> {
        let mut registry = Registry::empty();
        registry.insert(self.forge.scheme.clone()).ok()?;
        case.vector.verifier(&registry).ok()
    }

    /// Whether it goes by the value of JSON that is spelled as no library would spell it.
    fn writes_json_again(&mut self, operation: Operation) -> Result<bool, Stop> {
        if let Some(&is_known) = self.writes_json_again.get(&operation) {
            return Ok(is_known);
        }
        let mut request = self.samples[0].varied(&Variation {
            spelling: Spelling::Spaced,
            ..Variation::default()
        });
        request.body = replaced(&request.body, b": ", b" :  ");
        let change = match operation {
            Operation::Verify => Change::GENUINE,
            Operation::Sign => Change::Sign,
        };
        let mut suspects = Vec::new();
        if let Some(case) = self.case(&Recipe::new(change, request))
            && let Some(verifier) = self.verifier_of(&case)
        {
            if operation == Operation::Verify {
                suspects = self.subject.misreadings_it_accepts(&verifier, &case)?;
            } else if let Answer::Signed { request, .. } = self.subject.ask(&case)? {
                suspects = misreadings::behind(&verifier, &request);
            }
        }
        let does = suspects.contains(&JSON_WRITTEN_AGAIN);
        self.writes_json_again.insert(operation, does);
        Ok(does)
    }
}
