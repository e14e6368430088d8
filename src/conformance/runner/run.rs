//! One run: the vectors, then the generated cases, each shrunk if it fails.

use std::collections::BTreeSet;

use proptest::{
    strategy::{Strategy, ValueTree},
    test_runner::{Config, RngAlgorithm, TestRng, TestRunner},
};
use sha2::{Digest, Sha256};

use super::{
    case::{Case, Operation},
    collection::{Collection, Example, Group, Source},
    examiner::{Examiner, Outcome, Stop},
    forge::Forge,
    judge::ERROR_CODES,
    protocol::Implementation,
    report::{Finding, Kind, Report},
    twist::{self, Change, Twist},
};
use crate::{
    OwnedRequest,
    conformance::{Failure, Vector, strategies},
};

const MAX_FAILED_VECTORS: usize = 3;
const MAX_SHRINKING_STEPS: usize = 300;
/// Most schemes lack some kinds of case, and one of the user's own may sign hardly any request.
const MAX_TRIES_FOR_A_CASE: usize = 20;

pub(super) struct Run<'a> {
    examiner: Examiner<'a>,
    collection: Collection,
    operations: BTreeSet<Operation>,
    total: usize,
    done: usize,
    unsupported: usize,
}

/// The smallest case so far that shows a fault.
struct Smallest {
    finding: Finding,
    request: OwnedRequest,
    /// Set where the request fails with no twist at all, and so not because of its twist.
    is_untwisted: bool,
}

impl<'a> Run<'a> {
    pub fn new(forge: &'a Forge, implementation: &'a mut dyn Implementation, total: usize) -> Self {
        Self {
            examiner: Examiner {
                forge,
                implementation,
                crashes: 0,
            },
            collection: Collection::default(),
            operations: BTreeSet::new(),
            total,
            done: 0,
            unsupported: 0,
        }
    }

    pub fn all(mut self, vectors: &[Vector], seed: u64) -> Result<Report, Failure> {
        let stop = self
            .vectors(vectors)
            .and_then(|()| self.generated(seed))
            .err();
        let is_cut_short = stop.is_some();
        match stop {
            Some(Stop::Unusable(why)) => {
                return Err(Failure::new(format!("the implementation {why}")));
            }
            Some(Stop::Hung(finding)) => {
                self.operations.insert(finding.operation);
                let (group, suspects) = (Group::of(&finding), Vec::new());
                let example = Example {
                    finding: *finding,
                    suspects,
                };
                self.collection.add(group, Source::Hang, example);
            }
            Some(Stop::TooManyCrashes) | None => {}
        }
        if self.operations.is_empty() {
            return Err(Failure::new(match self.unsupported {
                0 => "there is no case to run: the scheme has no vectors, and none was generated",
                _ => "the implementation answers `unsupported` to every case",
            }));
        }
        Ok(Report {
            scheme: self.examiner.forge.id().into(),
            seed,
            cases: self.done - self.unsupported,
            unsupported: self.unsupported,
            operations: self.operations.into_iter().collect(),
            is_cut_short,
            findings: self.collection.into_findings(),
        })
    }

    fn vectors(&mut self, vectors: &[Vector]) -> Result<(), Stop> {
        let mut failures = 0;
        for mut vector in vectors.iter().cloned() {
            vector.name = format!("the vector {:?}", vector.name);
            let Some(finding) = self.count(&Case::of_vector(vector))? else {
                continue;
            };
            // A vector cannot be shrunk. One fault may fail dozens, so only a few are kept.
            let is_different = finding.kind == Kind::Different;
            let group = Group::of(&finding);
            let is_wanted = if is_different {
                self.collection.wants_more_of(&group)
            } else {
                failures += 1;
                failures <= MAX_FAILED_VECTORS
            };
            if is_wanted {
                self.keep(group, Source::Vector, finding)?;
            }
        }
        Ok(())
    }

