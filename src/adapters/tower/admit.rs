//! Putting a tower request to the guard.

use std::fmt::Display;

use bytes::Bytes;
use http::{Response, request::Parts};

use crate::{
    Request,
    adapters::guard::{Guard, Passed, UnverifiedBody, chunks_of, verdict::leave_verdict},
    transport::service::original_uri,
};

/// Puts the request to the guard, and leaves the verdict in its extensions.
pub(crate) async fn admit<B>(
    guard: &Guard,
    parts: &mut Parts,
    body: &mut B,
) -> Result<Passed<Option<Bytes>>, Response<Bytes>>
where
    B: http_body::Body<Data = Bytes, Error: Display> + Unpin,
{
    let head = Request::from_http(&parts.method, original_uri(parts), &parts.headers);
    #[cfg(feature = "lambda")]
    let from_event = crate::transport::lambda::sent_target(parts);
    #[cfg(feature = "lambda")]
    let head = Request {
        target: from_event.as_deref().unwrap_or(head.target),
        ..head
    };
    let extensions = || parts.extensions.clone();
    let admitted = guard
        .pass(head, extensions, chunks_of(body), UnverifiedBody::Left)
        .await?;
    leave_verdict(admitted.verified.clone(), &mut parts.extensions);
    Ok(admitted)
}
