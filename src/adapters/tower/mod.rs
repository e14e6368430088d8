//! Layers for tower, and so for axum and hyper.

mod body;
mod bypass;
mod verify;

use std::{
    fmt::{self, Display},
    pin::Pin,
    task::{Context, Poll, ready},
};

pub use body::Body;
pub use bypass::{Bypass, BypassLayer};
use bytes::Bytes;
use http::{Response, request::Parts};
pub use verify::{Verify, VerifyLayer};

use super::guard::{Guard, Pass, Unverified};
use crate::Request;

/// The future of this crate's services.
pub struct ResponseFuture<B, E>(Pin<Box<dyn Future<Output = Result<Response<B>, E>> + Send>>);

impl<B, E> ResponseFuture<B, E> {
    pub(crate) fn new(future: impl Future<Output = Result<Response<B>, E>> + Send + 'static) -> Self {
        Self(Box::pin(future))
    }
}

impl<B, E> Future for ResponseFuture<B, E> {
    type Output = Result<Response<B>, E>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        self.0.as_mut().poll(context)
    }
}

impl<B, E> fmt::Debug for ResponseFuture<B, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResponseFuture").finish_non_exhaustive()
    }
}

/// The instance that reported ready is the one to call, so the clone stays behind.
pub(crate) fn take_ready<S: Clone>(service: &mut S) -> S {
    let unready = service.clone();
    std::mem::replace(service, unready)
}

/// The URI on the wire: axum's `nest` cuts the request's own short.
pub(crate) fn original_uri(parts: &Parts) -> &http::Uri {
    #[cfg(feature = "axum")]
    if let Some(axum::extract::OriginalUri(uri)) = parts.extensions.get() {
        return uri;
    }
    &parts.uri
}

/// Puts the request to the guard, and leaves the verdict in its extensions.
async fn admit<B>(guard: &Guard, parts: &mut Parts, body: &mut B) -> Result<Pass, Response<Bytes>>
where
    B: http_body::Body<Data = Bytes, Error: Display> + Unpin,
{
    let head = Request::received(&parts.method, original_uri(parts), &parts.headers);
    // Trailers are unsigned, so they are dropped.
    let next_chunk = |context: &mut Context<'_>| {
        let frame = ready!(Pin::new(&mut *body).poll_frame(context));
        Poll::Ready(frame.map(|frame| frame.map(|frame| frame.into_data().unwrap_or_default())))
    };
    let pass = guard.admit(head, next_chunk).await?;
    match &pass.verified {
        Some(verified) => drop(parts.extensions.insert(verified.clone())),
        None => drop(parts.extensions.insert(Unverified)),
    }
    Ok(pass)
}
