//! Verifying a request, and then asking a store whether it is new.

use std::{fmt, sync::Arc, time::Duration};

use super::{
    Arrival, Delivery, Record, ReplayStore,
    first_body::FirstBody,
    identity::{self, Identifier},
};
use crate::{
    Error, Field, Request, Verified, Verifier,
    scheme::{Claim, NonceUse, View},
    system::{clock::millis, runtime::at_once},
    verifier::Match,
};

/// Lets each request in once: a store, and what to keep in it.
///
/// A request reaches the store only after it verifies, and is remembered until its window closes.
/// It is known by its nonce or delivery id, or else by a digest of what was signed.
#[derive(Clone)]
pub struct ReplayCheck {
    store: Arc<dyn ReplayStore>,
    retention: Option<Duration>,
    namespace: String,
    checks_request_id: bool,
}

impl ReplayCheck {
    /// A check that keeps its entries in `store`.
    pub fn new(store: impl ReplayStore) -> Self {
        Self {
            store: Arc::new(store),
            retention: None,
            namespace: String::new(),
            checks_request_id: false,
        }
    }

    /// Remembers each request for at least this long. A scheme that signs no time needs it.
    #[must_use]
    pub fn with_retention(self, retention: Duration) -> Self {
        Self {
            retention: Some(retention).filter(|retention| !retention.is_zero()),
            ..self
        }
    }

    /// Keeps these entries apart from those of any other namespace. The default is the empty one.
    ///
    /// Use it where two services share a secret and a store, and each must get every event.
    #[must_use]
    pub fn with_namespace(self, namespace: impl Into<String>) -> Self {
        Self {
            namespace: namespace.into(),
            ..self
        }
    }

    /// Also refuses a repeat of an unsigned request id, such as Data-Contract's `X-Request-Id`.
    #[must_use]
    pub fn refuse_repeated_request_ids(self) -> Self {
        Self {
            checks_request_id: true,
            ..self
        }
    }

    /// Verifies a request, and keeps other copies out for as long as the [`Delivery`] lives or once
    /// it is finished.
    ///
    /// A copy of a finished request is [`Error::AlreadyHandled`], and any other is
    /// [`Error::Replayed`].
    pub async fn admit(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
    ) -> Result<Delivery, Error> {
        self.verify_signature(verifier, request)?
            .admit(verifier.spec().sender_kind())
            .await
    }

    /// [`admit`](Self::admit) for synchronous code. A store that has to wait, as Redis does, is
    /// `unavailable`.
    pub fn admit_sync(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
    ) -> Result<Delivery, Error> {
        without_waiting(self.admit(verifier, request))
    }

    /// Verifies a request and spends it, whatever its handler then does. A second copy is
    /// [`Error::Replayed`].
    ///
    /// That suits an API caller. For webhooks use [`admit`](Self::admit), or a retry after a
    /// failure is lost.
    pub async fn verify(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
    ) -> Result<Verified, Error> {
        let Arrival {
            verified, record, ..
        } = self.verify_signature(verifier, request)?;
        match record.spend().await {
            Err(Error::AlreadyHandled) => Err(Error::Replayed),
            spent => spent.map(|()| verified),
        }
    }

    /// [`verify`](Self::verify) for synchronous code. A store that has to wait, as Redis does, is
    /// `unavailable`.
    pub fn verify_sync(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
    ) -> Result<Verified, Error> {
        without_waiting(self.verify(verifier, request))
    }

    pub(crate) fn with_store(self, store: impl ReplayStore) -> Self {
        Self {
            store: Arc::new(store),
            ..self
        }
    }

    pub(crate) fn has_retention(&self) -> bool {
        self.retention.is_some()
    }

    fn verify_signature(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
    ) -> Result<Arrival, Error> {
        let view = verifier.view(request);
        let mut claim = Claim::new();
        let matches = verifier.accept(&view, &mut claim, None)?;
        self.arrival(verifier, None, &view, &claim, &matches)
    }

    /// Works out a verified request's entries, without touching the store.
    pub(crate) fn arrival(
        &self,
        verifier: &Verifier,
        tenant: Option<&str>,
        view: &View<'_>,
        claim: &Claim<'_>,
        matches: &[Match],
    ) -> Result<Arrival, Error> {
        let verified = verifier.verdict(claim, matches);
        let (spec, window) = (verifier.spec(), verifier.window(claim));
        if window.is_none() && self.retention.is_none() {
            return Err(Error::unavailable(
                "this scheme signs no time, so its replay check needs a retention",
            ));
        }
        let keys = |identifiers: &[Identifier]| {
            identity::keys(verifier, &self.namespace, tenant, identifiers)
        };
        let identifiers =
            identity::identifiers(verifier, view, claim, matches, self.checks_request_id)?;
        let record = Record {
            store: self.store.clone(),
            clock: verifier.config.settings.clock.clone(),
            keys: keys(&identifiers),
            is_batch: identifiers.len() > 1,
            window,
            retention: self.retention.map_or(0, millis),
        };
        let fits_any_body = spec.nonce_use() == Some(NonceUse::SingleUse)
            && verified.covers(Field::Nonce)
            && !verified.covers(Field::Body);
        let first_body = fits_any_body.then(|| FirstBody {
            any_body: keys(&[Identifier::nonce_with_body(claim.nonce(), None)]),
            this_body: keys(&[Identifier::nonce_with_body(
                claim.nonce(),
                Some(view.request().body),
            )]),
        });
        Ok(Arrival {
            verified,
            record,
            first_body,
            gives_up_on_4xx: spec.habits.gives_up_on_4xx,
        })
    }
}

fn without_waiting<T>(verdict: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
    at_once(verdict).unwrap_or_else(|| {
        Err(Error::unavailable(
            "this replay store works only from async code",
        ))
    })
}

impl fmt::Debug for ReplayCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReplayCheck")
            .field("retention", &self.retention)
            .field("namespace", &self.namespace)
            .finish_non_exhaustive()
    }
}
