//! Everything about protecting a route that does not depend on the framework.

mod admit;
mod body;
mod forwarded;
mod hold;
mod refusal;
mod runtime;
mod sender;

use std::{fmt, sync::Arc, time::Duration};

#[cfg(feature = "tower")]
pub(super) use admit::Pass;
pub(super) use admit::Unverified;
use bytes::Bytes;
#[cfg(feature = "x402")]
pub(crate) use refusal::json_response;
#[cfg(any(feature = "actix-web", feature = "axum"))]
pub(super) use refusal::missing_verified;
#[cfg(feature = "x402")]
pub(crate) use runtime::{detach, within};
pub use sender::{Credential, Sender};

use crate::{Error, Verifier};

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
    /// Never empty.
    senders: Vec<Sender>,
    body_limit: usize,
    body_timeout: Duration,
    backend_timeout: Duration,
    is_optional: bool,
    trusts_forwarded_headers: bool,
    rewrite: Option<Arc<Rewrite>>,
}

impl Guard {
    /// A guard that lets in only this sender's requests. A [`Verifier`] converts into a sender.
    pub fn new(sender: impl Into<Sender>) -> Self {
        Self {
            senders: vec![sender.into()],
            body_limit: 2 << 20,
            body_timeout: Duration::from_secs(30),
            backend_timeout: Duration::from_secs(2),
            is_optional: false,
            trusts_forwarded_headers: false,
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

    /// Sets how long the whole body may take to arrive: 30 seconds by default. Longer is a 408.
    pub fn with_body_timeout(self, body_timeout: Duration) -> Self {
        Self { body_timeout, ..self }
    }

    /// Sets how long a key look-up or a replay store may take: 2 seconds by default. Longer is a 503.
    pub fn with_backend_timeout(self, backend_timeout: Duration) -> Self {
        Self { backend_timeout, ..self }
    }

    /// Lets a request that claims none of the schemes through, unverified. A bad signature is still refused.
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Takes the public origin from `X-Forwarded-Proto` and `-Host`, or `Forwarded`, for verifiers that have none.
    ///
    /// Use it only behind a proxy that sets those headers.
    pub fn trust_forwarded_headers(self) -> Self {
        Self { trusts_forwarded_headers: true, ..self }
    }

    /// Edits or replaces each rejection, which starts as the vendor's status and JSON body.
    pub fn with_rejection(self, rewrite: impl Fn(&Error, &mut http::Response<Bytes>) + Send + Sync + 'static) -> Self {
        Self { rewrite: Some(Arc::new(rewrite)), ..self }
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
