//! What an error from the `redis` crate means for the store.

use redis::{ErrorKind, RedisError, ServerErrorKind};

/// Redis itself sent this error, so the connection works.
pub(super) fn is_reply(error: &RedisError) -> bool {
    error.code().is_some()
}

/// After a failover the old primary may stay connected, as a replica. Only a new connection then
/// reaches the new primary.
pub(super) fn is_from_replica(error: &RedisError) -> bool {
    // Redis 6 wraps an error that a script meets in one of its own.
    matches!(error.code(), Some("READONLY" | "MASTERDOWN"))
        || error.detail().is_some_and(|it| it.contains("-READONLY "))
}

/// Redis will not run this command, as when it is full, and asking again would not help.
///
/// The replies of a restart or a failover are not refusals. They pass, and may answer the second
/// sending of a command whose first did run.
pub(super) fn is_refusal(error: &RedisError) -> bool {
    let is_loading = error.kind() == ErrorKind::Server(ServerErrorKind::BusyLoading);
    is_reply(error) && !(is_loading || error.is_cluster_error() || is_from_replica(error))
}

/// Only the text tells, since the program chooses the TLS library and so the error's type.
pub(super) fn is_about_certificate(error: &RedisError) -> bool {
    !is_reply(error) && error.to_string().contains("certificate")
}
