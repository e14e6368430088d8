//! Getting lines to standard error, however slow its reader is.

use std::{
    io::{self, Write},
    sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

use prometheus_client::metrics::counter::Counter;
use tokio::sync::oneshot;

const MAX_QUEUED_BYTES: usize = 1 << 20;
/// How long an answer waits for its line. After that, none waits until the reader has caught up.
const PATIENCE: Duration = Duration::from_millis(250);
const PATIENCE_AT_EXIT: Duration = Duration::from_secs(1);

pub static DROPPED: LazyLock<Counter> = LazyLock::new(Counter::default);

static QUEUE: Mutex<Queue> = Mutex::new(Queue {
    lines: String::new(),
    waiters: Vec::new(),
    is_writing: false,
    is_behind: false,
});
static CHANGED: Condvar = Condvar::new();

/// A file has no reader to wait for, so its lines skip the queue and the cost of another thread.
static IS_QUEUED: LazyLock<bool> =
    LazyLock::new(|| !is_a_file() && thread::Builder::new().spawn(write_forever).is_ok());

struct Queue {
    lines: String,
    /// Each is dropped once the lines that were queued before it are written.
    waiters: Vec<oneshot::Sender<()>>,
    is_writing: bool,
    is_behind: bool,
}

impl Queue {
    fn is_done(&self) -> bool {
        self.lines.is_empty() && !self.is_writing
    }
}

/// `line` has its line end. It is dropped and counted if the queue is full.
pub fn push(line: &str) {
    if !*IS_QUEUED {
        return write(line);
    }
    let mut queue = lock();
    if queue.lines.len() >= MAX_QUEUED_BYTES {
        DROPPED.inc();
        return;
    }
    queue.lines.push_str(line);
    CHANGED.notify_all();
}

/// Waits for the lines so far, so that a sudden end of the process loses none of an answered request.
pub async fn written() {
    if !*IS_QUEUED {
        return;
    }
    let done = {
        let mut queue = lock();
        if queue.is_done() || queue.is_behind {
            return;
        }
        let (waiter, done) = oneshot::channel();
        queue.waiters.push(waiter);
        done
    };
    if Box::pin(tokio::time::timeout(PATIENCE, done))
        .await
        .is_err()
    {
        let mut queue = lock();
        queue.is_behind = !queue.is_done();
    }
}

/// Gives the last lines a moment to be written, before the process ends.
pub fn finish() {
    drop(CHANGED.wait_timeout_while(lock(), PATIENCE_AT_EXIT, |queue| !queue.is_done()));
}

fn write_forever() {
    let mut reported = 0;
    loop {
        let (lines, waiters) = next_batch();
        write(&lines);
        drop(waiters);
        let dropped = DROPPED.get();
        if dropped > reported && lock().lines.len() < MAX_QUEUED_BYTES {
            let count = dropped - std::mem::replace(&mut reported, dropped);
            tracing::warn!("{count} lines were dropped, since the log was not being read");
        }
    }
}

fn next_batch() -> (String, Vec<oneshot::Sender<()>>) {
    let mut queue = lock();
    queue.is_writing = false;
    while queue.lines.is_empty() {
        queue.is_behind = false;
        queue.waiters.clear();
        CHANGED.notify_all();
        queue = CHANGED.wait(queue).unwrap_or_else(PoisonError::into_inner);
    }
    queue.is_writing = true;
    let Queue { lines, waiters, .. } = &mut *queue;
    (std::mem::take(lines), std::mem::take(waiters))
}

/// One write for each line keeps it whole in a pipe that other processes write to.
fn write(lines: &str) {
    for line in lines.split_inclusive('\n') {
        let _ = io::stderr().write_all(line.as_bytes());
    }
}

fn lock() -> MutexGuard<'static, Queue> {
    QUEUE.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
fn is_a_file() -> bool {
    let handle = std::os::fd::AsFd::as_fd(&io::stderr()).try_clone_to_owned();
    let metadata = handle.and_then(|it| std::fs::File::from(it).metadata());
    metadata.is_ok_and(|it| it.is_file())
}

#[cfg(not(unix))]
fn is_a_file() -> bool {
    false
}
