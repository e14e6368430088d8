//! One run: the vectors, the landmarks, and then generated cases, each shrunk if it fails.

use std::collections::BTreeMap;

use proptest::{
    strategy::{Strategy, ValueTree},
    test_runner::{Config, RngAlgorithm, TestRng, TestRunner},
};
use sha2::{Digest, Sha256};

use super::{
    case::{Case, Operation, Recipe},
    collection::{Collection, Example, Group, Source},
    examiner::{Examiner, Outcome, Stop},
    landmarks,
    report::{Finding, Kind, Report, is_saved_from_signer},
    shrink::{Failing, shrunk, untwisted},
    twist,
};
use crate::{
    OwnedRequest, Registry,
    conformance::{Failure, Vector},
    scheme::Algorithm,
};

/// Most schemes lack some kinds of case, and one of the user's own may sign hardly any request.
const MAX_TRIES_FOR_A_CASE: usize = 20;
/// An implementation that takes on none of this many cases lacks their operation.
const MAX_UNSUPPORTED: usize = 300;

pub(super) struct Run<'a> {
    examiner: Examiner<'a>,
    collection: Collection,
    tallies: BTreeMap<Operation, Tally>,
    /// How many more cases it is to take on.
    left: usize,
}

#[derive(Default)]
struct Tally {
    taken: usize,
    unsupported: usize,
}

impl<'a> Run<'a> {
    pub fn new(examiner: Examiner<'a>, cases: usize) -> Self {
        Self {
            examiner,
            collection: Collection::default(),
            tallies: BTreeMap::new(),
            left: cases,
        }
    }

    pub fn report(mut self, seed: u64, ending: Result<(), Stop>) -> Result<Report, Failure> {
        let is_cut_short = !matches!(ending, Ok(()) | Err(Stop::Spent));
        match ending {
            Err(Stop::Unusable(why)) => {
                return Err(Failure::new(format!("the implementation {why}")));
            }
            Err(Stop::Hung(finding)) => {
                self.tallies.entry(finding.operation).or_default().taken += 1;
                let (finding, suspects) = (*finding, Vec::new());
                self.collection.add(Example {
                    finding,
                    suspects,
                    source: Source::Hang,
                });
            }
            _ => {}
        }
        let was_asked = !self.tallies.is_empty();
        self.tallies.retain(|_, tally| tally.taken > 0);
        if self.tallies.is_empty() {
            return Err(Failure::new(match was_asked {
                false => {
                    "there is no case to run: the scheme has no vectors, and none was generated"
                }
                true => "the implementation answers `unsupported` to every case",
            }));
        }
        Ok(Report {
            scheme: self.examiner.forge.spec().id().into(),
            seed,
            cases: self.tallies.values().map(|it| it.taken).sum(),
            unsupported: self.tallies.values().map(|it| it.unsupported).sum(),
            operations: self.tallies.into_keys().collect(),
            is_cut_short,
            findings: self.collection.into_findings(),
            notes: Vec::new(),
        })
    }

