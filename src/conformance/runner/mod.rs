//! Testing someone else's implementation of a scheme, through one line of JSON for each case.

mod builtin_vectors;
mod case;
mod collection;
mod edits;
mod events;
mod examiner;
mod excuses;
mod forge;
mod genuine;
mod judge;
mod landmarks;
mod lapses;
mod lenient_starship;
pub mod live;
mod parties;
mod protocol;
mod report;
mod run;
mod sample;
mod shrink;
mod spoil;
mod twist;
mod vendor;

use std::{fmt, sync::Arc, time::Duration};

pub use case::Operation;
use case::Recipe;
use examiner::Examiner;
use forge::Forge;
use proptest::strategy::{Strategy, Union};
use protocol::Adapter;
pub use protocol::{Implementation, NoAnswer};
pub use report::{Finding, Kind, Report};
use run::Run;
use sample::Sample;
use vendor::{Traffic, Vendor};

use super::{Failure, Vector, VectorFile, strategies, with_test_recipient};
use crate::{IntoScheme, OwnedRequest, Registry, parse::query::FORM, settings::SignerSettings};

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
    builtin_vectors: Vec<Vector>,
    vectors: Vec<Vector>,
    seed: u64,
    cases: usize,
}

impl Runner {
    /// A runner for a built-in scheme, with its vectors and what is known of its vendor.
    pub fn builtin(id: &str) -> Result<Self, Failure> {
        let scheme = Registry::builtin().try_get(id).map_err(Failure::new)?;
        Self::_with_settings(scheme, &SignerSettings::default(), true)
    }

    /// A runner for your own scheme. It has no vectors, and each of its rules counts as the
    /// vendor's.
    pub fn new(scheme: impl IntoScheme) -> Result<Self, Failure> {
        Self::_with_settings(scheme, &SignerSettings::default(), false)
    }

    /// For this package's own command. It is not part of the API.
    #[doc(hidden)]
    pub fn _with_settings(
        scheme: impl IntoScheme,
        settings: &SignerSettings,
        is_builtin: bool,
    ) -> Result<Self, Failure> {
        let scheme = with_test_recipient(scheme);
        // An alias has the vectors of the scheme that it stands for.
        let spec = scheme.spec();
        let (vendor, builtin_vectors) = match is_builtin {
            true => (Vendor::builtin(spec.id()), builtin_vectors::of(spec.id())?),
            false => (Vendor::users_own(), Vec::new()),
        };
        Ok(Self {
            forge: Arc::new(Forge::new(scheme, vendor, settings)?),
            builtin_vectors,
            vectors: Vec::new(),
            seed: 0,
            cases: 3000,
        })
    }

    /// Holds the implementation to this window in place of the scheme's, give or take a second.
    ///
    /// It is the limit on a time in the future too, where the vendor has one.
    pub fn with_window(mut self, window: Duration) -> Self {
        Arc::make_mut(&mut self.forge).state_window(false, window);
        self
    }

    /// Holds the implementation to this limit on a time in the future, give or take a second.
    pub fn with_window_ahead(mut self, window: Duration) -> Self {
        Arc::make_mut(&mut self.forge).state_window(true, window);
        self
    }

    /// Lets the implementation accept a time that is this far past any limit, as code does that
    /// allows for clocks that differ.
    pub fn with_allowance(mut self, allowance: Duration) -> Self {
        Arc::make_mut(&mut self.forge).state_allowance(allowance);
        self
    }

    /// Also runs those of a file's vectors that are for this scheme.
    pub fn with_vectors(mut self, file: &VectorFile) -> Self {
        let own = file
            .vectors()
            .iter()
            .filter(|it| it.scheme() == self.forge.spec().id());
        self.vectors.extend(own.cloned());
        self
    }

    /// Chooses the generated cases: 0 by default. One release gives one report for one seed, but
    /// for the RSA and P-521 keys in it.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets how many generated cases the implementation is to take on: 3,000 by default.
    pub fn with_cases(self, cases: usize) -> Self {
        Self { cases, ..self }
    }

    /// Runs every case, and shrinks those that the implementation gets wrong.
    ///
    /// It is an error if the implementation cannot start, or has neither operation.
    pub fn run(&self, implementation: &mut dyn Implementation) -> Result<Report, Failure> {
        let (mut adapter, samples) = (Adapter::new(implementation), [self.plainest()]);
        let mut run = Run::new(
            Examiner::new(&self.forge, &mut adapter, &samples),
            self.cases,
        );
        let ending = run
            .builtin_vectors(&self.builtin_vectors)
            .and_then(|()| self.vectors.iter().try_for_each(|it| run.vector(it)))
            .and_then(|()| run.generated(&strategies::requests(), self.seed));
        run.report(self.seed, ending)
    }

    /// The smallest request that the vendor could send.
    fn plainest(&self) -> Sample {
        let post = |media_type: &str, body: &str| {
            let request = OwnedRequest::new("POST", "/").with_body(body);
            request.with_header("Content-Type", media_type)
        };
        let (request, slot) = match self.forge.vendor.traffic {
            Traffic::Gets => (OwnedRequest::new("GET", "/"), None),
            Traffic::FormPosts => (post(FORM, "a=1"), None),
            _ => (
                post(strategies::JSON, r#"{"a":""}"#),
                Some(r#""a":""#.into()),
            ),
        };
        Sample {
            request,
            slot,
            takes_query: true,
            takes_tail: true,
        }
    }

    /// The generated cases for a verifier, as vectors, for a property test of your own.
    ///
    /// Some are genuine. Others are altered, out of time, or have a signature that is cut, wrong or
    /// repeated. Where [`Vector::our_choice`] gives a reason, a right verifier may disagree.
    pub fn strategy(&self) -> impl Strategy<Value = Vector> + use<> {
        let forge = self.forge.clone();
        (Union::new(twist::for_verifiers()), strategies::requests())
            .prop_filter_map("the scheme has no such case", move |(twist, request)| {
                Some(forge.case(&Recipe { twist, request })?.vector)
            })
    }
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner")
            .field("scheme", &self.forge.spec().id())
            .field("seed", &self.seed)
            .field("cases", &self.cases)
            .finish_non_exhaustive()
    }
}
