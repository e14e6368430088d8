//! A right signature at the wrong time.

use std::{ops::Range, time::Duration};

use super::{Cause, Finding};
use crate::{Error, error::Seconds, verifier::Window};

/// The years 2001 to 2286. Of two times that differ by a factor of a thousand, at most one is here.
const PLAUSIBLE: Range<Duration> =
    Duration::from_secs(1_000_000_000)..Duration::from_secs(10_000_000_000);

pub(super) fn is_plausible(millis: u64) -> bool {
    PLAUSIBLE.contains(&Duration::from_millis(millis))
}

pub(super) fn finding(window: Window, now: u64) -> Option<Finding> {
    let (signed_at, skew, limit, direction, may_be_retry) = match window.check(now) {
        Err(Error::Stale {
            signed_at,
            skew,
            window,
            may_be_retry,
        }) => (signed_at, skew, window, "behind", may_be_retry),
        Err(Error::Future {
            signed_at,
            skew,
            window,
        }) => (signed_at, skew, window, "ahead of", false),
        _ => return None,
    };
    let for_live_traffic = if may_be_retry {
        "This sender's retries may keep their first time. To let them in, widen the `window` \
         setting, and refuse replays. For other live traffic"
    } else {
        "For live traffic"
    };
    Some(wrong_unit(signed_at, now).unwrap_or_else(|| {
        Finding::new(
            Cause::ClockSkew,
            format!(
                "The signed time is {} s{} {direction} this clock, and the window is {} s.",
                Seconds(skew),
                roughly(skew),
                Seconds(limit)
            ),
            format!(
                "{for_live_traffic}, correct the clock that is wrong; for an old capture, verify \
                 at its own time, {}.",
                Seconds(signed_at)
            ),
        )
    }))
}

/// A factor near a thousand means the wrong unit, since no clock is that far out.
fn wrong_unit(signed_at: Duration, now: u64) -> Option<Finding> {
    let ratio = signed_at.as_secs_f64() / Duration::from_millis(now).as_secs_f64();
    let (sent, wanted, clock) = match ratio {
        500.0..2000.0 => ("milliseconds", "seconds", "a thousand times too small"),
        0.0005..0.002 => ("seconds", "milliseconds", "in milliseconds"),
        _ => return None,
    };
    Some(if PLAUSIBLE.contains(&signed_at) {
        Finding::new(
            Cause::TimestampUnit,
            format!("The request's timestamp is right, but the time to verify at is {clock}."),
            "Give that time in seconds.",
        )
        .setting("now", Seconds(signed_at))
    } else {
        Finding::new(
            Cause::TimestampUnit,
            format!("The timestamp is in {sent}, but the scheme takes {wanted}."),
            format!("Send and sign the time in {wanted}."),
        )
    })
}

fn roughly(skew: Duration) -> String {
    let unit = [(86_400, "days"), (3600, "hours"), (60, "minutes")]
        .into_iter()
        .find(|(length, _)| skew.as_secs() >= 2 * length);
    unit.map(|(length, name)| format!(" ({} {name})", skew.as_secs() / length))
        .unwrap_or_default()
}
