//! One request's way through a guard, in steps that a package takes from any thread.
//!
//! The package calls [`Exchange::step`] at the start, after each answer to an ask, when another
//! step names the exchange as woken, and when a pause is over. No step waits, or calls the package.

use std::{
    borrow::Cow,
    cell::RefCell,
    io,
    marker::PhantomData,
    mem,
    pin::Pin,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    task::{Context, Poll},
    time::Duration,
};

use bytes::Bytes;
use http::{Extensions, Response};

use super::log::{Record, recorded};
use crate::{
    _host::{Ask, Driver, Host, decide_on},
    Error, Field, Headers, Request, Verified, Verifier,
    adapters::{Decision, Guard, InFlight, Sender},
    parse::url::split_origin,
    request_file::served_by_lambda,
};

thread_local! {
    /// The exchanges that this thread's work has woken, such as those that share its fetch.
    static WOKEN: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) };
}

/// The time and random bytes, which not every platform lets the library get for itself.
pub trait System: Send + Sync + 'static {
    /// See [`Host::now`].
    fn now() -> Duration;
    /// See [`Host::steady_time`].
    fn steady_time() -> Duration;
    /// See [`Host::random_bytes`].
    fn random_bytes() -> Option<[u8; 16]>;
}

/// A request without its body, as a server received it.
#[allow(missing_docs, missing_debug_implementations)]
pub struct Head {
    pub method: String,
    /// The path and query. Any origin before them is ignored, since it is the client's word.
    pub target: String,
    pub headers: Box<dyn Headers + Send>,
    /// Why the target may not be the one that was sent.
    pub caveat: Option<String>,
    /// What to change in this framework if other code has read the body.
    pub if_body_was_read: Cow<'static, str>,
}

impl Head {
    /// The head and the body in the JSON of an AWS Lambda event.
    pub fn of_lambda_event(event: &str) -> io::Result<(Self, Vec<u8>)> {
        let (request, caveat) = served_by_lambda(event)?;
        let head = Self {
            method: request.method,
            target: request.url,
            headers: Box::new(request.headers),
            caveat: caveat.map(String::from),
            if_body_was_read: "Pass the event on as AWS gave it.".into(),
        };
        Ok((head, request.body))
    }
}

/// What the package is to do with a request.
#[derive(Debug)]
pub enum Outcome {
    /// Run the handler, and give its status to [`Exchange::end`].
    Handle {
        /// `None` if the request goes through unverified.
        verified: Option<Verified>,
        /// `None` if none of it was read.
        body: Option<Bytes>,
    },
    /// Send this in the handler's place.
    Respond(Response<Bytes>),
}

/// What came of one step.
#[derive(Debug)]
pub struct Step {
    /// New work for the package.
    pub asks: Vec<Ask>,
    /// One step has it, unless the exchange is ended first.
    pub outcome: Option<Outcome>,
    /// The response may leave: the store has been told all that it can be in time.
    pub is_over: bool,
    /// When the next step is due. Once the exchange is over, `None` means that it can be dropped.
    pub pause: Option<Duration>,
    /// The numbers of other exchanges that need a step now.
    pub woken: Vec<u64>,
    /// The lines to log.
    pub log: Vec<Record>,
}

/// One request, from its head until the last of its work in the background.
#[allow(missing_debug_implementations)]
pub struct Exchange {
    number: u64,
    driver: Driver,
    inbox: Arc<Mutex<Inbox>>,
    stage: Stage,
}

type Work<T> = Pin<Box<dyn Future<Output = T> + Send>>;

enum Stage {
    Deciding(Work<Decision<Option<Bytes>>>),
    Handling(InFlight),
    Ending(Work<()>),
    Over,
}

#[derive(Default)]
struct Inbox {
    asks: Vec<Ask>,
    is_stepping: bool,
    was_woken: bool,
}

impl Exchange {
    /// Nothing happens before the first step.
    pub fn new<S: System>(guard: Arc<Guard>, head: Head) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let (number, inbox) = (COUNT.fetch_add(1, Relaxed), Arc::default());
        Self {
            number,
            driver: PackageHost::<S>::driver(number, Arc::clone(&inbox)),
            inbox,
            stage: Stage::Deciding(Box::pin(async move { decide(&guard, &head).await })),
        }
    }

    /// No other exchange of this process has it.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// As [`Step::pause`], but as of now.
    pub fn pause(&self) -> Option<Duration> {
        self.driver.pause()
    }

    /// Goes as far as it can without waiting.
    pub fn step(&mut self) -> Step {
        lock(&self.inbox).is_stepping = true;
        let mut outcome = None;
        let (asks, log) = recorded(|| {
            loop {
                let decided = self.driver.run(|context| self.stage.poll(context));
                outcome = outcome.take().or(decided);
                let mut inbox = lock(&self.inbox);
                if !mem::take(&mut inbox.was_woken) {
                    inbox.is_stepping = false;
                    return mem::take(&mut inbox.asks);
                }
            }
        });
        let mut woken = WOKEN.take();
        woken.retain(|&number| number != self.number);
        Step {
            asks,
            outcome,
            is_over: matches!(self.stage, Stage::Over),
            pause: self.pause(),
            woken,
            log,
        }
    }

    /// Gives the handler's status, or gives up on a request that has no outcome yet. Only the first
    /// call counts. A step is then due.
    pub fn end(&mut self, status: u16) {
        // Giving up may have to undo an entry, which only the driver can see to.
        self.driver.run(|_| {
            self.stage = match mem::replace(&mut self.stage, Stage::Over) {
                Stage::Handling(in_flight) => Stage::Ending(Box::pin(in_flight.end(status))),
                ending @ Stage::Ending(_) => ending,
                Stage::Deciding(_) | Stage::Over => Stage::Over,
            }
        });
    }
}

