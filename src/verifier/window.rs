//! When a signed time is acceptable.

use core::time::Duration;

use crate::{
    Error,
    scheme::{Claim, Lifetime, Spec, Time},
    system::clock::millis,
};

/// The window of a scheme that reads a time but names none, so that no scheme can skip the check.
const FALLBACK: Duration = Duration::from_secs(300);

/// One request's window, in milliseconds.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    time: Time,
    behind: u64,
    ahead: u64,
    retries_may_keep_time: bool,
}

impl Window {
    pub fn of(spec: &Spec, claim: &Claim<'_>, width: Option<Duration>) -> Option<Self> {
        let time = claim.time?;
        let ahead = millis(width.unwrap_or(FALLBACK));
        let behind = match claim.lifetime {
            None => ahead,
            Some(Lifetime::AtMost(age)) => age.min(ahead),
            Some(Lifetime::Exactly(age)) => age,
        };
        Some(Self {
            time,
            behind,
            ahead,
            retries_may_keep_time: spec.habits.retries_may_keep_time,
        })
    }

    #[cfg(feature = "explain")]
    pub fn signed_at(self) -> u64 {
        self.time.millis
    }

    pub fn check(self, now: u64) -> Result<(), Error> {
        let now = self.truncate(now);
        let (age, lead) = (
            now.saturating_sub(self.time.millis),
            self.time.millis.saturating_sub(now),
        );
        let duration = Duration::from_millis;
        if age > self.behind {
            Err(Error::Stale {
                signed_at: duration(self.time.millis),
                skew: duration(age),
                window: duration(self.behind),
                may_be_retry: self.retries_may_keep_time,
            })
        } else if lead > self.ahead {
            Err(Error::Future {
                signed_at: duration(self.time.millis),
                skew: duration(lead),
                window: duration(self.ahead),
            })
        } else {
            Ok(())
        }
    }

    /// The window of a copy that is signed at `now`.
    pub fn if_signed_at(self, now: u64) -> Self {
        Self {
            time: Time {
                millis: now,
                ..self.time
            },
            ..self
        }
    }

    /// The first millisecond at which the request is stale.
    pub fn closes_at(self) -> u64 {
        let last_tick = self.truncate(self.time.millis.saturating_add(self.behind));
        last_tick.saturating_add(if self.time.in_seconds { 1000 } else { 1 })
    }

    fn truncate(self, millis: u64) -> u64 {
        if self.time.in_seconds {
            millis - millis % 1000
        } else {
            millis
        }
    }
}
