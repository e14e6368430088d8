//! Telling the replay store how the handler did.

use std::time::Duration;

use super::budget::Share;
use crate::{replay::Delivery, system::runtime::within};

/// A request whose handler is running. [`Guard::decide`](super::Guard::decide) makes it.
///
/// Dropping it without a call to [`end`](Self::end) counts as a failure, as when the handler is
/// cancelled or panics. A webhook's next copy is then let in.
#[derive(Debug)]
#[must_use = "call `end` with the handler's status, or a copy of the request gets in"]
pub struct InFlight {
    /// `None` if the store need not be told.
    delivery: Option<Box<Delivery>>,
    timeout: Duration,
    /// The body counts against the budget until its handler is done.
    _share: Share,
}

impl InFlight {
    pub(super) fn new(delivery: Delivery, timeout: Duration) -> Self {
        Self {
            delivery: Some(Box::new(delivery)),
            timeout,
            _share: Share::default(),
        }
    }

    pub(super) fn untracked() -> Self {
        Self {
            delivery: None,
            timeout: Duration::ZERO,
            _share: Share::default(),
        }
    }

    pub(super) fn with_share(self, share: Share) -> Self {
        Self {
            _share: share,
            ..self
        }
    }

    /// Tells the replay store the handler's status. Any 2xx counts as handled.
    ///
    /// Call it before the response leaves, so that the quickest retry finds the store up to date.
    pub async fn end(self, status: u16) {
        let Some(delivery) = self.delivery else {
            return;
        };
        let tell_store = async {
            match status {
                200..300 => delivery.finish().await,
                _ => delivery.release().await,
            }
        };
        Box::pin(within(self.timeout, tell_store)).await;
    }
}
