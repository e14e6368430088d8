//! Everything about protecting a route that does not depend on the framework.

mod body;
mod budget;
mod buffer;
mod decide;
mod decision;
#[cfg(feature = "cli")]
mod evidence;
#[cfg(feature = "explain")]
mod explain;
mod handshake;
mod in_flight;
#[cfg(feature = "_key-sources")]
mod key_source;
mod lookup;
mod method_override;
mod origin;
mod reason;
pub(crate) mod rules;
mod screen;
mod sender;
mod stop;
mod tally;
pub(super) mod verdict;

use std::{fmt, io::Write, pin::pin, sync::Arc, time::Duration};

pub(crate) use body::{Chunks, chunks_of};
use bytes::Bytes;
pub(crate) use decide::{UnverifiedBody, decide};
pub use decision::Decision;
pub(crate) use decision::Passed;
#[cfg(feature = "cli")]
pub use evidence::_Evidence;
#[cfg(feature = "explain")]
pub use explain::_Unexplained;
use http::{Extensions, Response};
use http_body::Body;
pub use in_flight::InFlight;
pub use lookup::{Credential, Tenant};
use rules::Rules;
pub use sender::Sender;

use crate::{ConfigError, Error, Request, Verifier};

/// Who may call a route, and what happens to everyone else.
///
/// ```
/// use countersign::{Verifier, adapters::Guard, schemes::{GitHub, Stripe}};
///
/// let guard = Guard::new(Verifier::new(Stripe, "whsec_one")?)
///     .or(Verifier::new(GitHub, "another")?)
///     .with_body_limit(256 * 1024);
/// # Ok::<(), countersign::ConfigError>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Guard {
    pub(crate) rules: Rules,
}

impl Guard {
    /// A guard that lets in only this sender's requests. A [`Verifier`] converts into a sender.
    pub fn new(sender: impl Into<Sender>) -> Self {
        let rules = Rules::new(sender.into());
        Self { rules }
    }

    /// Also lets in another sender, with its own scheme and keys.
    pub fn or(mut self, sender: impl Into<Sender>) -> Self {
        self.rules.senders.push(sender.into());
        self
    }

    /// Sets the most bytes of body that are read for verification: 2 MiB by default. More is a 413.
    pub fn with_body_limit(mut self, body_limit: usize) -> Self {
        self.rules.body_limit = body_limit;
        self
    }

    /// Sets how many bytes of body the whole process may hold before this guard refuses another:
    /// 256 MiB by default, and never less than the body limit.
    ///
    /// Every guard's bodies count, from their arrival until their handlers answer. One that does
    /// not fit gets 503 with `Retry-After`. A body of up to 64 KiB always fits, and is not counted.
    /// When the budget is spent, a body that is still arriving gives way to a smaller one. If it
    /// has taken a second to grow by 64 KiB, it gives way to any.
    pub fn with_body_budget(mut self, body_budget: usize) -> Self {
        self.rules.body_budget = body_budget;
        self
    }

    /// Sets how long the whole body may take to arrive: 30 seconds by default. Longer is a 408.
    pub fn with_body_timeout(mut self, body_timeout: Duration) -> Self {
        self.rules.body_timeout = body_timeout;
        self
    }

    /// Sets how long a key look-up or a replay store may take: 2 seconds by default. Longer is a
    /// 503.
    pub fn with_backend_timeout(mut self, backend_timeout: Duration) -> Self {
        self.rules.backend_timeout = backend_timeout;
        self
    }

    /// Lets a request that is signed with none of the schemes through, unverified. A bad signature
    /// is still refused.
    pub fn optional(mut self) -> Self {
        self.rules.is_optional = true;
        self
    }

    /// Lets in a request whose method is signed, although an unsigned part of it names another.
    ///
    /// Some frameworks take the method from a header such as `X-HTTP-Method-Override`, or from
    /// `_method` in the query. Whoever captures a signed POST could then make it a DELETE.
    pub fn allow_method_override(mut self) -> Self {
        self.rules.allows_method_override = true;
        self
    }

