//! What a guard asks its host for.

use std::{fmt, net::IpAddr};

use bytes::Bytes;
use futures_channel::oneshot;
use http::{Response, request::Parts};

use super::{Get, Statement};
use crate::{
    Secret,
    adapters::{Credential, Tenant},
};

/// One piece of work for the host. The guard keeps the time: a late answer is ignored.
pub enum Ask {
    /// The next piece of the request's body. The guard stops asking at its limit.
    Chunk(Reply<Piece>),
    /// What the user's look-up has for this key id.
    Keys(Option<String>, Reply<Credential>),
    /// The tenant that the user's look-up finds for this head.
    Tenant(Box<Parts>, Reply<Option<Tenant>>),
    /// What the user's own key source has for this key id.
    Key(String, Reply<Option<Secret>>),
    /// The addresses of a name that a stranger chose. A host that could not then connect to just
    /// those that pass must answer with an error that says so.
    Resolve(String, Reply<Vec<IpAddr>>),
    /// The answer to a GET.
    Fetch(Get, Reply<Response<Bytes>>),
    /// The reply to a Redis command, given as its name and arguments. A number is written in
    /// decimal, and nil is `None`.
    Redis(Vec<String>, Reply<Option<String>>),
    /// The reply to an SQL statement.
    Sql(Statement, Reply<Option<String>>),
    /// Long work, to be called on a thread that holds up no other request, if the host has one.
    Compute(Box<dyn FnOnce() + Send>),
}

impl Ask {
    /// The variant's name.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Chunk(_) => "Chunk",
            Self::Keys(..) => "Keys",
            Self::Tenant(..) => "Tenant",
            Self::Key(..) => "Key",
            Self::Resolve(..) => "Resolve",
            Self::Fetch(..) => "Fetch",
            Self::Redis(..) => "Redis",
            Self::Sql(..) => "Sql",
            Self::Compute(_) => "Compute",
        }
    }

    /// See [`Reply::is_wanted`].
    pub fn is_wanted(&self) -> bool {
        match self {
            Self::Chunk(reply) => reply.is_wanted(),
            Self::Keys(_, reply) => reply.is_wanted(),
            Self::Tenant(_, reply) => reply.is_wanted(),
            Self::Key(_, reply) => reply.is_wanted(),
            Self::Resolve(_, reply) => reply.is_wanted(),
            Self::Fetch(_, reply) => reply.is_wanted(),
            Self::Redis(_, reply) | Self::Sql(_, reply) => reply.is_wanted(),
            Self::Compute(_) => true,
        }
    }
}

/// The rest of an ask may hold a client's credentials.
impl fmt::Debug for Ask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.kind())
    }
}

/// What reading a body gave.
#[derive(Debug)]
pub enum Piece {
    /// These bytes, and there may be more.
    More(Bytes),
    /// These bytes end it.
    Last(Bytes),
    /// Other code has read the body, and has not kept its bytes.
    Taken,
}

/// The way back for one answer. Dropping it counts as a failure.
pub struct Reply<T>(pub(super) oneshot::Sender<Result<T, String>>);

impl<T> Reply<T> {
    /// It may be called from any thread. An error's text is logged, and never sent to the client.
    pub fn send(self, answer: Result<T, String>) {
        let _ = self.0.send(answer);
    }

    /// False once the guard has stopped waiting, so that the host can cancel the work.
    pub fn is_wanted(&self) -> bool {
        !self.0.is_canceled()
    }
}

impl<T> fmt::Debug for Reply<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reply").finish_non_exhaustive()
    }
}
