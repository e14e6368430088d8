//! The paths at which the user is waiting for a vendor to deliver a key.
//!
//! Nothing proves who sent such a key. So one is taken only while the user waits for it, and it goes
//! to the user alone, and never into a verifier.

use std::{
    collections::HashMap,
    future::pending,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use futures_channel::oneshot;

use crate::{ConfigError, Error, parse::url::split_query};

const MAX_KEY_LENGTH: usize = 256;

/// Clones share their registrations.
#[derive(Clone, Default)]
pub(in crate::adapters::guard) struct Registrations(Arc<Mutex<Waiting>>);

type Waiting = HashMap<String, oneshot::Sender<String>>;

impl Registrations {
    /// Waits for one key at `path`, from now until the future is dropped.
    pub fn open(&self, path: &str) -> Result<impl Future<Output = String> + use<>, ConfigError> {
        let refuse = |reason| Err(ConfigError::setting("the registration's path", reason));
        if !path.starts_with('/') || path.contains(['?', '#']) {
            return refuse("must start with / and have no query");
        }
        let mut waiting = self.lock();
        waiting.retain(|_, waiter| !waiter.is_canceled());
        if waiting.contains_key(path) {
            return refuse("is already waiting for a key");
        }
        let (waiter, key) = oneshot::channel();
        waiting.insert(path.into(), waiter);
        Ok(async move {
            match key.await {
                Ok(key) => key,
                // Every clone of the sender is gone, so no key will come.
                Err(_) => pending().await,
            }
        })
    }

    /// Hands over the key that `field` holds, which ends the registration at that target's path.
    pub(super) fn deliver(&self, target: &str, field: &str, key: &[u8]) -> Result<(), Error> {
        if !(1..=MAX_KEY_LENGTH).contains(&key.len()) || !key.iter().all(u8::is_ascii_graphic) {
            let reason = format!("is not 1 to {MAX_KEY_LENGTH} visible ASCII characters");
            return Err(Error::malformed(field, reason));
        }
        let (path, _) = split_query(target);
        let waiter = self.lock().remove(path);
        waiter
            .and_then(|waiter| waiter.send(String::from_utf8_lossy(key).into()).ok())
            .ok_or_else(|| Error::malformed(field, "came while no registration was pending there"))
    }

    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
