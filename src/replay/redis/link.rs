//! The way to Redis, and what to do when a command's fate is unknown.

use std::time::Duration;

use super::{
    answer::{Answer, Failure},
    commands::Command,
};
use crate::system::runtime::{sleep, spawn};

/// The pauses between a follow-up's attempts double from this. Ten attempts then span most of a
/// lease.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const FOLLOW_UP_ATTEMPTS: u32 = 10;

/// A reply as text, with a number in decimal. `None` is Redis's nil.
pub(crate) type Reply = Option<String>;

#[derive(Clone)]
pub(super) struct Link {
    pub carrier: Carrier,
    pub timeout: Duration,
}

#[derive(Clone)]
pub(super) enum Carrier {
    #[cfg(feature = "redis")]
    Client(super::client::Client),
    #[cfg(feature = "_host")]
    Host(fn(Command) -> crate::system::host::Answer<Reply>),
}

impl Link {
    pub async fn run(&self, command: Command) -> Answer<Reply> {
        self.send(command).await.map_err(|failure| failure.error)
    }

    /// As [`run`](Self::run). If no answer comes, or the caller stops waiting, the command may or
    /// may not have run. `follow_up` then puts that right in the background: it is sent until it
    /// answers 1.
    pub async fn run_or_follow_up(&self, command: Command, follow_up: Command) -> Answer<Reply> {
        let mut on_drop = FollowUp {
            link: self,
            command: Some(follow_up),
        };
        let answer = self.send(command).await;
        if !answer.as_ref().is_err_and(|failure| failure.may_have_run) {
            on_drop.command = None;
        }
        answer.map_err(|failure| failure.error)
    }

    async fn send(&self, command: Command) -> Result<Reply, Failure> {
        match &self.carrier {
            #[cfg(feature = "redis")]
            Carrier::Client(client) => client.run(&command, self.timeout).await,
            // Each client words its errors in its own way, so any may hide a command that ran.
            #[cfg(feature = "_host")]
            Carrier::Host(send) => {
                let answer = crate::system::runtime::within(self.timeout, send(command)).await;
                let answer = answer.unwrap_or_else(|| Err(super::answer::no_answer(self.timeout)));
                answer.map_err(|why| Failure::new(why.into(), true))
            }
        }
    }
}

/// Starts sending its command when it is dropped.
struct FollowUp<'a> {
    link: &'a Link,
    command: Option<Command>,
}

impl Drop for FollowUp<'_> {
    fn drop(&mut self) {
        let Some(command) = self.command.take() else {
            return;
        };
        let link = self.link.clone();
        spawn(async move {
            for attempt in 0..FOLLOW_UP_ATTEMPTS {
                if matches!(link.run(command.clone()).await, Ok(Some(reply)) if reply == "1") {
                    return;
                }
                sleep(FIRST_PAUSE * 2u32.pow(attempt)).await;
            }
        });
    }
}
