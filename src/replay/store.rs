//! What a replay store must do.

use std::{pin::Pin, sync::Arc, time::Duration};

use crate::settings::millis;

/// A store's answer, or why it has none. The error's text is logged, and never sent to the client.
pub type StoreFuture<'a, T> =
    Pin<Box<dyn Future<Output = Result<T, Box<dyn std::error::Error + Send + Sync>>> + Send + 'a>>;

/// Remembers which requests have been let in. It must never drop an entry that is still live.
pub trait ReplayStore: Send + Sync + 'static {
    /// Records the entry unless its key is live, in one atomic step. A store that is full must fail.
    ///
    /// If the key is live, it must from then on be kept at least as long as this entry asks.
    fn claim(&self, entry: Entry) -> StoreFuture<'_, Outcome>;

    /// Marks a live entry as handled, keeping its expiry.
    fn finish(&self, entry: Entry) -> StoreFuture<'_, ()>;

    /// Forgets an entry, so that the sender's retry can claim it.
    fn release(&self, entry: Entry) -> StoreFuture<'_, ()>;
}

impl<S: ReplayStore + ?Sized> ReplayStore for Arc<S> {
    fn claim(&self, entry: Entry) -> StoreFuture<'_, Outcome> {
        (**self).claim(entry)
    }

    fn finish(&self, entry: Entry) -> StoreFuture<'_, ()> {
        (**self).finish(entry)
    }

    fn release(&self, entry: Entry) -> StoreFuture<'_, ()> {
        (**self).release(entry)
    }
}

/// What a claim found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The key was free, and is now taken.
    Claimed,
    /// The key is taken.
    Duplicate,
    /// The key is taken, and its request was handled.
    Finished,
}

/// One request in a store. Times are since the Unix epoch, by the verifier's clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Entry {
    pub(crate) key: [u8; 16],
    pub(crate) now: u64,
    pub(crate) expires_at: u64,
}

impl Entry {
    /// An entry that is live from `now` until just before `expires_at`.
    pub fn new(key: [u8; 16], now: Duration, expires_at: Duration) -> Self {
        Self { key, now: millis(now), expires_at: millis(expires_at) }
    }

    /// A digest that stands for the request.
    pub fn key(&self) -> [u8; 16] {
        self.key
    }

    /// The first instant at which the entry may be dropped.
    pub fn expires_at(&self) -> Duration {
        Duration::from_millis(self.expires_at)
    }

    /// How long from now that is: at least a millisecond.
    pub fn time_to_live(&self) -> Duration {
        Duration::from_millis(self.expires_at.saturating_sub(self.now).max(1))
    }
}
