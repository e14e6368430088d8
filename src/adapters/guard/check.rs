//! Finding, before any request comes, a setting under which none could verify.

use std::{io::Write, sync::Arc};

use super::Guard;
use crate::ConfigError;

impl Guard {
    /// Refuses a guard that has no way to know an origin that a scheme signs, or the recipient of a
    /// verifier that has none.
    ///
    /// Such a scheme's every request would get 503. An adapter that is built from such a guard logs
    /// this error; call this to stop the program instead.
    ///
    /// ```
    /// use countersign::{Verifier, adapters::Guard, schemes::Square};
    ///
    /// let verifier = Verifier::new(Square, "secret")?;
    /// assert!(Guard::new(verifier.clone()).check().is_err());
    /// Guard::new(verifier.with_origin("https://example.com")?).check()?;
    /// # Ok::<(), countersign::ConfigError>(())
    /// ```
    pub fn check(&self) -> Result<(), ConfigError> {
        for sender in &self.senders {
            let (spec, settings) = (sender.verifier.spec(), &sender.verifier.config.settings);
            if spec.requires_origin()
                && settings.origin.is_none()
                && !self.origin_rules.can_tell_origin()
            {
                let reason = format!(
                    "is unknown, and {} signs it: call `Verifier::with_origin`, or \
                     `Guard::with_allowed_origins` if you have several",
                    spec.id()
                );
                return Err(ConfigError::setting("the origin", reason));
            }
            if spec.lacks_recipient() && sender.tenants.is_none() {
                let reason = format!(
                    "is unknown, and {} needs one: call `Sender::with_tenant_lookup`",
                    spec.id()
                );
                return Err(ConfigError::setting("the recipient", reason));
            }
        }
        Ok(())
    }

    /// Shares the guard among an adapter's services, and reports what [`check`](Self::check) finds.
    pub(crate) fn mount(self) -> Arc<Self> {
        if let Err(error) = self.check() {
            if tracing::enabled!(target: "countersign", tracing::Level::ERROR) {
                tracing::error!(target: "countersign", "{error}");
            } else {
                // Many programs install no subscriber, and would see nothing but the 503s.
                let _ = writeln!(std::io::stderr(), "countersign: {error}");
            }
        }
        Arc::new(self)
    }
}
