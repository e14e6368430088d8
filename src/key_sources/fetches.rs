//! Fetches that are running or recent: one for each location, and a limited rate for unknown ids.

use std::{
    collections::{HashMap, VecDeque},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use async_lock::Semaphore;
use futures_channel::oneshot;
use futures_util::future::{FutureExt, Shared};

use super::{
    cache::{Cache, elapsed},
    document::Document,
    network::in_time,
    parsed::Parsed,
};
use crate::system::runtime::{at_once, spawn};

const MINUTE: Duration = Duration::from_secs(60);
/// The most fetches that run at once for each [`Cause`].
const MAX_RUNNING: usize = 64;

type Outcome = Result<Arc<Document>, String>;

/// Why a fetch is wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// A known key has outlived its document.
    Refresh,
    /// A request names a key that is not known. Anyone can cause this, so it is rationed.
    UnknownKey,
}

/// How often a source may be asked.
#[derive(Clone, Copy)]
pub(super) struct Rate {
    /// The least time between two fetches of one location.
    pub pause: Duration,
    /// The most fetches for unknown keys in any minute.
    pub per_minute: u32,
}

/// What the clones of a key source share.
pub(super) struct Fetches {
    cache: Mutex<Cache>,
    parsed: Mutex<Parsed>,
    recent: Mutex<Recent>,
    refreshing: Semaphore,
    discovering: Semaphore,
}

#[derive(Default)]
struct Recent {
    by_location: HashMap<String, Fetch>,
    /// When each of the last minute's fetches for an unknown key began.
    rationed: VecDeque<u64>,
}

/// One fetch, which any number of requests may wait for.
#[derive(Clone)]
pub(super) struct Fetch {
    /// Whether the holder's request began it. An earlier fetch may have missed a new key.
    pub is_own: bool,
    began_at: u64,
    outcome: Shared<oneshot::Receiver<Outcome>>,
}

impl Fetches {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            cache: Mutex::default(),
            parsed: Mutex::default(),
            recent: Mutex::default(),
            refreshing: Semaphore::new(MAX_RUNNING),
            discovering: Semaphore::new(MAX_RUNNING),
        })
    }

    pub fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn parsed(&self) -> MutexGuard<'_, Parsed> {
        self.parsed.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The location's running or recent fetch, or else a new one that runs `load`.
    ///
    /// It runs as a task of its own, so it fills the cache even if every caller has given up.
    pub fn join_or_begin(
        self: &Arc<Self>,
        location: &str,
        cause: Cause,
        rate: Rate,
        now: u64,
        load: impl Future<Output = Result<Document, String>> + Send + 'static,
    ) -> Result<Fetch, String> {
        let is_current = |it: &Fetch| it.is_running() || elapsed(it.began_at, now) < rate.pause;
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(fetch) = recent.by_location.get(location).filter(|it| is_current(it)) {
            return Ok(fetch.clone());
        }
        if cause == Cause::UnknownKey {
            recent.spend_ration(rate.per_minute, now)?;
        }
        let (announce, outcome) = oneshot::channel();
        let fetch = Fetch {
            is_own: false,
            began_at: now,
            outcome: outcome.shared(),
        };
        recent.by_location.retain(|_, fetch| is_current(fetch));
        recent.by_location.insert(location.into(), fetch.clone());
        drop(recent);

        let (shared, location) = (self.clone(), location.to_owned());
        spawn(async move {
            let outcome = in_time(shared.in_turn(cause, load)).await.map(Arc::new);
            match &outcome {
                Ok(document) => shared.cache().replace(&location, document.clone(), now),
                Err(reason) => tracing::warn!(target: "countersign", ?reason, "key fetch failed"),
            }
            let _ = announce.send(outcome);
        });
        Ok(Fetch {
            is_own: true,
            ..fetch
        })
    }

    /// Each cause has its own queue, so that slow hosts named by junk ids hold up no refresh.
    async fn in_turn<T>(&self, cause: Cause, work: impl Future<Output = T>) -> T {
        let _turn = match cause {
            Cause::Refresh => self.refreshing.acquire().await,
            Cause::UnknownKey => self.discovering.acquire().await,
        };
        work.await
    }
}

impl Recent {
    fn spend_ration(&mut self, per_minute: u32, now: u64) -> Result<(), String> {
        let is_old = |began_at: &u64| elapsed(*began_at, now) >= MINUTE;
        while self.rationed.front().is_some_and(is_old) {
            self.rationed.pop_front();
        }
        if self.rationed.len() >= per_minute as usize {
            return Err(format!(
                "unknown keys have used up their {per_minute} fetches a minute"
            ));
        }
        self.rationed.push_back(now);
        Ok(())
    }
}

impl Fetch {
    pub async fn outcome(&self) -> Outcome {
        let announced = self.outcome.clone().await;
        announced.unwrap_or_else(|_| Err("the fetch panicked, or its runtime stopped".into()))
    }

    /// The channel closes when the task ends, however it ends.
    fn is_running(&self) -> bool {
        at_once(self.outcome.clone()).is_none()
    }
}