    /// Takes the public origin from these headers, for verifiers that have none of their own.
    ///
    /// Name only those that your proxy sets on every request, since a client can send the others.
    /// They are `X-Forwarded-Proto`, `X-Forwarded-Host`, `X-Forwarded-Port` and `Forwarded`. Where
    /// none of them gives the host, `Host` does.
    ///
    /// ```
    /// use countersign::{Verifier, adapters::Guard, schemes::Square};
    ///
    /// let guard = Guard::new(Verifier::new(Square, "secret")?)
    ///     .with_trusted_headers(["X-Forwarded-Proto"])?
    ///     .with_allowed_origins(["https://example.com", "https://example.org"])?;
    /// # Ok::<(), countersign::ConfigError>(())
    /// ```
    pub fn with_trusted_headers(
        mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, ConfigError> {
        self.rules.origins.trust(names)?;
        Ok(self)
    }

    /// Refuses a signed request to any other origin, for verifiers that have none of their own.
    pub fn with_allowed_origins(
        mut self,
        origins: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, ConfigError> {
        self.rules.origins.allow(origins)?;
        Ok(self)
    }

    /// Trusts `X-Forwarded-Proto`, `X-Forwarded-Host` and `Forwarded` at once, and logs a warning.
    ///
    /// Few proxies set all three, and a client can choose the origin through one that is left
    /// alone. Prefer [`with_trusted_headers`](Self::with_trusted_headers).
    pub fn trust_forwarded_headers(mut self) -> Self {
        tracing::warn!(
            target: "countersign",
            "every forwarding header is trusted: name the proxy's own with `with_trusted_headers`"
        );
        self.rules.origins.trust_usual_headers();
        self
    }

    /// Edits or replaces each rejection, which starts as the vendor's status and JSON body.
    pub fn with_rejection(
        mut self,
        rewrite: impl Fn(&Error, &mut Response<Bytes>) + Send + Sync + 'static,
    ) -> Self {
        self.rules.rewrite = Some(Arc::new(rewrite));
        self
    }

    /// Looks for the [cause](crate::explain) of each rejection, and logs it through `tracing`.
    ///
    /// The rejection waits for the search, so its timing can show a client that a key id or a
    /// tenant exists. The search is skipped, with a line that says so, past these bounds: a body of
    /// 256 KiB, one search at a time in the process, and a tenth of one core.
    #[cfg(feature = "explain")]
    pub fn explain_rejections(mut self) -> Self {
        self.rules.explains = true;
        self
    }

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
        if let Some(sender) = self.sender_with_unknown_origin() {
            let reason = format!(
                "is unknown, and {} signs it: call `Verifier::with_origin`, or \
                 `Guard::with_allowed_origins` if you have several",
                sender.verifier.spec().id()
            );
            return Err(ConfigError::setting("the origin", reason));
        }
        let lacks_recipient =
            |it: &&Sender| it.verifier.spec().lacks_recipient() && it.tenants.is_none();
        if let Some(sender) = self.rules.senders.iter().find(lacks_recipient) {
            let reason = format!(
                "is unknown, and {} needs one: call `Sender::with_tenant_lookup`",
                sender.verifier.spec().id()
            );
            return Err(ConfigError::setting("the recipient", reason));
        }
        Ok(())
    }

    pub(crate) fn sender_with_unknown_origin(&self) -> Option<&Sender> {
        self.rules.senders.iter().find(|Sender { verifier, .. }| {
            verifier.spec().requires_origin()
                && verifier.config.settings.origin.is_none()
                && !self.rules.origins.can_tell_origin()
        })
    }

    /// A package's guard has no other.
    #[cfg(feature = "_package")]
    pub(crate) fn first_sender(&self) -> &Sender {
        &self.rules.senders[0]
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

    /// Does what an adapter does, for a framework that has none.
    ///
    /// `request` must have the path and query that the client sent. [The module's page](super)
    /// has an example, under "Any other framework".
    pub async fn decide(&self, request: http::Request<impl Body<Error: fmt::Display>>) -> Decision {
        let (parts, body) = request.into_parts();
        let (head, mut body) = (Request::from(&parts), pin!(body));
        let (extensions, chunks) = (|| parts.extensions.clone(), chunks_of(&mut body));
        match decide(&self.rules, head, extensions, chunks, UnverifiedBody::Read).await {
            Ok(passed) => Decision::from(Passed {
                request: http::Request::from_parts(parts, passed.request.unwrap_or_default()),
                verified: passed.verified,
                in_flight: passed.in_flight,
            }),
            Err(decision) => decision,
        }
    }

    /// [`decide`](Self::decide), then [`Decision::into_request`].
    pub async fn admit(
        &self,
        request: http::Request<impl Body<Error: fmt::Display>>,
    ) -> Result<(http::Request<Bytes>, InFlight), Response<Bytes>> {
        self.decide(request).await.into_request()
    }

    /// For an adapter, which needs only the body that was read, or else the response.
    pub(super) async fn pass(
        &self,
        head: Request<'_>,
        extensions: impl Fn() -> Extensions,
        chunks: impl Chunks,
        unverified_body: UnverifiedBody,
    ) -> Result<Passed<Option<Bytes>>, Response<Bytes>> {
        let decided = decide(&self.rules, head, extensions, chunks, unverified_body).await;
        decided.or_else(Decision::into_result)
    }

    /// Reads the body of a signed request that is rejected too, and gives it with the decision.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub fn _keep_evidence(mut self) -> Self {
        self.rules.keeps_evidence = true;
        self
    }

    /// [`Sender::expect_key`] of the first sender, for a front end that has only the guard.
    #[doc(hidden)]
    pub fn _expect_key(
        &self,
        path: &str,
    ) -> Result<impl Future<Output = String> + Send + use<>, ConfigError> {
        self.rules.senders[0].expect_key(path)
    }
}

impl From<Sender> for Guard {
    fn from(sender: Sender) -> Self {
        Self::new(sender)
    }
}

impl From<Verifier> for Guard {
    fn from(verifier: Verifier) -> Self {
        Self::new(verifier)
    }
}

impl fmt::Debug for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guard")
            .field("senders", &self.rules.senders)
            .field("is_optional", &self.rules.is_optional)
            .finish_non_exhaustive()
    }
}
