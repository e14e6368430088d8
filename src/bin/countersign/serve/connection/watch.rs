//! What a connection is waiting for, and since when.

use std::{
    net::SocketAddr,
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use crate::serve::flags::ConnectionArgs;

const MAX_DRAINING_TIME: Duration = Duration::from_secs(10);
/// A client that has closed its side may still be reading, so a short pause is allowed.
const MAX_PAUSE_AFTER_HANG_UP: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Idle,
    ReadingHead,
    /// The request began at this time. Nothing is spent or forwarded until its body is whole.
    ReadingBody(Instant),
    /// The guard and the proxy have time-outs of their own.
    Handling,
    /// The upstream has paused in its body, and may for this long.
    Relaying(Duration),
    /// The answer is sent, and the rest of the request is being thrown away.
    Draining,
    /// Nothing more may start, since the connection is about to be dropped.
    Condemned,
}

/// The connection writes it, and the listener reads it.
pub struct Watch {
    pub peer: SocketAddr,
    state: Mutex<State>,
}

struct State {
    phase: Phase,
    since: Instant,
    /// The client is not taking what we write.
    is_blocked: bool,
    has_unread_body: bool,
    has_hung_up: bool,
    /// The latest request verified, so its answer is worth waiting for.
    is_verified: bool,
}

impl Watch {
    pub fn new(peer: SocketAddr) -> Self {
        let state = Mutex::new(State {
            phase: Phase::Idle,
            since: Instant::now(),
            is_blocked: false,
            has_unread_body: false,
            has_hung_up: false,
            is_verified: false,
        });
        Self { peer, state }
    }

    /// False if the connection is condemned.
    pub fn enter(&self, phase: Phase) -> bool {
        self.state().enter(phase)
    }

    /// False if the connection is condemned.
    pub fn start_request(&self) -> bool {
        let mut state = self.state();
        state.is_verified = false;
        state.enter(Phase::Handling)
    }

    pub fn note_verified(&self) {
        self.state().is_verified = true;
    }

    pub fn note_hang_up(&self) {
        self.state().has_hung_up = true;
    }

    pub fn is_relaying(&self) -> bool {
        matches!(self.state().phase, Phase::Relaying(_))
    }

    pub fn note_bytes_read(&self) {
        let mut state = self.state();
        if state.phase == Phase::Idle {
            state.enter(Phase::ReadingHead);
        }
    }

    pub fn note_write(&self, is_blocked: bool) {
        let mut state = self.state();
        if state.is_blocked != is_blocked {
            (state.is_blocked, state.since) = (is_blocked, Instant::now());
        }
    }

    pub fn note_unread_body(&self) {
        self.state().has_unread_body = true;
    }

    /// Whether the client may still be sending, after a body or a head that we gave up on.
    pub fn needs_draining(&self) -> bool {
        let state = self.state();
        state.has_unread_body || state.phase == Phase::ReadingHead
    }

    /// How long it has been open with no whole request to answer, or with a stranger's answer unread.
    pub fn time_unused(&self) -> Option<Duration> {
        self.state().time_unused()
    }

    pub fn condemn_if_unused(&self) -> bool {
        let mut state = self.state();
        state.time_unused().is_some() && state.enter(Phase::Condemned)
    }

    /// Condemns a connection that has waited too long, and says for what.
    pub fn condemn_if_overdue(&self, limits: &ConnectionArgs) -> Option<Overdue> {
        let mut state = self.state();
        let (limit, overdue) = match state.phase {
            _ if state.is_blocked => (limits.send_timeout, Overdue::ClientReading),
            Phase::Idle => (limits.idle_timeout, Overdue::Client),
            Phase::ReadingHead => (limits.header_timeout, Overdue::Client),
            Phase::Draining => (MAX_DRAINING_TIME, Overdue::Client),
            Phase::Relaying(_) if state.has_hung_up && !state.is_verified => {
                (MAX_PAUSE_AFTER_HANG_UP, Overdue::Client)
            }
            Phase::Relaying(limit) => (limit, Overdue::UpstreamBody),
            Phase::ReadingBody(_) | Phase::Handling | Phase::Condemned => return None,
        };
        (state.since.elapsed() > limit && state.enter(Phase::Condemned)).then_some(overdue)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub enum Overdue {
    /// It sent no request, or has gone.
    Client,
    ClientReading,
    UpstreamBody,
}

impl State {
    fn enter(&mut self, phase: Phase) -> bool {
        if self.phase == Phase::Condemned {
            return false;
        }
        // A blocked connection's time runs from the write that blocked.
        if self.phase != phase && !self.is_blocked {
            self.since = Instant::now();
        }
        self.phase = phase;
        true
    }

    fn time_unused(&self) -> Option<Duration> {
        match self.phase {
            Phase::Condemned => None,
            _ if self.is_blocked => (!self.is_verified).then(|| self.since.elapsed()),
            Phase::Idle | Phase::ReadingHead | Phase::Draining => Some(self.since.elapsed()),
            Phase::ReadingBody(start) => Some(start.elapsed()),
            Phase::Handling | Phase::Relaying(_) => None,
        }
    }
}
