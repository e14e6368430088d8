//! A replay claim while its handler runs.

use std::time::Duration;

use super::{
    Sender,
    runtime::{detach, within},
};
use crate::replay::Ticket;

/// Dropped unsettled, it counts as a failure: the handler was cancelled, panicked or returned an error.
#[derive(Default)]
pub(crate) struct Hold {
    ticket: Option<Ticket>,
    releases_on_failure: bool,
    timeout: Duration,
}

impl Hold {
    pub(super) fn new(ticket: Ticket, sender: &Sender, timeout: Duration) -> Self {
        let has_work_to_do = sender.is_retried || sender.acknowledges_duplicates;
        Self { ticket: has_work_to_do.then_some(ticket), releases_on_failure: sender.is_retried, timeout }
    }

    /// Called before the response leaves, so that the quickest retry finds the store up to date.
    pub async fn settle(mut self, status: u16) {
        let Some(ticket) = self.ticket.take() else { return };
        // Any other status stays merely claimed: acknowledging the retry of a 429 would lose its event.
        match status {
            200..300 => within(self.timeout, ticket.finish()).await,
            500.. if self.releases_on_failure => within(self.timeout, ticket.release()).await,
            _ => None,
        };
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        let Some(ticket) = self.ticket.take().filter(|_| self.releases_on_failure) else { return };
        let timeout = self.timeout;
        detach(async move { within(timeout, ticket.release()).await.unwrap_or_default() });
    }
}
