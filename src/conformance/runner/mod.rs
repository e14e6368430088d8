//! Testing someone else's implementation of a scheme, through one line of JSON for each case.

mod builtin_vectors;
mod case;
mod collection;
mod edits;
mod examiner;
mod excuses;
mod forge;
mod genuine;
mod judge;
mod lenient_starship;
mod parties;
mod protocol;
mod report;
mod run;
mod twist;
mod vendor;

use std::{fmt, sync::Arc};

pub use case::Operation;
use forge::Forge;
use proptest::strategy::{Strategy, Union};
pub use protocol::{Implementation, NoAnswer};
pub use report::{Finding, Kind, Report};
use run::Run;
use vendor::Vendor;

use super::{Failure, Vector, VectorFile, strategies, with_test_recipient};
use crate::{IntoScheme, Registry};

/// Puts a scheme's vectors, and then generated cases, to an [`Implementation`].
///
/// ```
/// use countersign::conformance::{Implementation, Kind, NoAnswer, Runner};
///
/// struct AcceptsAnything;
///
/// impl Implementation for AcceptsAnything {
///     fn answer(&mut self, question: &str) -> Result<String, NoAnswer> {
///         let is_verify = question.contains(r#""op":"verify""#);
///         Ok(if is_verify { r#"{"ok":true}"# } else { r#"{"unsupported":true}"# }.into())
///     }
/// }
///
/// let report = Runner::builtin("github")?.with_cases(50).run(&mut AcceptsAnything)?;
/// assert_eq!(report.findings[0].kind, Kind::Unsafe);
/// # Ok::<(), countersign::conformance::Failure>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Runner {
    forge: Arc<Forge>,
    vectors: Vec<Vector>,
    seed: u64,
    cases: usize,
}

impl Runner {
    /// A runner for a built-in scheme, with its vectors and what is known of its vendor.
    pub fn builtin(id: &str) -> Result<Self, Failure> {
        let scheme = Registry::builtin().try_get(id).map_err(Failure::new)?;
        // An alias has the vectors of the scheme that it stands for.
        let spec = scheme.spec();
        Ok(Self {
            vectors: builtin_vectors::of(spec.id())?,
            ..Self::with_vendor(scheme, Vendor::builtin(spec.id()))?
        })
    }

    /// A runner for your own scheme. It has no vectors, and each of its rules counts as the
    /// vendor's.
    pub fn new(scheme: impl IntoScheme) -> Result<Self, Failure> {
        Self::with_vendor(scheme, Vendor::users_own())
    }

    fn with_vendor(scheme: impl IntoScheme, vendor: Vendor) -> Result<Self, Failure> {
        Ok(Self {
            forge: Arc::new(Forge::new(with_test_recipient(scheme), vendor)?),
            vectors: Vec::new(),
            seed: 0,
            cases: 3000,
        })
    }

    /// Also runs those of a file's vectors that are for this scheme.
    pub fn with_vectors(mut self, file: &VectorFile) -> Self {
        let own = file
            .vectors()
            .iter()
            .filter(|it| it.scheme() == self.forge.id());
        self.vectors.extend(own.cloned());
        self
    }

    /// Chooses the generated cases: 0 by default. One release gives one report for one seed, but
    /// for the RSA and P-521 keys in it.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets how many cases are generated: 3,000 by default.
    pub fn with_cases(self, cases: usize) -> Self {
        Self { cases, ..self }
    }

    /// Runs every case, and shrinks those that the implementation gets wrong.
    ///
    /// It is an error if the implementation cannot start, or has neither operation.
    pub fn run(&self, implementation: &mut dyn Implementation) -> Result<Report, Failure> {
        let total = self.vectors.len().saturating_add(self.cases);
        Run::new(&self.forge, implementation, total).all(&self.vectors, self.seed)
    }

    /// The generated cases for a verifier, as vectors, for a property test of your own.
    ///
    /// Some are genuine. Others are altered, out of time, or have a signature that is cut, wrong or
    /// repeated. Where [`Vector::our_choice`] gives a reason, a right verifier may disagree.
    pub fn strategy(&self) -> impl Strategy<Value = Vector> + use<> {
        let forge = self.forge.clone();
        (Union::new(twist::for_verifiers()), strategies::requests())
            .prop_filter_map("the scheme has no such case", move |(twist, request)| {
                Some(forge.case(&twist, &request)?.vector)
            })
    }
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner")
            .field("scheme", &self.forge.id())
            .field("seed", &self.seed)
            .field("cases", &self.cases)
            .finish_non_exhaustive()
    }
}
