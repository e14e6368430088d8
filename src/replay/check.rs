//! Verifying a request, and then asking a store whether it is new.

use std::{fmt, sync::Arc, time::Duration};

use super::{
    Arrival, Delivery, Record, ReplayStore,
    event::EventRule,
    first_body::FirstBody,
    identity::{self, Identifier},
};
use crate::{
    ConfigError, Error, Field, Request, Verified, Verifier,
    scheme::{Claim, NonceUse, SenderKind, Spec, View},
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
    events: Option<EventRule>,
}

impl ReplayCheck {
    /// A check that keeps its entries in `store`.
    pub fn new(store: impl ReplayStore) -> Self {
        Self {
            store: Arc::new(store),
            retention: None,
            namespace: String::new(),
            checks_request_id: false,
            events: None,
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

    /// Also knows a delivery by its event's id, so that a retry is a copy although it is signed
    /// afresh. A guard then answers 200 to an event that was handled.
    ///
    /// Where the id is, and a retention that outlasts the retries, are built in for some vendors. A
    /// scheme with a signed delivery id needs only a [retention](Self::with_retention). For any other,
    /// use [`once_per_event_at`](Self::once_per_event_at).
    ///
    /// ```
    /// use countersign::{Error, OwnedRequest, Signer, Verifier, schemes::Stripe};
    /// use countersign::replay::{MemoryStore, ReplayCheck};
    ///
    /// let (signer, verifier) = (Signer::new(Stripe, "whsec_1")?, Verifier::new(Stripe, "whsec_1")?);
    /// let check = ReplayCheck::new(MemoryStore::new()).once_per_event();
    /// let deliver = |body: &str| {
    ///     let mut request = OwnedRequest::new("POST", "/hook").with_body(body);
    ///     signer.sign(&request.as_request())?.apply_to(&mut request);
    ///     check.admit_sync(&verifier, &request.as_request())
    /// };
    ///
    /// deliver(r#"{"id":"evt_1","pending_webhooks":2}"#)?.finish_sync();
    /// let retry = deliver(r#"{"id":"evt_1","pending_webhooks":1}"#);
    /// assert_eq!(retry.unwrap_err(), Error::AlreadyHandled);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "json")]
    #[must_use]
    pub fn once_per_event(self) -> Self {
        let events = Some(EventRule::default());
        Self { events, ..self }
    }

    /// As [`once_per_event`](Self::once_per_event), with the id at this JSON pointer in the signed
    /// body, such as `/event/id`. Give a [retention](Self::with_retention) too.
    #[cfg(feature = "json")]
    pub fn once_per_event_at(self, pointer: &str) -> Result<Self, ConfigError> {
        let events = Some(EventRule::at(pointer)?);
        Ok(Self { events, ..self })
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
        let kind = self.kind_of(verifier.spec().sender_kind());
        self.verify_signature(verifier, request)?.admit(kind).await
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
        let arrival = self.verify_signature(verifier, request)?;
        for record in [&arrival.record].into_iter().chain(&arrival.event) {
            match record.spend().await {
                Err(Error::AlreadyHandled) => return Err(Error::Replayed),
                spent => spent?,
            }
        }
        Ok(arrival.verified)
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

    pub(crate) fn is_once_per_event(&self) -> bool {
        self.events.is_some()
    }

    /// An event whose handler failed must get in again, whoever sends it.
    pub(crate) fn kind_of(&self, usual: SenderKind) -> SenderKind {
        match self.is_once_per_event() {
            true => SenderKind::Webhook,
            false => usual,
        }
    }

    /// How long this scheme's events are remembered, if they are to be.
    pub(crate) fn event_retention(&self, spec: &Spec) -> Result<Option<Duration>, ConfigError> {
        let rule = self.events.as_ref();
        rule.map(|it| it.retention(spec, self.retention))
            .transpose()
    }

    /// Whether it looks in the body for an event's id.
    pub(crate) fn seeks_event_ids(&self, spec: &Spec) -> bool {
        (self.events.as_ref()).is_some_and(|it| it.pointer(spec).is_some())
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
        let mut verified = verifier.verdict(claim, matches);
        let (spec, window) = (verifier.spec(), verifier.window(claim));
        let of_events = self.event_retention(spec);
        let of_events = of_events.map_err(|why| Error::unavailable(why.to_string()))?;
        // A request need not outlive its window if its event has an entry of its own.
        let retention = match self.seeks_event_ids(spec) && window.is_some() {
            true => self.retention,
            false => self.retention.max(of_events),
        };
        if window.is_none() && retention.is_none() {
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
            retention: retention.map_or(0, millis),
        };
        let event_id = |rule: &EventRule| rule.id_in(view.request().body, spec, &verified);
        verified.event_id = self.events.as_ref().and_then(event_id).map(Into::into);
        let event = verified.event_id().map(|id| Record {
            keys: keys(&[Identifier::event(spec, id)]),
            is_batch: false,
            retention: of_events.map_or(0, millis),
            ..record.clone()
        });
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
            event,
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
