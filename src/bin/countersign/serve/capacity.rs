//! How many connections there is room for, and the share of the gateway that strangers cannot take.

use std::{
    num::NonZeroUsize,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    thread,
};

/// The most files that the process may have open.
#[derive(Clone, Copy)]
pub struct Files(usize);

impl Files {
    /// The first call raises the limit as far as it can go.
    pub fn get() -> Self {
        static LIMIT: LazyLock<usize> = LazyLock::new(raise_limit);
        Self(*LIMIT)
    }

    /// Past this many connections that wait for their 503, one more is closed with no answer.
    pub fn for_refusals(self) -> usize {
        (self.0 / 16).clamp(1, 256)
    }

    pub fn for_admins(self) -> usize {
        (self.0 / 32).clamp(1, 64)
    }

    /// Lowers `max_connections` to what the files allow, with a warning.
    pub fn cap(self, wanted: NonZeroUsize) -> NonZeroUsize {
        // The runtimes, listeners, secrets, Redis and key fetches need some too.
        let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let own = 48 + 4 * cores + self.for_refusals() + self.for_admins();
        // Each client may have a connection to the upstream, and a fifth of them are the reserve.
        let most = self.0.saturating_sub(own) / 2 / 5 * 4;
        let most = NonZeroUsize::new(most).unwrap_or(NonZeroUsize::MIN);
        if most < wanted {
            tracing::warn!(
                "warning: a limit of {} open files leaves room for {most} connections, not \
                 {wanted}: raise it with ulimit -n or systemd's LimitNOFILE",
                self.0
            );
        }
        most.min(wanted)
    }
}

#[cfg(unix)]
fn raise_limit() -> usize {
    use rustix::process::{Resource, getrlimit, setrlimit};
    let mut limit = getrlimit(Resource::Nofile);
    // macOS reports no maximum, and refuses to be asked for none.
    limit.current = limit.maximum.or(limit.current.map(|it| it.max(10_240)));
    let _ = setrlimit(Resource::Nofile, limit);
    let current = getrlimit(Resource::Nofile).current;
    current.map_or(usize::MAX, |it| it.try_into().unwrap_or(usize::MAX))
}

#[cfg(not(unix))]
fn raise_limit() -> usize {
    usize::MAX
}

/// Counts the unverified requests that the upstream is answering.
///
/// Anyone can make those, and an event stream never ends. So they get `max_connections` seats, and
/// as they take them a reserve of up to a quarter as many connections opens for signed requests.
#[derive(Default)]
pub struct Seats(Arc<()>);

/// It is free again when it is dropped.
#[derive(Debug)]
pub struct Seat {
    _counted: Arc<()>,
}

impl Seats {
    pub fn take(&self, max_connections: NonZeroUsize) -> Option<Seat> {
        let _counted = self.0.clone();
        (self.taken() <= max_connections.get()).then_some(Seat { _counted })
    }

    pub fn connection_limit(&self, max_connections: NonZeroUsize) -> usize {
        let reserve = self.taken().min(max_connections.get().div_ceil(4));
        max_connections.get().saturating_add(reserve)
    }

    fn taken(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

/// Counts the bytes of unverified bodies that wait for the upstream's answer.
///
/// A whole body never gives way, so these may take only three quarters of the budget.
#[derive(Default)]
pub struct Uploads(AtomicUsize);

/// It no longer counts once it is dropped.
pub struct Upload<'a> {
    uploads: &'a Uploads,
    length: usize,
}

impl Uploads {
    /// The budget does not count a body that is no longer than this.
    const SMALL_BODY: usize = 64 << 10;

    /// One body alone always fits, however small the budget is.
    pub fn take(&self, length: usize, budget: usize) -> Option<Upload<'_>> {
        let length = if length > Self::SMALL_BODY { length } else { 0 };
        let others = self.0.fetch_add(length, Relaxed);
        let upload = Upload {
            uploads: self,
            length,
        };
        (length == 0 || others == 0 || others + length <= budget / 4 * 3).then_some(upload)
    }
}

impl Drop for Upload<'_> {
    fn drop(&mut self) {
        self.uploads.0.fetch_sub(self.length, Relaxed);
    }
}
