//! A store in one file, and the thread that writes to it.

use std::{
    fmt, iter,
    path::{Path, PathBuf},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use futures_channel::oneshot;
use rusqlite::{Connection, ErrorCode, TransactionBehavior};

use super::{
    Database,
    sqlite_file::{LOCK_PAUSE, LOCK_WAIT, PRAGMAS, absolute_path, unusable},
    statements::{SQLITE, Statement},
};
use crate::{
    ConfigError,
    replay::{
        Entry, Lease, Outcome, ReplayStore, StoreFuture,
        remote::{Failure, Remote, Reply},
        store::delegate,
    },
};

/// This bounds how long other processes are locked out.
const MAX_BATCH: usize = 256;

/// A replay store in an SQLite file, which the processes of one machine can share. Clones share one
/// thread, and it needs no particular async runtime.
///
/// The file and its table are made on first use. Its directory must exist, and be on a local disk.
/// A crash of the process forgets nothing, but a power cut can forget the latest entries.
///
/// ```
/// use countersign::replay::{ReplayCheck, SqliteStore};
///
/// let check = ReplayCheck::new(SqliteStore::new("replays.db")?);
/// # Ok::<(), countersign::ConfigError>(())
/// ```
#[derive(Clone)]
pub struct SqliteStore(Remote<Database>);

impl SqliteStore {
    /// A store in the file at `path`. A URL or `:memory:` is refused.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, ConfigError> {
        let path = absolute_path(path.as_ref())?;
        let (jobs, queue) = mpsc::channel();
        let writer = Writer {
            path,
            connection: None,
        };
        let thread = thread::Builder::new().name("countersign-sqlite".into());
        thread.spawn(move || writer.run(&queue)).map_err(unusable)?;
        Ok(Self(Database::over(&SQLITE, move |statement, _| {
            let (reply, answer) = oneshot::channel();
            let _ = jobs.send(Job { statement, reply });
            Box::pin(async {
                let stopped = |_| Failure::refused("SQLite's thread has stopped");
                answer.await.map_err(stopped)?.map_err(Failure::refused)
            })
        })))
    }

    /// The SQL that makes the table, for your own migrations.
    pub fn schema() -> &'static str {
        &SQLITE.schema
    }
}

impl ReplayStore for SqliteStore {
    delegate!(store => store.0);
}

impl fmt::Debug for SqliteStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SqliteStore").finish_non_exhaustive()
    }
}

struct Job {
    statement: Statement,
    reply: oneshot::Sender<Result<Reply, String>>,
}

struct Writer {
    path: PathBuf,
    connection: Option<Connection>,
}

impl Writer {
    /// A commit costs more than a statement, so the statements that are waiting share one.
    fn run(mut self, queue: &mpsc::Receiver<Job>) {
        while let Ok(first) = queue.recv() {
            let waiting = iter::once(first).chain(queue.try_iter());
            let wanted = waiting.filter(|job| !job.reply.is_canceled());
            let batch: Vec<Job> = wanted.take(MAX_BATCH).collect();
            let replies = self.commit_when_unlocked(&batch);
            for (position, job) in batch.into_iter().enumerate() {
                let _ = job.reply.send(match &replies {
                    Ok(replies) => Ok(replies[position].clone()),
                    Err(error) => Err(format!("SQLite: {error}")),
                });
            }
        }
    }

    fn commit_when_unlocked(&mut self, batch: &[Job]) -> rusqlite::Result<Vec<Reply>> {
        let start = Instant::now();
        loop {
            match self.commit(batch) {
                Err(error) if error.sqlite_error_code() != Some(ErrorCode::DatabaseBusy) => {
                    // A file that was opened read-only stays so until it is opened again.
                    self.connection = None;
                    return Err(error);
                }
                Err(_) if start.elapsed() < LOCK_WAIT => thread::sleep(LOCK_PAUSE),
                outcome => return outcome,
            }
        }
    }

    fn commit(&mut self, batch: &[Job]) -> rusqlite::Result<Vec<Reply>> {
        let connection = match &mut self.connection {
            Some(connection) => connection,
            none => none.insert(open(&self.path)?),
        };
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let replies = batch.iter().map(|job| run(&transaction, &job.statement));
        let replies = replies.collect::<Result<_, _>>()?;
        transaction.commit().map(|()| replies)
    }
}

fn open(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(Duration::ZERO)?;
    connection.execute_batch(PRAGMAS)?;
    Ok(connection)
}

fn run(connection: &Connection, statement: &Statement) -> rusqlite::Result<Reply> {
    let mut prepared = connection.prepare_cached(statement.text)?;
    for (name, argument) in [c"$1", c"$2", c"$3", c"$4", c"$5"]
        .into_iter()
        .zip(&statement.arguments)
    {
        prepared.raw_bind_parameter(name, argument)?;
    }
    let mut rows = prepared.raw_query();
    rows.next()?.map(|row| row.get(0)).transpose()
}
