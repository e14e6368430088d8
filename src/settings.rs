//! What verifiers, signers and explainers know about the deployment.

use alloc::{format, string::String, sync::Arc};
use core::time::Duration;

use crate::{ConfigError, Error, request::split_origin};

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub clock: Option<Arc<dyn Fn() -> Duration + Send + Sync>>,
    pub window: Option<Duration>,
    pub origin: Option<String>,
    pub mount_prefix: Option<String>,
    pub allow_unsigned_body: bool,
}

impl Settings {
    /// Milliseconds since the Unix epoch.
    #[inline]
    pub fn now(&self) -> Result<u64, Error> {
        match &self.clock {
            Some(clock) => Ok(millis(clock())),
            None => system_time().map(millis),
        }
    }

    pub fn set_origin(&mut self, origin: &str) -> Result<(), ConfigError> {
        let origin = parse_origin(origin).ok_or_else(|| {
            ConfigError::setting("the origin", "must be http:// or https://, a host and an optional port, with no path")
        })?;
        self.origin = Some(origin.into());
        Ok(())
    }

    pub fn set_mount_prefix(&mut self, prefix: &str) -> Result<(), ConfigError> {
        let is_path = prefix.starts_with('/') && prefix.bytes().all(|b| b.is_ascii_graphic() && b != b'?' && b != b'#');
        if !is_path && !prefix.is_empty() {
            return Err(ConfigError::setting(
                "the mount prefix",
                format!("must be a path such as /api, not {prefix:?}"),
            ));
        }
        let prefix = prefix.trim_end_matches('/');
        self.mount_prefix = (!prefix.is_empty()).then(|| prefix.into());
        Ok(())
    }
}

/// `text` without its final slash, if it is an origin and nothing more.
pub(crate) fn parse_origin(text: &str) -> Option<&str> {
    let (Some(origin), "" | "/") = split_origin(text) else {
        return None;
    };
    let (_, authority) = origin.split_once("://")?;
    let is_plain = authority.bytes().all(|byte| byte.is_ascii_graphic() && !b"#\\".contains(&byte));
    (is_plain && !authority.is_empty()).then_some(origin)
}

#[inline]
pub(crate) fn millis(duration: Duration) -> u64 {
    duration.as_secs().saturating_mul(1000).saturating_add(duration.subsec_millis().into())
}

#[cfg(feature = "std")]
#[inline]
pub(crate) fn system_time() -> Result<Duration, Error> {
    std::time::UNIX_EPOCH.elapsed().map_err(|_| Error::unavailable("the system clock is before 1970"))
}

#[cfg(not(feature = "std"))]
fn system_time() -> Result<Duration, Error> {
    Err(Error::unavailable("there is no clock: set one, or enable the `std` feature"))
}
