//! Putting cases to an implementation, and learning why it gets one wrong.

use super::{
    case::Case,
    forge::Forge,
    judge::judge,
    protocol::{self, Answer, Implementation, NoAnswer},
    report::{Finding, Kind},
};
use crate::{Registry, Verifier, conformance::Vector, explain::misreadings};

/// Each crash may cost a restart, so a run ends after this many.
const MAX_CRASHES: usize = 100;

/// Why a run ends before its last case.
pub(super) enum Stop {
    TooManyCrashes,
    Hung(Box<Finding>),
    Unusable(String),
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
    pub implementation: &'a mut dyn Implementation,
    pub crashes: usize,
}

impl Examiner<'_> {
    pub fn examine(&mut self, case: &Case) -> Result<Outcome, Stop> {
        let finding = match self.ask(case)? {
            Ok(Answer::Unsupported) => return Ok(Outcome::Unsupported),
            Ok(answer) => judge(&self.forge.parties, case, answer),
            Err(how) => Some(crash(case, &how)),
        };
        Ok(finding.map_or(Outcome::Right, |it| Outcome::Wrong(it.into())))
    }

    /// The inner error says how the implementation crashed.
    fn ask(&mut self, case: &Case) -> Result<Result<Answer, String>, Stop> {
        if self.crashes >= MAX_CRASHES {
            return Err(Stop::TooManyCrashes);
        }
        let answer = match self.implementation.answer(&protocol::question(case)) {
            Ok(line) => protocol::read_answer(&line, case.operation())
                .inspect_err(|_| self.implementation.start_afresh()),
            Err(NoAnswer::Crashed(how)) => Err(how),
            Err(NoAnswer::Hung(how)) => return Err(Stop::Hung(crash(case, &how).into())),
            Err(NoAnswer::Unusable(why)) => return Err(Stop::Unusable(why)),
        };
        self.crashes += usize::from(answer.is_err());
        Ok(answer)
    }

    /// The known mistakes under which the implementation's answer would be right.
    pub fn suspects(&mut self, finding: &Finding) -> Result<Vec<&'static str>, Stop> {
        let mut registry = Registry::empty();
        let inserted = registry.insert(self.forge.scheme.clone()).ok();
        let Some(verifier) = inserted.and_then(|_| finding.vector.verifier(&registry).ok()) else {
            return Ok(Vec::new());
        };
        let mut suspects = match (finding.kind, &finding.signed) {
            (Kind::Incompatible, Some(signed)) => misreadings::behind(&verifier, signed),
            (Kind::Incompatible, None) => {
                self.misreadings_it_accepts(&verifier, &finding.vector)?
            }
            (Kind::Unsafe, _) => misreadings::behind(&verifier, &finding.request),
            _ => Vec::new(),
        };
        suspects.dedup();
        Ok(suspects)
    }

    /// Signs a refused request under each known mistake, to see which the implementation accepts.
    fn misreadings_it_accepts(
        &mut self,
        verifier: &Verifier,
        refused: &Vector,
    ) -> Result<Vec<&'static str>, Stop> {
        let (mut case, mut accepted) = (Case::of_vector(refused.clone()), Vec::new());
        for (misreading, request) in misreadings::applied_to(verifier, &refused.request) {
            case.vector.request = request;
            if let Ok(Answer::Verdict {
                is_accepted: true, ..
            }) = self.ask(&case)?
            {
                accepted.push(misreading);
            }
        }
        Ok(accepted)
    }
}

fn crash(case: &Case, how: &str) -> Finding {
    Finding::new(Kind::Crash, format!("it {how}"), case)
}
