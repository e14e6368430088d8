//! A store in this process's memory.

use std::{
    collections::HashMap,
    fmt,
    future::ready,
    hash::{BuildHasher, RandomState},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use super::{Entry, Outcome, ReplayStore, StoreFuture};

const DEFAULT_CAPACITY: usize = 2_000_000;
/// A claim sweeps at most two shards, so this bounds its work.
const ENTRIES_PER_SHARD: usize = 2048;
const MAX_SHARDS: usize = 1 << 16;

/// A replay store for one process. Clones share it, and it needs no async runtime.
///
/// Memory is taken as entries arrive, under 100 bytes for each. When it is full of live entries it
/// refuses new requests until some expire.
#[derive(Clone)]
pub struct MemoryStore(Arc<Shards>);

struct Shards {
    shards: Box<[Shard]>,
    /// Random, so that a sender cannot aim its entries at one shard.
    picker: RandomState,
    /// Includes expired entries that have not been swept.
    length: AtomicUsize,
    capacity: usize,
}

struct Shard {
    slots: Mutex<Slots>,
    /// No entry expires before this. It can be read without the lock.
    earliest_expiry: AtomicU64,
}

type Slots = HashMap<[u8; 16], Slot>;

/// The expiry and whether the request was handled, in one word.
#[derive(Clone, Copy)]
struct Slot(u64);

impl Slot {
    fn new(expires_at: u64, is_finished: bool) -> Self {
        Self(expires_at.min(u64::MAX / 2) * 2 + u64::from(is_finished))
    }

    fn expires_at(self) -> u64 {
        self.0 / 2
    }

    fn is_finished(self) -> bool {
        self.0 % 2 == 1
    }

    fn is_live(self, now: u64) -> bool {
        now < self.expires_at()
    }
}

impl MemoryStore {
    /// A store for up to 2,000,000 live entries.
    pub fn new() -> Self {
        Self::with_capacity(DEFAULT_CAPACITY)
    }

    /// A store for up to this many live entries.
    pub fn with_capacity(capacity: usize) -> Self {
        let empty = |_| Shard { slots: Mutex::default(), earliest_expiry: AtomicU64::new(u64::MAX) };
        let shards = (0..capacity.div_ceil(ENTRIES_PER_SHARD).clamp(1, MAX_SHARDS)).map(empty).collect();
        Self(Arc::new(Shards { shards, picker: RandomState::new(), length: AtomicUsize::new(0), capacity }))
    }
}

impl Default for MemoryStore {
    fn default() -> Self {
        Self::new()
    }
}

impl ReplayStore for MemoryStore {
    fn claim(&self, entry: Entry) -> StoreFuture<'_, Outcome> {
        let outcome = self.0.try_claim(entry).or_else(|| {
            self.0.sweep_one_shard(entry.now);
            self.0.try_claim(entry)
        });
        Box::pin(ready(outcome.ok_or_else(|| "it is full".into())))
    }

    fn finish(&self, entry: Entry) -> StoreFuture<'_, ()> {
        if let Some(slot) = self.0.shard_of(entry).lock().get_mut(&entry.key) {
            *slot = Slot::new(slot.expires_at(), true);
        }
        Box::pin(ready(Ok(())))
    }

    fn release(&self, entry: Entry) -> StoreFuture<'_, ()> {
        if self.0.shard_of(entry).lock().remove(&entry.key).is_some() {
            self.0.length.fetch_sub(1, Relaxed);
        }
        Box::pin(ready(Ok(())))
    }
}

impl Shards {
    fn shard_of(&self, entry: Entry) -> &Shard {
        &self.shards[self.picker.hash_one(entry.key) as usize % self.shards.len()]
    }

    /// `None` if there is no room.
    fn try_claim(&self, entry: Entry) -> Option<Outcome> {
        let shard = self.shard_of(entry);
        let mut slots = shard.lock();
        match slots.get_mut(&entry.key) {
            Some(slot) if slot.is_live(entry.now) => {
                *slot = Slot::new(slot.expires_at().max(entry.expires_at), slot.is_finished());
                return Some(if slot.is_finished() { Outcome::Finished } else { Outcome::Duplicate });
            }
            Some(expired) => *expired = Slot::new(entry.expires_at, false),
            None => {
                self.length
                    .fetch_update(Relaxed, Relaxed, |length| (length < self.capacity).then(|| length + 1))
                    .ok()?;
                // Sweeping when the table would otherwise grow spreads the cost over the claims that filled it.
                if slots.len() == slots.capacity() {
                    self.sweep(shard, &mut slots, entry.now);
                }
                slots.insert(entry.key, Slot::new(entry.expires_at, false));
            }
        }
        shard.earliest_expiry.fetch_min(entry.expires_at, Relaxed);
        Some(Outcome::Claimed)
    }

    fn sweep_one_shard(&self, now: u64) {
        if let Some(shard) = self.shards.iter().find(|shard| shard.earliest_expiry.load(Relaxed) <= now) {
            self.sweep(shard, &mut shard.lock(), now);
        }
    }

    /// Moves the live entries to a table with a quarter to spare, which may be smaller than the old one.
    fn sweep(&self, shard: &Shard, slots: &mut Slots, now: u64) {
        let live = slots.values().filter(|slot| slot.is_live(now)).count();
        self.length.fetch_sub(slots.len() - live, Relaxed);
        let old = std::mem::replace(slots, Slots::with_capacity(live + live / 4 + 1));
        slots.extend(old.into_iter().filter(|(_, slot)| slot.is_live(now)));
        shard.earliest_expiry.store(slots.values().map(|slot| slot.expires_at()).min().unwrap_or(u64::MAX), Relaxed);
    }
}

impl Shard {
    fn lock(&self) -> MutexGuard<'_, Slots> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for MemoryStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MemoryStore").field("entries", &self.0.length).field("capacity", &self.0.capacity).finish()
    }
}
