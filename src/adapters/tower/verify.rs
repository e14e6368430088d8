//! The layer that lets only verified requests in.

use std::{
    fmt::Display,
    sync::Arc,
    task::{Context, Poll},
};

use bytes::Bytes;
use http::{Request, Response};
use tower_layer::Layer;
use tower_service::Service;

use super::{Body, admit::admit};
use crate::{
    adapters::Guard,
    transport::service::{ResponseFuture, take_ready},
};

/// Verifies each request before the inner service sees any of it.
///
/// The request gains [`Verified`](crate::Verified) in its extensions, and a rejection has the
/// [`Error`](crate::Error) in its own. Under axum, enable the `axum` feature, so that `nest` is
/// undone.
#[derive(Debug, Clone)]
pub struct VerifyLayer {
    guard: Arc<Guard>,
}

impl VerifyLayer {
    /// A layer from a [`Verifier`](crate::Verifier), a [`Sender`](crate::adapters::Sender) or a
    /// [`Guard`].
    pub fn new(guard: impl Into<Guard>) -> Self {
        Self {
            guard: guard.into().mount(),
        }
    }
}

impl<S> Layer<S> for VerifyLayer {
    type Service = Verify<S>;

    fn layer(&self, inner: S) -> Verify<S> {
        Verify {
            guard: self.guard.clone(),
            inner,
        }
    }
}

/// The service that [`VerifyLayer`] makes.
#[derive(Debug, Clone)]
pub struct Verify<S> {
    guard: Arc<Guard>,
    inner: S,
}

impl<S, B, R> Service<Request<B>> for Verify<S>
where
    S: Service<Request<Body<B>>, Response = Response<R>, Future: Send, Error: Send>
        + Clone
        + Send
        + 'static,
    B: http_body::Body<Data = Bytes, Error: Display + Send> + Unpin + Send + 'static,
    R: Send,
{
    type Response = Response<Body<R>>;
    type Error = S::Error;
    type Future = ResponseFuture<Body<R>, S::Error>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request<B>) -> Self::Future {
        let (guard, mut inner) = (self.guard.clone(), take_ready(&mut self.inner));
        ResponseFuture::new(async move {
            let (mut parts, mut body) = request.into_parts();
            let admitted = match admit(&guard, &mut parts, &mut body).await {
                Ok(admitted) => admitted,
                Err(answer) => return Ok(answer.map(Body::from)),
            };
            let body = admitted
                .request
                .map_or_else(|| Body::untouched(body), Body::from);
            let response = inner.call(Request::from_parts(parts, body)).await?;
            admitted.in_flight.end(response.status().as_u16()).await;
            Ok(response.map(Body::untouched))
        })
    }
}