    fn generated(&mut self, seed: u64) -> Result<(), Stop> {
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, &Sha256::digest(seed.to_be_bytes()));
        let mut source = TestRunner::new_with_rng(Config::default(), random);
        let kinds = [twist::for_signers(), twist::for_verifiers()].concat();
        let requests = strategies::requests();
        for twists in kinds
            .iter()
            .cycle()
            .take(self.total.saturating_mul(MAX_TRIES_FOR_A_CASE))
        {
            if self.done >= self.total {
                break;
            }
            let Ok(mut tree) = (twists, &requests).new_tree(&mut source) else {
                continue;
            };
            let (twist, request) = tree.current();
            if let Some(case) = self.examiner.forge.case(&twist, &request)
                && let Some(finding) = self.count(&case)?
            {
                self.shrink_and_keep(&mut tree, finding)?;
            }
        }
        Ok(())
    }

    /// Examines a case that is part of the run's total.
    fn count(&mut self, case: &Case) -> Result<Option<Finding>, Stop> {
        let outcome = self.examiner.examine(case)?;
        self.done += 1;
        self.examiner.implementation.progress(self.done, self.total);
        if matches!(outcome, Outcome::Unsupported) {
            self.unsupported += 1;
        } else {
            self.operations.insert(case.operation());
        }
        Ok(outcome.into_finding())
    }

    fn shrink_and_keep(
        &mut self,
        tree: &mut impl ValueTree<Value = (Twist, OwnedRequest)>,
        finding: Finding,
    ) -> Result<(), Stop> {
        if !self.collection.wants_more_of(&Group::of(&finding)) {
            return Ok(());
        }
        let (twist, request) = tree.current();
        let mut smallest = Smallest {
            finding,
            request,
            is_untwisted: false,
        };
        let untwisting = self.untwist(twist, &mut smallest);
        let group = Group::of(&smallest.finding);
        if !self.collection.wants_more_of(&group) {
            return untwisting;
        }
        let shrinking = untwisting.and_then(|()| {
            let suspects = self.examiner.suspects(&smallest.finding)?;
            self.collection.vote_for(&suspects);
            self.shrink(tree, &mut smallest)
        });
        let source = Source::shrunk_to(&smallest.request, smallest.finding.kind);
        if shrinking.is_ok() {
            return self.keep(group, source, smallest.finding);
        }
        // The run stops here, but what was found is not lost.
        let example = Example {
            finding: smallest.finding,
            suspects: Vec::new(),
        };
        self.collection.add(group, source, example);
        shrinking
    }

    fn keep(&mut self, group: Group, source: Source, finding: Finding) -> Result<(), Stop> {
        let (suspects, ending) = match self.examiner.suspects(&finding) {
            Ok(suspects) => (suspects, Ok(())),
            Err(stop) => (Vec::new(), Err(stop)),
        };
        self.collection
            .add(group, source, Example { finding, suspects });
        ending
    }

    fn untwist(&mut self, twist: Twist, smallest: &mut Smallest) -> Result<(), Stop> {
        let genuine = Twist {
            change: Change::Genuine { form: 0 },
            ..twist
        };
        let may_not_need_it = smallest.finding.kind != Kind::Unsafe
            && !matches!(twist.change, Change::Sign | Change::Genuine { .. });
        smallest.is_untwisted =
            may_not_need_it && self.try_in_place(genuine, smallest.request.clone(), smallest)?;
        Ok(())
    }

    fn shrink(
        &mut self,
        tree: &mut impl ValueTree<Value = (Twist, OwnedRequest)>,
        smallest: &mut Smallest,
    ) -> Result<(), Stop> {
        let mut has_next = tree.simplify();
        for _ in 0..MAX_SHRINKING_STEPS {
            if !has_next {
                break;
            }
            let (mut twist, request) = tree.current();
            if smallest.is_untwisted {
                twist.change = Change::Genuine { form: 0 };
            }
            let still_fails = self.try_in_place(twist, request, smallest)?;
            has_next = if still_fails {
                tree.simplify()
            } else {
                tree.complicate()
            };
        }
        Ok(())
    }

    /// Takes another case as the smallest, if it fails in the same way or a graver one.
    fn try_in_place(
        &mut self,
        twist: Twist,
        request: OwnedRequest,
        smallest: &mut Smallest,
    ) -> Result<bool, Stop> {
        let Some(case) = self.examiner.forge.case(&twist, &request) else {
            return Ok(false);
        };
        let way = |it: &Finding| (it.kind, it.reason.as_deref() == Some(ERROR_CODES));
        // A difference may be a failure that happened to be found in an odd request.
        let is_graver = |it: &Finding| {
            way(&smallest.finding) == (Kind::Different, false) && it.kind < Kind::Crash
        };
        match self.examiner.examine(&case)?.into_finding() {
            Some(finding) if way(&finding) == way(&smallest.finding) || is_graver(&finding) => {
                (smallest.finding, smallest.request) = (finding, request);
                Ok(true)
            }
            _ => Ok(false),
        }
    }
}
