//! A host on one thread. When nothing else is left to do, its clock jumps to the next timer.

use std::{
    cell::RefCell,
    mem,
    pin::pin,
    sync::{Arc, Mutex, MutexGuard},
    task::{Poll, Waker},
    time::Duration,
};

pub use by_hand_attribute::by_hand as test;
use countersign::_host::{Ask, Driver, Host};

use crate::support::NOW;

thread_local! {
    static CURRENT: RefCell<Arc<Desk>> = RefCell::default();
}

#[derive(Default)]
struct Desk(Mutex<State>);

#[derive(Default)]
struct State {
    /// When it started, since the Unix epoch.
    start: Duration,
    time: Duration,
    is_woken: bool,
    asks: Vec<Ask>,
    /// The tests' own timers.
    sleepers: Vec<(Duration, Waker)>,
}

impl Desk {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }
}

impl Host for Desk {
    fn now(&self) -> Duration {
        let state = self.state();
        state.start + state.time
    }

    fn steady_time(&self) -> Duration {
        self.state().time
    }

    fn random_bytes(&self) -> Option<[u8; 16]> {
        Some(fastrand::u128(..).to_be_bytes())
    }

    fn ask(&self, ask: Ask) {
        self.state().asks.push(ask);
    }

    fn wake(&self) {
        self.state().is_woken = true;
    }
}

/// Runs `work`, with the stand-in internet to answer its asks.
pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    drive(work, crate::server::answer)
}

pub fn drive<T>(work: impl Future<Output = T>, answer: impl FnMut(Ask)) -> T {
    drive_from(Duration::from_secs(NOW), work, answer)
}

/// Runs `work`, and then whatever it has left in the background.
pub fn drive_from<T>(
    start: Duration,
    work: impl Future<Output = T>,
    mut answer: impl FnMut(Ask),
) -> T {
    let desk = Arc::new(Desk::default());
    desk.state().start = start;
    CURRENT.set(desk.clone());
    let (driver, mut work, mut output) = (Driver::new(desk.clone()), pin!(work), None);
    loop {
        driver.run(|context| {
            if output.is_none()
                && let Poll::Ready(done) = work.as_mut().poll(context)
            {
                output = Some(done);
            }
        });
        let asks = mem::take(&mut desk.state().asks);
        asks.into_iter().for_each(&mut answer);
        if mem::take(&mut desk.state().is_woken) {
            continue;
        }
        let pause = driver.pause();
        if pause.is_none()
            && let Some(output) = output.take()
        {
            return output;
        }
        let mut state = desk.state();
        let sleepers = state.sleepers.iter().map(|(due, _)| *due);
        let next = sleepers.chain(pause.map(|it| state.time + it)).min();
        let now = next.expect("something is awaited that can never come");
        state.time = now;
        let due: Vec<_> = state.sleepers.extract_if(.., |it| it.0 <= now).collect();
        drop(state);
        due.into_iter().for_each(|(_, waker)| waker.wake());
    }
}

/// A driver whose owner polls it now and then, with the asks that it has made since.
pub fn idle_driver() -> (Driver, impl Fn() -> Vec<Ask>) {
    let desk = Arc::new(Desk::default());
    let driver = Driver::new(desk.clone());
    (driver, move || mem::take(&mut desk.state().asks))
}

pub mod time {
    use std::future::poll_fn;

    use futures_util::future::{Either, select};

    use super::*;

    pub fn elapsed() -> Duration {
        CURRENT.with_borrow(|desk| desk.steady_time())
    }

    pub async fn sleep(pause: Duration) {
        let (desk, due) = (CURRENT.with_borrow(Arc::clone), elapsed() + pause);
        let wait = poll_fn(|context| {
            let mut state = desk.state();
            if state.time >= due {
                return Poll::Ready(());
            }
            state.sleepers.push((due, context.waker().clone()));
            Poll::Pending
        });
        wait.await;
    }

    pub async fn timeout<T>(limit: Duration, work: impl Future<Output = T>) -> Result<T, ()> {
        match select(pin!(work), pin!(sleep(limit))).await {
            Either::Left((output, _)) => Ok(output),
            Either::Right(_) => Err(()),
        }
    }
}
