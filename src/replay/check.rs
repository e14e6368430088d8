//! Verifying a request, and then claiming it.

use std::{
    fmt,
    pin::pin,
    sync::Arc,
    task::{Context, Poll, Waker},
    time::Duration,
};

use super::{Entry, Outcome, ReplayStore, identity};
use crate::{Error, Request, Verified, Verifier, settings::millis, verifier::Window};

/// Lets each request in once: a store, and what to keep in it.
///
/// A request is claimed only after it verifies, and remembered until its window closes. It is
/// known by its nonce or delivery id, or else by a digest of what was signed.
#[derive(Clone)]
pub struct ReplayCheck {
    store: Arc<dyn ReplayStore>,
    retention: Option<Duration>,
    checks_request_id: bool,
}

impl ReplayCheck {
    /// A check that keeps its entries in `store`.
    pub fn new(store: impl ReplayStore) -> Self {
        Self { store: Arc::new(store), retention: None, checks_request_id: false }
    }

    /// Remembers each request for at least this long. A scheme that signs no time needs it.
    #[must_use]
    pub fn with_retention(self, retention: Duration) -> Self {
        Self { retention: Some(retention).filter(|retention| !retention.is_zero()), ..self }
    }

    /// Also refuses a repeat of an unsigned request id, such as Data-Contract's `X-Request-Id`.
    #[must_use]
    pub fn refuse_repeated_request_ids(self) -> Self {
        Self { checks_request_id: true, ..self }
    }

    /// Verifies a request and claims it. A second copy is [`Error::Replayed`].
    pub async fn verify(&self, verifier: &Verifier, request: &Request<'_>) -> Result<Verified, Error> {
        let (verified, ticket) = self.verify_unclaimed(verifier, request)?;
        match ticket.claim().await? {
            Outcome::Claimed => Ok(verified),
            _ => Err(Error::Replayed),
        }
    }

    /// [`verify`](Self::verify) for synchronous code. A store that has to wait, as Redis does, is `unavailable`.
    pub fn verify_sync(&self, verifier: &Verifier, request: &Request<'_>) -> Result<Verified, Error> {
        match pin!(self.verify(verifier, request)).poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(verdict) => verdict,
            Poll::Pending => Err(Error::unavailable("this replay store works only from async code")),
        }
    }

    #[cfg(any(feature = "actix-web", feature = "tower"))]
    pub(crate) fn has_retention(&self) -> bool {
        self.retention.is_some()
    }

    pub(crate) fn verify_unclaimed(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
    ) -> Result<(Verified, Ticket), Error> {
        let now = verifier.config.settings.now()?;
        verifier.verify_then(request, Some(now), |view, claim, proof, verified| {
            let window = verifier.window(claim);
            let retained_until = self.retention.map(|retention| now.saturating_add(millis(retention)));
            let expires_at = window.map(Window::closes_at).max(retained_until);
            let expires_at = expires_at.ok_or_else(|| {
                Error::unavailable("this scheme signs no time, so its replay check needs a retention")
            })?;
            let marks = identity::marks(verifier, view, claim, proof, self.checks_request_id)?;
            let keys = identity::keys(verifier, &marks);
            let (store, verifier) = (self.store.clone(), verifier.clone());
            Ok((verified, Ticket { store, verifier, keys, has_one_mark: marks.len() == 1, window, now, expires_at }))
        })
    }
}

impl fmt::Debug for ReplayCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReplayCheck").field("retention", &self.retention).finish_non_exhaustive()
    }
}

/// The entries of one verified request.
pub(crate) struct Ticket {
    store: Arc<dyn ReplayStore>,
    verifier: Verifier,
    keys: Vec<[u8; 16]>,
    has_one_mark: bool,
    window: Option<Window>,
    now: u64,
    expires_at: u64,
}

impl Ticket {
    /// Takes every entry or none.
    pub async fn claim(&self) -> Result<Outcome, Error> {
        for (won, entry) in self.entries().enumerate() {
            let refusal = match self.store.claim(entry).await {
                Ok(Outcome::Claimed) => continue,
                // One finished item of a batch says nothing of the others.
                Ok(Outcome::Finished) if self.has_one_mark => Ok(Outcome::Finished),
                Ok(_) => Ok(Outcome::Duplicate),
                Err(error) => Err(Error::unavailable(format!("the replay store failed: {error}"))),
            };
            self.release_first(won).await;
            return refusal;
        }
        // The first copy's entry may have expired while this one waited for the store.
        if let Some(window) = self.window {
            window.check(self.verifier.config.settings.now()?)?;
        }
        Ok(Outcome::Claimed)
    }

    /// A failure leaves the entries merely claimed, which still keeps duplicates out.
    #[cfg(any(feature = "actix-web", feature = "tower"))]
    pub async fn finish(&self) {
        for entry in self.entries().take_while(|_| self.is_live()) {
            let _ = self.store.finish(entry).await;
        }
    }

    #[cfg(any(feature = "actix-web", feature = "tower"))]
    pub async fn release(&self) {
        self.release_first(self.keys.len()).await;
    }

    /// A failure leaves the entries to expire.
    async fn release_first(&self, count: usize) {
        for entry in self.entries().take(count).take_while(|_| self.is_live()) {
            let _ = self.store.release(entry).await;
        }
    }

    /// Once it is not, the keys may belong to a later request.
    fn is_live(&self) -> bool {
        self.verifier.config.settings.now().is_ok_and(|now| now < self.expires_at)
    }

    fn entries(&self) -> impl Iterator<Item = Entry> {
        self.keys.iter().map(|&key| Entry { key, now: self.now, expires_at: self.expires_at })
    }
}
