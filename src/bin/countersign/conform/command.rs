//! The user's command as an implementation: started once, and again after each crash.

use std::{
    ffi::OsString,
    io::{self, IsTerminal, Write},
    time::{Duration, Instant},
};

use countersign::conformance::{Implementation, NoAnswer};
use tokio::{runtime::Runtime, sync::watch};

use super::child::{Child, Fault};
use crate::signals::stop_signal;

pub struct Command<'a> {
    runtime: Runtime,
    conversation: Conversation<'a>,
    /// The command has a process group of its own, which a terminal's Ctrl-C does not reach.
    interrupted: watch::Receiver<bool>,
    shows_progress: bool,
}

struct Conversation<'a> {
    words: &'a [OsString],
    timeout: Duration,
    child: Option<Child>,
    /// Whether it has ever got as far as reading a question.
    has_started: bool,
}

impl<'a> Command<'a> {
    pub fn new(words: &'a [OsString], timeout: Duration) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let (interrupt, interrupted) = watch::channel(false);
        let signal = runtime.block_on(async { stop_signal() })?;
        runtime.spawn(async move {
            signal.await;
            interrupt.send_replace(true);
        });
        Ok(Self {
            runtime,
            conversation: Conversation {
                words,
                timeout,
                child: None,
                has_started: false,
            },
            interrupted,
            shows_progress: io::stderr().is_terminal(),
        })
    }
}

impl Implementation for Command<'_> {
    fn answer(&mut self, question: &str) -> Result<String, NoAnswer> {
        self.runtime.block_on(async {
            tokio::select! {
                biased;
                _ = self.interrupted.wait_for(|&is_set| is_set) => {
                    Err(NoAnswer::Unusable("was stopped by a signal".into()))
                }
                answer = self.conversation.ask(question) => answer,
            }
        })
    }

    /// This ends the process, so the next question starts it afresh.
    fn last_words(&mut self) -> String {
        let child = self.conversation.child.take();
        child.map_or_else(String::new, |it| self.runtime.block_on(it.last_words()))
    }

    fn progress(&mut self, done: usize, total: usize) {
        if self.shows_progress && done % 50 == 1 {
            let _ = write!(io::stderr(), "\rcase {done} of {total}");
        }
    }
}

impl Drop for Command<'_> {
    fn drop(&mut self) {
        if let Some(child) = self.conversation.child.take() {
            self.runtime.block_on(child.finish());
        }
        if self.shows_progress {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}

impl Conversation<'_> {
    async fn ask(&mut self, question: &str) -> Result<String, NoAnswer> {
        let began = Instant::now();
        let limit = match self.child {
            Some(_) => self.timeout,
            None => self.timeout.saturating_mul(3),
        };
        let outcome = tokio::time::timeout(limit, self.running()?.ask(question)).await;
        let had_started = std::mem::replace(&mut self.has_started, true);
        let fault = match outcome {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(fault)) => Some(fault),
            Err(_) => None,
        };
        let child = self
            .child
            .take()
            .ok_or(NoAnswer::Unusable("is gone".into()))?;
        Err(match fault {
            None => NoAnswer::Hung(format!(
                "gave no answer in {} s (is each line flushed?){}",
                limit.as_secs_f64(),
                child.kill().await
            )),
            Some(Fault::Flooded(what)) => {
                NoAnswer::Crashed(format!("wrote {what}{}", child.kill().await))
            }
            Some(Fault::Ended) => {
                let how = child.finish().await;
                if !had_started && self.ends_unasked(began.elapsed()).await? {
                    NoAnswer::Unusable(format!("cannot start: it {how}"))
                } else {
                    NoAnswer::Crashed(how)
                }
            }
        })
    }

    fn running(&mut self) -> Result<&mut Child, NoAnswer> {
        let child = match self.child.take() {
            Some(child) => child,
            None => Child::start(self.words).map_err(|error| {
                NoAnswer::Unusable(format!(
                    "cannot start: {}: {error}",
                    self.words[0].display()
                ))
            })?,
        };
        Ok(self.child.insert(child))
    }

    /// Tells a command that cannot start from one that dies of its first question.
    async fn ends_unasked(&mut self, first_life: Duration) -> Result<bool, NoAnswer> {
        let limit = 2 * first_life + Duration::from_secs(1);
        Ok(self.running()?.ends_within(limit).await)
    }
}
