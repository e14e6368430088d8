//! The memory that all of a process's guards may spend on bodies.
//!
//! Anyone can start a body and never finish it. So when the budget is spent, a body that is still
//! arriving gives way to a smaller one, and if it has stalled, to any.

use std::{
    collections::BTreeMap,
    sync::{Mutex, MutexGuard, PoisonError},
    task::Waker,
};

use crate::system::clock::Clock;

/// A body up to this long is never counted, so no flood of large ones can keep it out. It takes no
/// more than its connection's own buffers do.
pub(super) const SMALL_BODY: usize = 64 << 10;

/// A body has stalled once it has taken this long to grow by [`HEADWAY`] bytes.
const STALL_MILLIS: u64 = 1000;
const HEADWAY: usize = 64 << 10;

/// One ledger serves every guard, since routes and workers all spend the same memory.
static LEDGER: Mutex<Ledger> = Mutex::new(Ledger {
    spent: 0,
    last_id: 0,
    arriving: BTreeMap::new(),
});

/// The bytes that one body takes from the budget, until this is dropped.
#[derive(Debug, Default)]
pub(crate) struct Share {
    /// While a large body arrives, the ledger has its entry under this id, unless it has given way.
    id: Option<u64>,
    /// What it keeps once it is whole.
    kept: usize,
}

/// How far a body has come.
#[derive(Clone, Copy)]
pub(super) struct Progress {
    pub length: usize,
    pub declared: usize,
    /// The memory that it needs now.
    pub room: usize,
}

impl Share {
    /// Whether a body of this length could fit now. It takes nothing, because a length costs a
    /// client nothing to declare.
    pub(super) fn would_fit(length: usize, budget: usize) -> bool {
        length <= SMALL_BODY || ledger().who_gives_way(length, length, budget).is_some()
    }

    /// Takes the room that the body needs. False if there is none, or if the body has given way.
    pub(super) fn grow(&mut self, progress: Progress, budget: usize) -> bool {
        if progress.room <= SMALL_BODY {
            return true;
        }
        let mut ledger = ledger();
        let entry = match self.id {
            Some(id) => ledger.remove(id),
            None => Some(Arriving::default()),
        };
        let Some(mut entry) = entry else {
            return false;
        };
        let size = progress.room.max(progress.declared);
        let displaced = match progress.room > entry.room {
            true => ledger.who_gives_way(progress.room, size, budget),
            false => Some(Vec::new()),
        };
        let Some(displaced) = displaced else {
            return false;
        };
        let wakers: Vec<Waker> = displaced
            .into_iter()
            .filter_map(|id| ledger.remove(id)?.waker)
            .collect();

        entry.room = progress.room;
        if progress.length >= entry.length_at_headway + HEADWAY {
            (entry.length_at_headway, entry.time_of_headway) = (progress.length, now());
        }
        self.id = Some(ledger.add(entry));
        drop(ledger);
        wakers.into_iter().for_each(Waker::wake);
        true
    }

    /// Whether the body has had to give way. If it has not, `waker` is woken when it does.
    pub(super) fn has_given_way(&self, waker: &Waker) -> bool {
        let Some(id) = &self.id else {
            return false;
        };
        let mut ledger = ledger();
        let Some(entry) = ledger.arriving.get_mut(id) else {
            return true;
        };
        entry.waker = Some(waker.clone());
        false
    }

    /// Keeps `length` bytes for a body that is now whole. False if it has given way.
    pub(super) fn settle(&mut self, length: usize) -> bool {
        let Some(id) = self.id.take() else {
            return true;
        };
        let mut ledger = ledger();
        if ledger.remove(id).is_none() {
            return false;
        }
        ledger.spent += length;
        self.kept = length;
        true
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        if let Some(id) = self.id {
            ledger().remove(id);
        } else if self.kept > 0 {
            ledger().spent -= self.kept;
        }
    }
}

struct Ledger {
    spent: usize,
    last_id: u64,
    arriving: BTreeMap<u64, Arriving>,
}

#[derive(Default)]
struct Arriving {
    room: usize,
    length_at_headway: usize,
    time_of_headway: u64,
    waker: Option<Waker>,
}

impl Ledger {
    /// The bodies that must go, so that one of `size` bytes in all can have `room` now. The slowest
    /// go first. `None` if too few can be made to.
    fn who_gives_way(&self, room: usize, size: usize, budget: usize) -> Option<Vec<u64>> {
        let mut lacking = self.spent.saturating_add(room).saturating_sub(budget);
        if lacking == 0 {
            return Some(Vec::new());
        }
        let now = now();
        let must_yield = |entry: &Arriving| {
            entry.room > size || now.abs_diff(entry.time_of_headway) >= STALL_MILLIS
        };
        let mut weaker: Vec<_> = self.arriving.iter().collect();
        weaker.retain(|(_, entry)| must_yield(entry));
        weaker.sort_by_key(|(_, entry)| entry.time_of_headway);
        let mut ids = Vec::new();
        for (&id, entry) in weaker {
            ids.push(id);
            lacking = lacking.saturating_sub(entry.room);
            if lacking == 0 {
                return Some(ids);
            }
        }
        None
    }

    fn add(&mut self, entry: Arriving) -> u64 {
        self.spent += entry.room;
        self.last_id += 1;
        self.arriving.insert(self.last_id, entry);
        self.last_id
    }

    fn remove(&mut self, id: u64) -> Option<Arriving> {
        let entry = self.arriving.remove(&id)?;
        self.spent -= entry.room;
        Some(entry)
    }
}

fn ledger() -> MutexGuard<'static, Ledger> {
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where there is no clock, no body counts as stalled.
fn now() -> u64 {
    Clock::default().now().unwrap_or(0)
}