impl Stage {
    fn poll(&mut self, context: &mut Context<'_>) -> Option<Outcome> {
        match self {
            Self::Deciding(work) => {
                let Poll::Ready(decision) = work.as_mut().poll(context) else {
                    return None;
                };
                Some(match decision.into_result() {
                    Ok(passed) => {
                        *self = Self::Handling(passed.in_flight);
                        let (verified, body) = (passed.verified, passed.request);
                        Outcome::Handle { verified, body }
                    }
                    Err(response) => {
                        *self = Self::Over;
                        Outcome::Respond(response)
                    }
                })
            }
            Self::Ending(work) => {
                if work.as_mut().poll(context).is_ready() {
                    *self = Self::Over;
                }
                None
            }
            Self::Handling(_) | Self::Over => None,
        }
    }
}

async fn decide(guard: &Guard, head: &Head) -> Decision<Option<Bytes>> {
    let (_, target) = split_origin(&head.target);
    let request = Request::received(&head.method, None, target, &*head.headers);
    let decision = decide_on(guard, request, Extensions::new, &head.if_body_was_read).await;
    let Sender {
        verifier, replay, ..
    } = guard.first_sender();
    let seeks_event_id = || (replay.as_ref()).is_some_and(|it| it.seeks_event_ids(verifier.spec()));
    match (&decision, &head.caveat) {
        (Decision::Refused { error, .. }, Some(reason))
            if *error == Error::Mismatch && signs_target(verifier, &request) =>
        {
            let hint = "url_not_as_sent";
            tracing::warn!(target: "countersign", hint, reason, "the URL may be at fault");
        }
        (Decision::Admitted { verified, .. }, _)
            if verified.event_id().is_none() && seeks_event_id() =>
        {
            let reason =
                "A retry will run the handler again. If you gave a JSON pointer, check it.";
            let (scheme, hint) = (verified.scheme(), "no_event_id");
            tracing::warn!(target: "countersign", scheme, hint, reason, "the body has no event id");
        }
        _ => {}
    }
    decision
}

/// A scheme that asks for the origin signs the whole URL.
fn signs_target(verifier: &Verifier, head: &Request<'_>) -> bool {
    match verifier.transcript(head) {
        Ok(message) => message.covers(Field::Path) || message.covers(Field::Query),
        Err(error) => error == Error::UnknownOrigin,
    }
}

/// Does work that waits for nothing, such as signing, with the time and random bytes of `S`.
pub fn on_system<S: System, T>(work: impl FnOnce() -> T) -> T {
    PackageHost::<S>::driver(u64::MAX, Arc::default()).run(|_| work())
}

struct PackageHost<S> {
    number: u64,
    inbox: Arc<Mutex<Inbox>>,
    system: PhantomData<S>,
}

impl<S: System> PackageHost<S> {
    fn driver(number: u64, inbox: Arc<Mutex<Inbox>>) -> Driver {
        Driver::new(Arc::new(Self {
            number,
            inbox,
            system: PhantomData,
        }))
    }
}

impl<S: System> Host for PackageHost<S> {
    fn now(&self) -> Duration {
        S::now()
    }

    fn steady_time(&self) -> Duration {
        S::steady_time()
    }

    fn random_bytes(&self) -> Option<[u8; 16]> {
        S::random_bytes()
    }

    fn ask(&self, ask: Ask) {
        lock(&self.inbox).asks.push(ask);
    }

    fn wake(&self) {
        let mut inbox = lock(&self.inbox);
        if inbox.is_stepping {
            inbox.was_woken = true;
        } else {
            let _ = WOKEN.try_with(|woken| woken.borrow_mut().push(self.number));
        }
    }
}

fn lock(inbox: &Mutex<Inbox>) -> MutexGuard<'_, Inbox> {
    inbox.lock().unwrap_or_else(PoisonError::into_inner)
}
