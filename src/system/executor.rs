//! Timers and a queue of work, for where there is no Tokio. Its owner runs it: a host, or the spare
//! thread.

use std::{
    cell::RefCell,
    collections::{BTreeMap, VecDeque},
    pin::Pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
    task::{Context, Poll, Waker},
    time::Duration,
};

thread_local! {
    static CURRENT: RefCell<Option<Arc<Executor>>> = const { RefCell::new(None) };
}

pub(crate) type Job = Box<dyn FnOnce() + Send>;

/// When a timer is due, and a number that tells it from others that are due then.
type TimerId = (Duration, u64);

pub(crate) struct Executor {
    /// The time since any fixed moment. It never goes back.
    steady_time: Box<dyn Fn() -> Duration + Send + Sync>,
    /// Tells the owner that there is something to run, or an earlier timer.
    pub owner: Waker,
    queue: Mutex<Queue>,
    #[cfg(feature = "_host")]
    pub host: Option<Arc<dyn super::host::Services>>,
}

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Job>,
    timers: BTreeMap<TimerId, Waker>,
    timers_made: u64,
}

impl Executor {
    pub fn new(steady_time: impl Fn() -> Duration + Send + Sync + 'static, owner: Waker) -> Self {
        Self {
            steady_time: Box::new(steady_time),
            owner,
            queue: Mutex::default(),
            #[cfg(feature = "_host")]
            host: None,
        }
    }

    /// The executor that this thread has [entered](Self::enter).
    pub fn current() -> Option<Arc<Self>> {
        CURRENT.try_with(|it| it.borrow().clone()).ok().flatten()
    }

    /// Has `work` use this executor for its timers and background work.
    pub fn enter<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Arc<Executor>>);

        impl Drop for Restore {
            fn drop(&mut self) {
                CURRENT.replace(self.0.take());
            }
        }

        let _restore = Restore(CURRENT.replace(Some(self.clone())));
        work()
    }

    /// Fires the timers that are due, and runs jobs until none is left.
    pub fn run(self: &Arc<Self>) {
        self.enter(|| {
            while let Some(job) = self.next_job() {
                job();
            }
        });
    }

    /// How long it is until the next timer is due, if there is one.
    pub fn pause(&self) -> Option<Duration> {
        let (due, _) = *self.queue().timers.keys().next()?;
        Some(due.saturating_sub((self.steady_time)()))
    }

    pub fn push(&self, job: Job) {
        self.queue().jobs.push_back(job);
        self.owner.wake_by_ref();
    }

    pub fn timer(self: &Arc<Self>, pause: Duration) -> Timer {
        let due = (self.steady_time)().saturating_add(pause);
        let mut queue = self.queue();
        queue.timers_made += 1;
        Timer {
            executor: Arc::downgrade(self),
            id: (due, queue.timers_made),
        }
    }

    fn next_job(&self) -> Option<Job> {
        let now = (self.steady_time)();
        let mut queue = self.queue();
        if let Some(timer) = queue.timers.first_entry().filter(|it| it.key().0 <= now) {
            let waker = timer.remove();
            return Some(Box::new(|| waker.wake()));
        }
        queue.jobs.pop_front()
    }

    /// No waker may be dropped under this lock: its task may hold a timer, which takes the lock too.
    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The host that is driving this thread's work, if one is.
#[cfg(feature = "_host")]
pub(crate) fn current_host() -> Option<Arc<dyn super::host::Services>> {
    Executor::current()?.host.clone()
}

/// It never ends once its executor is gone.
pub(crate) struct Timer {
    executor: Weak<Executor>,
    id: TimerId,
}

impl Future for Timer {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let Some(executor) = self.executor.upgrade() else {
            return Poll::Pending;
        };
        if (executor.steady_time)() >= self.id.0 {
            return Poll::Ready(());
        }
        let mut queue = executor.queue();
        let replaced = queue.timers.insert(self.id, context.waker().clone());
        let is_next = queue.timers.keys().next() == Some(&self.id);
        drop(queue);
        if replaced.is_none() && is_next {
            executor.owner.wake_by_ref();
        }
        Poll::Pending
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        if let Some(executor) = self.executor.upgrade() {
            let waker = executor.queue().timers.remove(&self.id);
            drop(waker);
        }
    }
}
