//! One route, from its settings to its guard, through changes of its keys.

mod flags;
mod handshakes;
mod key_files;
mod origins;
mod protection;
mod public;
mod ready;
mod replays;
mod rotation;
mod shared;

use std::sync::Arc;

use countersign::adapters::Sender;
pub use flags::{ForwardingArgs, GuardArgs};
use protection::Protection;
pub use ready::Route;
pub use replays::ReplayDefaults;
pub use shared::Shared;

use super::{proxy::Upstream, routing::Pattern};
use crate::outcome::Fatal;

/// Makes a route, and makes it again when its keys change.
pub struct RouteMaker {
    pub pattern: Pattern,
    pub forwarding: ForwardingArgs,
    upstream: Option<Upstream>,
    /// `None` for a public route.
    protection: Option<Protection>,
    /// A clone of the latest guard's sender, through which a key can be expected.
    sender: Option<Sender>,
    last_failure: Option<String>,
}

impl RouteMaker {
    pub fn new(
        pattern: Pattern,
        forwarding: ForwardingArgs,
        guard: Option<GuardArgs>,
        shared: &mut Shared,
    ) -> Result<Self, Fatal> {
        let time_in_flight = forwarding.body_timeout + forwarding.upstream_timeout;
        let protection = guard.map(|args| Protection::new(args, time_in_flight, shared));
        Ok(Self {
            pattern,
            protection: protection.transpose()?,
            upstream: forwarding.upstream()?,
            forwarding,
            sender: None,
            last_failure: None,
        })
    }

    pub fn make(&mut self) -> Result<Arc<Route>, Fatal> {
        let (guard, keys) = match &self.protection {
            None => (public::guard()?, None),
            Some(protection) => {
                let keys = protection.keys();
                let sender = self.sender.insert(protection.sender(&keys)?).clone();
                (protection.guard(sender)?, Some(keys))
            }
        };
        let args = self.protection.as_ref().map(|protection| &protection.args);
        Ok(Arc::new(Route {
            pattern: self.pattern.clone(),
            guard: self.forwarding.limit(guard),
            upstream: self.upstream.clone(),
            trusted_path_headers: self.forwarding.trust_path_header.clone(),
            body_budget: self.forwarding.body_budget,
            explains: args.is_some_and(|it| it.explain),
            passes_preflights: args.is_some_and(|it| it.pass_preflights),
            keys,
        }))
    }

    /// A new route, if its keys have changed. A failure is tried again next time, and logged once.
    pub fn follow_keys(&mut self) -> Option<(Arc<Route>, bool)> {
        let changes = self.protection.as_mut()?.refresh_keys();
        let remade = (changes.has_new_keys || changes.has_forgotten_keys).then(|| self.make());
        let (route, failure) = match remade.transpose() {
            Ok(route) => (route, changes.failure),
            Err(error) => (None, Some(error)),
        };
        let failure = failure.map(|error| error.to_string());
        if let Some(why) = failure.as_ref().filter(|_| failure != self.last_failure) {
            let route = &*self.pattern.name;
            tracing::warn!(
                route,
                "the keys were not reloaded, and the old ones stay: {why}"
            );
        }
        self.last_failure = failure;
        Some((route?, changes.has_new_keys))
    }

    /// Finds what would stop [`expect_key`](Self::expect_key).
    pub fn check_expectation(&self) -> Result<(), Fatal> {
        match (&self.protection, &self.sender) {
            (Some(protection), Some(sender)) => {
                protection.args.handshakes.check_expectation(sender)
            }
            _ => Ok(()),
        }
    }

    /// Starts to wait for a key that a handshake delivers, if the settings ask for that.
    pub fn expect_key(&self) -> Result<(), Fatal> {
        match (&self.protection, &self.sender) {
            (Some(protection), Some(sender)) => protection.args.handshakes.expect_key(sender),
            _ => Ok(()),
        }
    }

    /// Takes over from `earlier`, if that is this route before a reload. The result is a warning.
    pub fn succeed(&mut self, earlier: &Self) -> Option<&'static str> {
        let (ours, theirs) = (self.protection.as_mut()?, earlier.protection.as_ref()?);
        let is_in_same_place =
            self.pattern == earlier.pattern && ours.scheme_id() == theirs.scheme_id();
        if is_in_same_place || ours.has_same_sender(theirs) {
            ours.succeed(theirs);
        }
        (is_in_same_place && !ours.args.replays.keeps_entries_like(&theirs.args.replays))
            .then_some("the replay store or namespace has changed, so earlier entries do not count")
    }

    /// Whether an event that is sent to both routes would be acknowledged by one and never handled.
    pub fn swallows_events_of(&self, other: &Self) -> bool {
        let pair = self.protection.as_ref().zip(other.protection.as_ref());
        pair.is_some_and(|(ours, theirs)| {
            let (replays, their_replays) = (&ours.args.replays, &theirs.args.replays);
            (replays.acknowledge_duplicates || their_replays.acknowledge_duplicates)
                && replays.keeps_entries_like(their_replays)
                && ours.has_same_sender(theirs)
        })
    }

    pub fn warnings(&self) -> impl Iterator<Item = &'static str> {
        // With flags, a gateway that only answers is a usual way to try a sender out.
        let loses_events = self.upstream.is_none() && self.pattern.name_in_file().is_some();
        let no_upstream = loses_events.then_some(
            "the route has no --forward, so a request is answered with 200 and passed to nobody",
        );
        let args = self.protection.iter().map(|protection| &protection.args);
        args.flat_map(|args| {
            let has_origin = args.scheme.origin.is_some();
            [args.origins.warning(has_origin), args.replays.warning]
        })
        .chain([no_upstream])
        .flatten()
    }
}