    /// Runs the scheme's own vectors, but for those that the user's code need not pass.
    pub fn builtin_vectors(&mut self, vectors: &[Vector]) -> Result<(), Stop> {
        let (forge, registry) = (self.examiner.forge, Registry::builtin());
        let mut has_algorithm: Vec<(Algorithm, bool)> = Vec::new();
        let other_algorithm = |vector: &Vector| {
            let algorithm = vector
                .verifier(&registry)
                .ok()?
                .ring
                .keys
                .first()?
                .algorithm;
            let own = *forge.spec().algorithms.first()?;
            Some(algorithm).filter(|&it| it != own && (it.is_public_key() || own.is_public_key()))
        };
        let vectors: Vec<_> = vectors.iter().map(|it| (it, other_algorithm(it))).collect();
        for &(vector, algorithm) in &vectors {
            let verdict = vector
                .verifier(&registry)
                .map(|it| it.verify(&vector.request.as_request()));
            if verdict.is_ok_and(|it| forge.outdates(vector, &it)) {
                continue;
            }
            if let Some(algorithm) = algorithm {
                if !has_algorithm.iter().any(|(it, _)| *it == algorithm) {
                    let is_genuine = |(it, its): &&(&Vector, _)| {
                        *its == Some(algorithm) && it.expected_error.is_none()
                    };
                    let genuine = vectors.iter().find(is_genuine);
                    let has_it = genuine.map_or(Ok(true), |(it, _)| self.has_algorithm_of(it))?;
                    has_algorithm.push((algorithm, has_it));
                }
                if has_algorithm.contains(&(algorithm, false)) {
                    self.tallies
                        .entry(Operation::Verify)
                        .or_default()
                        .unsupported += 1;
                    continue;
                }
            }
            let mut vector = vector.clone();
            forge
                .vendor
                .samples
                .dress(&mut vector.request, vector.now_ms);
            self.vector(&vector)?;
        }
        Ok(())
    }

    pub fn vector(&mut self, vector: &Vector) -> Result<(), Stop> {
        let signers =
            is_saved_from_signer(vector).then(|| self.examiner.forge.signers_case(vector));
        let mut case = signers.flatten().unwrap_or(Case::of_vector(vector.clone()));
        case.vector.name = name_of(vector);
        match self.count(&case)?.into_finding() {
            Some(finding) => self.keep(&case, finding, Source::Vector),
            None => Ok(()),
        }
    }

