//! Stores in an SQL database, whichever driver runs their statements.

#[cfg(feature = "postgres")]
pub(super) mod postgres;
#[cfg(feature = "sqlite")]
pub(super) mod sqlite;
#[cfg(any(feature = "sqlite", feature = "_host"))]
pub mod sqlite_file;
pub(crate) mod statements;

use std::{
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use statements::{Dialect, SWEEP_BATCH, Statement};

use super::remote::{DEFAULT_TIMEOUT, Failure, Remote, Reply, Server, Step, no_answer};
use crate::system::runtime::{spawn, within};

/// Rows can then be removed four times as fast as they are made.
const TAKES_PER_SWEEP: usize = SWEEP_BATCH / 4;

type Running = Pin<Box<dyn Future<Output = Result<Reply, Failure>> + Send>>;

#[derive(Clone)]
struct Database {
    shared: Arc<Shared>,
    timeout: Duration,
}

struct Shared {
    dialect: &'static Dialect,
    /// It is told how long the answer will be waited for.
    driver: Box<dyn Fn(Statement, Duration) -> Running + Send + Sync>,
    has_table: AtomicBool,
    takes: AtomicUsize,
}

/// A store whose statements a host runs. Each driver words its errors in its own way, so any may
/// hide a statement that ran.
#[cfg(feature = "_host")]
pub(crate) fn over_host<F>(
    dialect: &'static Dialect,
    run: impl Fn(Statement) -> F + Send + Sync + 'static,
) -> Arc<dyn super::ReplayStore>
where
    F: Future<Output = Result<Reply, String>> + Send + 'static,
{
    Arc::new(Database::over(dialect, move |statement, _| {
        let answer = run(statement);
        Box::pin(async { answer.await.map_err(Failure::in_doubt) })
    }))
}

impl Database {
    fn over(
        dialect: &'static Dialect,
        driver: impl Fn(Statement, Duration) -> Running + Send + Sync + 'static,
    ) -> Remote<Self> {
        let shared = Arc::new(Shared {
            dialect,
            driver: Box::new(driver),
            has_table: false.into(),
            takes: 0.into(),
        });
        let timeout = DEFAULT_TIMEOUT;
        let server = Self { shared, timeout };
        Remote { server }
    }

    /// The table may be what is missing, so after any failure it is looked for again.
    async fn send(&self, statement: Statement) -> Result<Reply, Failure> {
        let Shared {
            dialect,
            driver,
            has_table,
            ..
        } = &*self.shared;
        let answer = within(self.timeout, async {
            if !has_table.load(Relaxed) {
                for set_up in dialect.set_up() {
                    let made = driver(set_up, self.timeout).await;
                    made.map_err(|failure| Failure::refused(failure.error))?;
                }
                has_table.store(true, Relaxed);
            }
            let answer = driver(statement, self.timeout).await;
            answer.inspect_err(|_| has_table.store(false, Relaxed))
        });
        let timed_out = || Err(Failure::in_doubt(no_answer(dialect.name, self.timeout)));
        answer.await.unwrap_or_else(timed_out)
    }

    /// The first take starts a sweep too, since a short-lived process may make no other.
    fn count_take(&self) {
        let earlier = self.shared.takes.fetch_add(1, Relaxed);
        if earlier.is_multiple_of(TAKES_PER_SWEEP) {
            let database = self.clone();
            spawn(async move { drop(database.send(database.shared.dialect.sweep()).await) });
        }
    }
}

impl Server for Database {
    async fn run(&self, step: &Step) -> Result<Reply, Failure> {
        let dialect = self.shared.dialect;
        // A full database that is not ready gets no requests, so this has to make the room.
        if let Step::Rehearse(_) = step {
            self.send(dialect.sweep()).await?;
        }
        let answer = self.send(dialect.for_step(step)).await;
        if let Step::Claim { .. } | Step::Lease(_) = step {
            self.count_take();
        }
        answer
    }
}
