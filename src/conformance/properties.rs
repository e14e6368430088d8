//! What must hold for any request, under any scheme.

use std::time::Duration;

use super::{
    Failure, TestKeys,
    chunks::{agreed_verdict, describe},
    meaning::decoded,
};
use crate::{Field, IntoScheme, OwnedRequest, Request, Signer, Verifier, scheme::Stamp};

/// The most forms of a message that are signed in search of a shared signature.
const FORMS: usize = 4;

/// The properties of a sound scheme, to drive from a fuzzer or a property test.
///
/// ```
/// use countersign::{OwnedRequest, conformance::Properties, schemes::Starship};
///
/// let properties = Properties::new(Starship)?;
/// let (one, other) = (OwnedRequest::new("GET", "/?a=1&b=2"), OwnedRequest::new("GET", "/?a=1%26b=2"));
/// properties.check(&one)?;
/// assert_eq!(properties.collisions(&one, &other), []);
/// # Ok::<(), countersign::conformance::Failure>(())
/// ```
#[derive(Debug, Clone)]
pub struct Properties {
    signer: Signer,
    verifier: Verifier,
}

impl Properties {
    /// Sets a scheme up with [`TestKeys`], a fixed clock and a fixed origin.
    pub fn new(scheme: impl IntoScheme) -> Result<Self, Failure> {
        let scheme = scheme.into_scheme();
        let keys = TestKeys::new(&scheme.spec(), "properties")?;
        let verifier = Verifier::new(scheme.clone(), keys.verifying)
            .and_then(|new| new.with_origin("https://example.com"));
        let verifier = verifier
            .map_err(Failure::new)?
            .with_clock(|| Duration::from_secs(1_740_000_000));
        let mut signer = Signer::new(scheme, keys.signing).map_err(Failure::new)?;
        signer.settings = verifier.config.settings.clone();
        Ok(Self { signer, verifier })
    }

    /// Checks that streaming changes no verdict, and that what the signer signs verifies.
    ///
    /// Returns whether the signer took the request, so that a test can tell that it was not all
    /// refusals.
    pub fn check(&self, request: &OwnedRequest) -> Result<bool, Failure> {
        let request = request.as_request();
        let _any_verdict = agreed_verdict(&self.verifier, &request)?;
        let Ok(signed) = self
            .stamp()
            .and_then(|stamp| self.signer.sign_stamped(&request, &stamp))
        else {
            return Ok(false);
        };
        match signed.over(&request, |signed| agreed_verdict(&self.verifier, signed))? {
            Ok(_) => Ok(true),
            rejected => Err(Failure::new(format!(
                "a request that was just signed gives {}",
                describe(&rejected)
            ))),
        }
    }

    /// The covered fields in which two requests differ although one signature fits both. There
    /// should be none.
    ///
    /// Method, path, query and body are compared as an application would decode them.
    pub fn collisions(&self, genuine: &OwnedRequest, forged: &OwnedRequest) -> Vec<Field> {
        let found = (0..FORMS)
            .filter_map(|form| self.transplant(&genuine.as_request(), &forged.as_request(), form));
        found.max_by_key(Vec::len).unwrap_or_default()
    }

    /// Signs one form of `genuine`, puts the signature on `forged`, and compares the two if that
    /// verifies.
    fn transplant(
        &self,
        genuine: &Request<'_>,
        forged: &Request<'_>,
        form: usize,
    ) -> Option<Vec<Field>> {
        let stamp = self.stamp().ok()?;
        let signatures = self.signer.signatures(genuine, &stamp, form).ok()?;
        let attach = |request| {
            self.verifier
                .scheme()
                .changes_for(&self.verifier.view(request), &stamp, &signatures)
                .ok()
        };
        let (on_genuine, on_forged) = (attach(genuine)?, attach(forged)?);
        on_genuine.over(genuine, |genuine| {
            on_forged.over(forged, |forged| {
                let verified = self
                    .verifier
                    .verify(genuine)
                    .and(self.verifier.verify(forged))
                    .ok()?;
                Some(
                    verified
                        .covered()
                        .filter(|&field| decoded(genuine, field) != decoded(forged, field))
                        .collect(),
                )
            })
        })
    }

    fn stamp(&self) -> Result<Stamp, crate::Error> {
        self.signer.stamp(Some("nonce-1"))
    }
}