    /// Runs the landmarks, and then cases made of `requests`.
    pub fn generated(
        &mut self,
        requests: &impl Strategy<Value = OwnedRequest>,
        seed: u64,
    ) -> Result<(), Stop> {
        let tries = self.left.saturating_mul(MAX_TRIES_FOR_A_CASE);
        for recipe in landmarks::of(self.examiner.samples) {
            if let Some(failing) = self.try_recipe(&recipe)? {
                let failing = untwisted(&mut self.examiner, failing)?;
                let source = self.source_of(&failing.case);
                self.keep(&failing.case, failing.finding, source)?;
            }
        }
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, &Sha256::digest(seed.to_be_bytes()));
        let mut source = TestRunner::new_with_rng(Config::default(), random);
        let kinds = [twist::for_signers(), twist::for_verifiers()].concat();
        for twists in kinds.iter().cycle().take(tries) {
            if self.left == 0 || self.lacks(Operation::Verify) && self.lacks(Operation::Sign) {
                break;
            }
            let recipes = (twists, requests).prop_map(|(twist, request)| Recipe { twist, request });
            let Ok(mut tree) = recipes.new_tree(&mut source) else {
                continue;
            };
            let recipe = tree.current();
            if !self.collection.crashes_on(recipe.twist.change)
                && let Some(failing) = self.try_recipe(&recipe)?
            {
                self.shrink_and_keep(&mut tree, failing)?;
            }
        }
        Ok(())
    }

    fn try_recipe(&mut self, recipe: &Recipe) -> Result<Option<Failing>, Stop> {
        if self.left == 0 || self.lacks(recipe.operation()) {
            return Ok(None);
        }
        let Some(case) = self.examiner.case(recipe) else {
            return Ok(None);
        };
        let outcome = self.count(&case)?;
        self.left -= usize::from(!matches!(outcome, Outcome::Unsupported));
        Ok(outcome
            .into_finding()
            .map(|finding| Failing { case, finding }))
    }

    fn lacks(&self, operation: Operation) -> bool {
        let tally = self.tallies.get(&operation);
        tally.is_some_and(|it| it.taken == 0 && it.unsupported >= MAX_UNSUPPORTED)
    }

    /// Examines a case that is part of the run's total.
    fn count(&mut self, case: &Case) -> Result<Outcome, Stop> {
        let outcome = self.examiner.examine(case)?;
        let tally = self.tallies.entry(case.operation()).or_default();
        match outcome {
            Outcome::Unsupported => tally.unsupported += 1,
            _ => tally.taken += 1,
        }
        let done: usize = self.tallies.values().map(|it| it.taken).sum();
        self.examiner
            .subject
            .progress(done, done.saturating_add(self.left));
        Ok(outcome)
    }

    /// Whether it accepts one genuine request of another algorithm than the generated cases have.
    fn has_algorithm_of(&mut self, genuine: &Vector) -> Result<bool, Stop> {
        let mut case = Case::of_vector(genuine.clone());
        let reason =
            "a verifier needs only the algorithms that it uses; this one's vectors are left out";
        case.vector.name = name_of(genuine);
        case.vector.set_our_choice(Some(reason));
        match self.examiner.examine(&case)? {
            Outcome::Right => return Ok(true),
            Outcome::Unsupported => {}
            Outcome::Wrong(_) => {
                let message = format!("it does not accept {}", case.vector.name);
                self.keep(
                    &case,
                    Finding::new(Kind::Incompatible, message, &case),
                    Source::Vector,
                )?;
            }
        }
        Ok(false)
    }

    fn shrink_and_keep(
        &mut self,
        tree: &mut impl ValueTree<Value = Recipe>,
        failing: Failing,
    ) -> Result<(), Stop> {
        if !self.collection.wants_more_of(&Group::of(&failing.finding)) {
            return Ok(());
        }
        let group = Group::of(&failing.finding);
        let as_found = Example {
            finding: failing.finding.clone(),
            suspects: Vec::new(),
            source: self.source_of(&failing.case),
        };
        match self.smallest_if_new(tree, failing) {
            Ok(None) => {}
            Ok(Some(smallest)) => self.collection.add_shrunk(group, smallest),
            // The run stops here, but what was found is not lost.
            Err(stop) => {
                self.collection.add_shrunk(group, as_found);
                return Err(stop);
            }
        }
        Ok(())
    }

    /// `None` if the failure turns out to be of a kind that is already known well enough.
    fn smallest_if_new(
        &mut self,
        tree: &mut impl ValueTree<Value = Recipe>,
        failing: Failing,
    ) -> Result<Option<Example>, Stop> {
        let failing = untwisted(&mut self.examiner, failing)?;
        let group = Group::of(&failing.finding);
        if !self.collection.wants_more_of(&group) {
            return Ok(None);
        }
        let suspects = self.examiner.suspects(&failing.case, &failing.finding)?;
        if self.collection.knows(&group, &suspects) {
            return Ok(None);
        }
        let (smallest, suspects) = shrunk(&mut self.examiner, tree, failing, suspects)?;
        Ok(Some(Example {
            source: self.source_of(&smallest.case),
            finding: smallest.finding,
            suspects,
        }))
    }

    fn keep(&mut self, case: &Case, finding: Finding, source: Source) -> Result<(), Stop> {
        let (suspects, ending) = match self.examiner.suspects(case, &finding) {
            Ok(suspects) => (suspects, Ok(())),
            Err(stop) => (Vec::new(), Err(stop)),
        };
        self.collection.add(Example {
            finding,
            suspects,
            source,
        });
        ending
    }

    fn source_of(&self, case: &Case) -> Source {
        let (Some(recipe), samples) = (&case.recipe, self.examiner.samples) else {
            return Source::Vector;
        };
        let sample = samples
            .iter()
            .find(|it| it.request.method == recipe.request.method);
        let mut parts = sample
            .unwrap_or(&samples[0])
            .parts_varied_in(&recipe.request);
        // Shrinking empties a body that plays no part, where something else does.
        let is_explained = parts[0] || parts[1] || !recipe.twist.change.is_plain();
        parts[2] &= !(is_explained && recipe.request.body.is_empty());
        Source::Generated(recipe.twist.change, parts)
    }
}

fn name_of(vector: &Vector) -> String {
    format!("the vector {:?}", vector.name)
}
