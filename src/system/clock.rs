//! The time, from the system or from the user's own clock.

use alloc::sync::Arc;
use core::time::Duration;

use crate::Error;

/// The system clock, unless the user gave another.
#[derive(Clone, Default)]
pub(crate) struct Clock(Option<Arc<dyn Fn() -> Duration + Send + Sync>>);

impl Clock {
    pub fn new(since_epoch: impl Fn() -> Duration + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(since_epoch)))
    }

    pub fn is_system(&self) -> bool {
        self.0.is_none()
    }

    /// Milliseconds since the Unix epoch.
    pub fn now(&self) -> Result<u64, Error> {
        match &self.0 {
            Some(since_epoch) => Ok(millis(since_epoch())),
            None => system_time().map(millis),
        }
    }
}

pub(crate) fn millis(duration: Duration) -> u64 {
    duration
        .as_secs()
        .saturating_mul(1000)
        .saturating_add(duration.subsec_millis().into())
}

#[cfg(feature = "std")]
fn system_time() -> Result<Duration, Error> {
    #[cfg(feature = "_host")]
    if let Some(host) = super::executor::current_host() {
        return Ok(host.now());
    }
    // Asking the standard library for the time would panic there.
    if cfg!(all(target_family = "wasm", target_os = "unknown")) {
        return Err(Error::unavailable(
            "bare WebAssembly has no clock: pass the host's to `with_clock`",
        ));
    }
    std::time::UNIX_EPOCH
        .elapsed()
        .map_err(|_| Error::unavailable("the system clock is before 1970"))
}

#[cfg(not(feature = "std"))]
fn system_time() -> Result<Duration, Error> {
    Err(Error::unavailable(
        "there is no clock: set one, or enable the `std` feature",
    ))
}
