//! Everything about protecting a route that does not depend on the framework.

mod body;
mod budget;
mod buffer;
mod check;
mod decide;
mod entry;
mod handshake;
mod in_flight;
#[cfg(feature = "key-sources")]
mod key_source;
mod lookup;
mod method_override;
mod origin;
mod refusal;
mod screen;
mod sender;
mod tally;

use std::{fmt, sync::Arc, time::Duration};

use bytes::Bytes;
pub(super) use decide::Admitted;
#[cfg(any(feature = "actix-web", feature = "axum", feature = "poem"))]
pub(super) use entry::Unverified;
pub(super) use entry::{chunks_of, leave_verdict};
pub use in_flight::InFlight;
pub use lookup::{Credential, Tenant};
use origin::OriginRules;
#[cfg(any(
    feature = "actix-web",
    feature = "axum",
    feature = "poem",
    feature = "rocket"
))]
pub(super) use refusal::missing_verified;
pub use sender::Sender;

use crate::{ConfigError, Error, Verifier};

type Rewrite = dyn Fn(&Error, &mut http::Response<Bytes>) + Send + Sync;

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
    /// There is always at least one.
    senders: Vec<Sender>,
    body_limit: usize,
    body_budget: usize,
    body_timeout: Duration,
    backend_timeout: Duration,
    is_optional: bool,
    allows_method_override: bool,
    origin_rules: OriginRules,
    rewrite: Option<Arc<Rewrite>>,
}

impl Guard {
    /// A guard that lets in only this sender's requests. A [`Verifier`] converts into a sender.
    pub fn new(sender: impl Into<Sender>) -> Self {
        Self {
            senders: vec![sender.into()],
            body_limit: 2 << 20,
            body_budget: budget::DEFAULT_BUDGET,
            body_timeout: Duration::from_secs(30),
            backend_timeout: Duration::from_secs(2),
            is_optional: false,
            allows_method_override: false,
            origin_rules: OriginRules::default(),
            rewrite: None,
        }
    }

    /// Also lets in another sender, with its own scheme and keys.
    pub fn or(mut self, sender: impl Into<Sender>) -> Self {
        self.senders.push(sender.into());
        self
    }

    /// Sets the most bytes of body that are read for verification: 2 MiB by default. More is a 413.
    pub fn with_body_limit(self, body_limit: usize) -> Self {
        Self { body_limit, ..self }
    }

    /// Sets how many bytes of body the whole process may hold before this guard refuses another:
    /// 256 MiB by default, and never less than the body limit.
    ///
    /// Every guard's bodies count, from their arrival until their handlers answer. One that does
    /// not fit gets 503 with `Retry-After`. A body of up to 64 KiB always fits, and is not counted.
    /// When the budget is spent, a body that is still arriving gives way to a smaller one. If it
    /// has taken a second to grow by 64 KiB, it gives way to any.
    pub fn with_body_budget(self, body_budget: usize) -> Self {
        Self {
            body_budget,
            ..self
        }
    }

    /// Sets how long the whole body may take to arrive: 30 seconds by default. Longer is a 408.
    pub fn with_body_timeout(self, body_timeout: Duration) -> Self {
        Self {
            body_timeout,
            ..self
        }
    }

    /// Sets how long a key look-up or a replay store may take: 2 seconds by default. Longer is a
    /// 503.
    pub fn with_backend_timeout(self, backend_timeout: Duration) -> Self {
        Self {
            backend_timeout,
            ..self
        }
    }

    /// Lets a request that is signed with none of the schemes through, unverified. A bad signature
    /// is still refused.
    pub fn optional(self) -> Self {
        Self {
            is_optional: true,
            ..self
        }
    }

    /// Lets in a request whose method is signed, although an unsigned part of it names another.
    ///
    /// Some frameworks take the method from a header such as `X-HTTP-Method-Override`, or from
    /// `_method` in the query. Whoever captures a signed POST could then make it a DELETE.
    pub fn allow_method_override(self) -> Self {
        Self {
            allows_method_override: true,
            ..self
        }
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
        self.origin_rules.trust(names)?;
        Ok(self)
    }

    /// Refuses a signed request to any other origin, for verifiers that have none of their own.
    pub fn with_allowed_origins(
        mut self,
        origins: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, ConfigError> {
        self.origin_rules.allow(origins)?;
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
        self.origin_rules.trust_usual_headers();
        self
    }

    /// Edits or replaces each rejection, which starts as the vendor's status and JSON body.
    pub fn with_rejection(
        self,
        rewrite: impl Fn(&Error, &mut http::Response<Bytes>) + Send + Sync + 'static,
    ) -> Self {
        Self {
            rewrite: Some(Arc::new(rewrite)),
            ..self
        }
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
            .field("senders", &self.senders)
            .field("is_optional", &self.is_optional)
            .finish_non_exhaustive()
    }
}
