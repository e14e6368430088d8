//! A store in this process's memory.

mod table;

use std::{
    fmt,
    future::ready,
    hash::{BuildHasher, RandomState},
    sync::{
        Arc, LazyLock, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use table::Table;

use super::{Entry, Lease, Outcome, ReplayStore, StoreFuture};
use crate::system::clock::Clock;

const FULL: &str = "it is full";
const DEFAULT_CAPACITY: usize = 2_000_000;
/// Shards are swept one at a time, so this bounds how long a lock is held.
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
    /// Picks a key's shard. It is random, so that a sender cannot aim its entries at one shard.
    picker: RandomState,
    /// How many entries there are, with expired ones that have not been swept.
    length: AtomicUsize,
    capacity: usize,
}

struct Shard {
    table: Mutex<Table>,
    /// No entry expires before this. It can be read without the lock.
    earliest_expiry: AtomicU64,
}

impl MemoryStore {
    /// A store for up to 2,000,000 live entries.
    pub fn new() -> Self {
        Self::with_capacity(DEFAULT_CAPACITY)
    }

    /// The store that the whole process shares, which the adapters use by default. With it, a
    /// request cannot be replayed to another worker, connection or route.
    pub fn shared() -> Self {
        static SHARED: LazyLock<MemoryStore> = LazyLock::new(MemoryStore::new);
        SHARED.clone()
    }

    /// A store for up to this many live entries.
    pub fn with_capacity(capacity: usize) -> Self {
        let empty = |_| Shard {
            table: Mutex::default(),
            earliest_expiry: AtomicU64::new(u64::MAX),
        };
        let shards = (0..capacity.div_ceil(ENTRIES_PER_SHARD).clamp(1, MAX_SHARDS))
            .map(empty)
            .collect();
        Self(Arc::new(Shards {
            shards,
            picker: RandomState::new(),
            length: AtomicUsize::new(0),
            capacity,
        }))
    }
}

impl Default for MemoryStore {
    fn default() -> Self {
        Self::new()
    }
}

impl ReplayStore for MemoryStore {
    fn claim(&self, entry: Entry) -> StoreFuture<'_, Outcome> {
        self.0.write(entry, |table| table.claim(entry))
    }

    fn finish(&self, entry: Entry) -> StoreFuture<'_, ()> {
        self.0.change(entry, |table| table.finish(entry))
    }

    fn release(&self, entry: Entry) -> StoreFuture<'_, ()> {
        self.0.change(entry, |table| table.release(entry))
    }

    fn lease(&self, lease: Lease) -> StoreFuture<'_, Outcome> {
        self.0
            .write(lease.while_leased(), |table| table.lease(lease))
    }

    fn renew_lease(&self, lease: Lease) -> StoreFuture<'_, ()> {
        self.0
            .change(lease.while_leased(), |table| table.renew_lease(lease))
    }

    fn finish_lease(&self, lease: Lease) -> StoreFuture<'_, ()> {
        self.0
            .write(lease.once_finished(), |table| table.finish_lease(lease))
    }

    fn release_lease(&self, lease: Lease) -> StoreFuture<'_, ()> {
        self.0
            .change(lease.while_leased(), |table| table.release_lease(lease))
    }

    /// A full store first drops what has expired, so it becomes ready again with no traffic. That
    /// goes by the system's clock: do not ask a store whose verifiers keep another time.
    fn check_ready(&self) -> StoreFuture<'_, ()> {
        Box::pin(async {
            if self.0.is_full() {
                self.0.make_room(Clock::default().now()?);
            }
            if self.0.is_full() {
                return Err(FULL.into());
            }
            Ok(())
        })
    }
}

impl Shards {
    fn is_full(&self) -> bool {
        self.length.load(Relaxed) >= self.capacity
    }

    /// Runs a step that adds the entry if it is absent, and so needs room.
    fn write<T: Send + 'static>(
        &self,
        entry: Entry,
        step: impl Fn(&mut Table) -> T,
    ) -> StoreFuture<'_, T> {
        let answer = self.write_if_room(entry, &step).or_else(|| {
            self.make_room(entry.now);
            self.write_if_room(entry, &step)
        });
        Box::pin(ready(answer.ok_or_else(|| FULL.into())))
    }

    /// Runs a step that may lengthen or remove the entry, but never adds it.
    fn change(&self, entry: Entry, step: impl FnOnce(&mut Table)) -> StoreFuture<'_, ()> {
        let mut table = self.shard_of(entry).lock();
        if table.expiry_of(&entry.key).is_some() {
            step(&mut table);
            if table.expiry_of(&entry.key).is_none() {
                self.length.fetch_sub(1, Relaxed);
            }
        }
        Box::pin(ready(Ok(())))
    }

    fn write_if_room<T>(&self, entry: Entry, step: impl Fn(&mut Table) -> T) -> Option<T> {
        let shard = self.shard_of(entry);
        let mut table = shard.lock();
        if table.expiry_of(&entry.key).is_none() {
            self.length
                .fetch_update(Relaxed, Relaxed, |length| {
                    (length < self.capacity).then(|| length + 1)
                })
                .ok()?;
            // Sweeping when the table would otherwise grow spreads the cost over the calls that
            // filled it.
            if table.must_grow() {
                self.sweep(shard, &mut table, entry.now);
            }
        }
        let answer = step(&mut table);
        shard
            .earliest_expiry
            .fetch_min(table.expiry_of(&entry.key).unwrap_or(u64::MAX), Relaxed);
        Some(answer)
    }

    fn shard_of(&self, entry: Entry) -> &Shard {
        &self.shards[self.picker.hash_one(entry.key) as usize % self.shards.len()]
    }

    /// Sweeps until one shard drops something. Some will not: a finished lease outlives its first
    /// expiry.
    fn make_room(&self, now: u64) {
        for shard in self
            .shards
            .iter()
            .filter(|shard| shard.earliest_expiry.load(Relaxed) <= now)
        {
            if self.sweep(shard, &mut shard.lock(), now) > 0 {
                return;
            }
        }
    }

    fn sweep(&self, shard: &Shard, table: &mut Table, now: u64) -> usize {
        let dropped = table.sweep(now);
        self.length.fetch_sub(dropped, Relaxed);
        shard
            .earliest_expiry
            .store(table.earliest_expiry(), Relaxed);
        dropped
    }
}

impl Shard {
    fn lock(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for MemoryStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MemoryStore")
            .field("entries", &self.0.length)
            .field("capacity", &self.0.capacity)
            .finish()
    }
}
