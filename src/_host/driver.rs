//! Running a guard's work by hand, and carrying its asks to the host.

use std::{
    any::Any,
    fmt,
    net::IpAddr,
    sync::Arc,
    task::{Context, Wake},
    time::Duration,
};

use bytes::Bytes;
use futures_channel::oneshot;
use http::Response;

use super::{Ask, Get, Reply};
use crate::system::{
    executor::{Executor, Job, current_host},
    host::{Answer, Services},
};

/// What the program around the library supplies. No method may wait, or run a [`Driver`].
pub trait Host: Send + Sync + 'static {
    /// The time since the Unix epoch, for verifiers that have no clock of their own.
    fn now(&self) -> Duration;

    /// The time since any fixed moment, for timers. It must never go back.
    fn steady_time(&self) -> Duration;

    /// Bytes that nobody can guess, for nonces and leases.
    fn random_bytes(&self) -> Option<[u8; 16]>;

    /// Starts a piece of work.
    fn ask(&self, ask: Ask);

    /// Says that the driver should be run again. It may come from any thread.
    fn wake(&self);
}

/// The timers and background work of one request, or of several. It starts no thread.
///
/// Dropping it abandons that work: a lease is then left to run out.
pub struct Driver(Arc<Executor>);

impl Driver {
    /// A driver that asks `host`.
    pub fn new(host: Arc<dyn Host>) -> Self {
        let hosted = Arc::new(Hosted(host.clone()));
        let mut executor = Executor::new(move || host.steady_time(), hosted.clone().into());
        executor.host = Some(hosted);
        Self(Arc::new(executor))
    }

    /// Calls `step`, and does the background work that is due. Call it again when the host is woken,
    /// and after the [`pause`](Self::pause).
    ///
    /// Poll the guard's futures only in `step`, and drop them and an
    /// [`InFlight`](crate::adapters::InFlight) there too, since that may ask for a lease's release.
    pub fn run<T>(&self, step: impl FnOnce(&mut Context<'_>) -> T) -> T {
        self.0.run();
        let mut context = Context::from_waker(&self.0.owner);
        let output = self.0.enter(|| step(&mut context));
        self.0.run();
        output
    }

    /// The time until the next timer is due. Everything that the guard waits for in the background
    /// has one, so `None` means that no such work is left.
    pub fn pause(&self) -> Option<Duration> {
        self.0.pause()
    }
}

impl fmt::Debug for Driver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Driver").finish_non_exhaustive()
    }
}

/// Puts a question to the host whose driver is running.
pub(super) fn ask<T: Send + 'static>(question: impl FnOnce(Reply<T>) -> Ask) -> Answer<T> {
    let (send, answer) = oneshot::channel();
    let services = current_host().map(|it| it as Arc<dyn Any + Send + Sync>);
    if let Some(Hosted(host)) = services.as_deref().and_then(|it| it.downcast_ref()) {
        host.ask(question(Reply(send)));
    }
    Box::pin(async { answer.await.map_err(|_| "no host answered")? })
}

struct Hosted(Arc<dyn Host>);

impl Wake for Hosted {
    fn wake(self: Arc<Self>) {
        self.0.wake();
    }
}

impl Services for Hosted {
    fn now(&self) -> Duration {
        self.0.now()
    }

    fn random_bytes(&self) -> Option<[u8; 16]> {
        self.0.random_bytes()
    }

    fn compute(&self, job: Job) {
        self.0.ask(Ask::Compute(job));
    }

    fn resolve(&self, name: String) -> Answer<Vec<IpAddr>> {
        ask(|reply| Ask::Resolve(name, reply))
    }

    fn fetch(&self, get: Get) -> Answer<Response<Bytes>> {
        ask(|reply| Ask::Fetch(get, reply))
    }
}
