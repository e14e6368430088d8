//! Driving a guard with no async runtime, for the packages in other languages. It is not part of
//! the API.
//!
//! A *host* is the program around the library. The guard keeps every rule, and [asks](Ask) the host
//! for each piece of I/O. For each request, the host:
//!
//! 1. makes a [`Driver`], and polls [`decide`] in it until there is a decision;
//! 2. runs the handler, and meanwhile goes on running the driver, which renews the lease;
//! 3. polls [`InFlight::end`](crate::adapters::InFlight::end) in it;
//! 4. runs it until [`Driver::pause`] is `None`, since a fetch or a repair may outlast the request.
//!
//! Key sources need no setting up: under a driver, they ask its host.

mod ask;
mod body;
mod driver;

use std::{sync::Arc, task::Context};

pub use ask::{Ask, Piece, Reply};
use body::Body;
use bytes::Bytes;
use driver::ask;
pub use driver::{Driver, Host};
use http::{Extensions, request::Parts};

use crate::{
    Request, Secret,
    adapters::{
        Credential, Decision, Guard, Tenant,
        guard::{self, UnverifiedBody},
    },
    replay::{
        RedisStore, ReplayStore,
        sql::{
            over_host,
            statements::{POSTGRES, SQLITE},
        },
    },
};
pub use crate::{
    replay::sql::{sqlite_file, statements::Statement},
    system::get::Get,
};

/// Decides on a request, and asks for its body only if that is needed. `head` must have the path and
/// query that the client sent.
///
/// The handler's `request` is the body, or `None` if none of it was asked for.
pub async fn decide(guard: &Guard, head: &Parts) -> Decision<Option<Bytes>> {
    let fix = "Have the guard read the body first.";
    decide_on(guard, Request::from(head), || head.extensions.clone(), fix).await
}

/// As [`decide`], for a head that `http`'s types need not accept. `fix` is logged if other code has
/// read the body.
pub(crate) async fn decide_on(
    guard: &Guard,
    head: Request<'_>,
    extensions: impl Fn() -> Extensions,
    fix: &str,
) -> Decision<Option<Bytes>> {
    let mut body = Body::of(&head);
    let chunks = |context: &mut Context<'_>| body.poll_next(context);
    match guard::decide(&guard.rules, head, extensions, chunks, UnverifiedBody::Left).await {
        Ok(passed) => passed.into(),
        Err(mut decision) => {
            body.account_for(&mut decision, fix);
            decision
        }
    }
}

/// For [`Sender::with_key_lookup`](crate::adapters::Sender::with_key_lookup).
pub async fn keys(key_id: Option<String>) -> Result<Credential, String> {
    ask(|reply| Ask::Keys(key_id, reply)).await
}

/// For [`Sender::with_tenant_lookup`](crate::adapters::Sender::with_tenant_lookup).
pub async fn tenant(head: Parts) -> Result<Option<Tenant>, String> {
    ask(|reply| Ask::Tenant(Box::new(head), reply)).await
}

/// For [`KeySource::custom`](crate::key_sources::KeySource::custom).
pub async fn key(key_id: String) -> Result<Option<Secret>, String> {
    ask(|reply| Ask::Key(key_id, reply)).await
}

/// A store whose commands the host runs. Its entries are those of any other [`RedisStore`].
pub fn redis() -> RedisStore {
    RedisStore::over_host(|command| ask(|reply| Ask::Redis(command, reply)))
}

/// For [`sqlite`] and [`postgres`].
pub async fn sql(statement: Statement) -> Result<Option<String>, String> {
    ask(|reply| Ask::Sql(statement, reply)).await
}

/// A store whose statements `run` runs, on SQLite 3.35 or later. Its entries are those of any other.
pub fn sqlite<F>(run: impl Fn(Statement) -> F + Send + Sync + 'static) -> Arc<dyn ReplayStore>
where
    F: Future<Output = Result<Option<String>, String>> + Send + 'static,
{
    over_host(&SQLITE, run)
}

/// As [`sqlite`], for PostgreSQL.
pub fn postgres<F>(run: impl Fn(Statement) -> F + Send + Sync + 'static) -> Arc<dyn ReplayStore>
where
    F: Future<Output = Result<Option<String>, String>> + Send + 'static,
{
    over_host(&POSTGRES, run)
}
