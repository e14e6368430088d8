//! A signature as the way past a paywall.

use std::{
    fmt::Display,
    future::poll_fn,
    sync::Arc,
    task::{Context, Poll},
};

use bytes::Bytes;
use http::{Request, Response};
use tower_layer::Layer;
use tower_service::Service;

use super::admit::admit;
use crate::{adapters::Guard, transport::service::ResponseFuture};

/// Puts a verifier in front of any paywall layer, in the one order that works.
///
/// | the request | goes |
/// |---|---|
/// | has a valid signature | straight to the handler |
/// | is unsigned | to the paywall |
/// | is signed, but fails | nowhere: it gets the scheme's rejection, never a 402 |
///
/// The choice is made inside the service, so no header or extension can make it. Bodies keep their
/// types, which must convert from `Bytes`, as axum's do.
#[derive(Debug, Clone)]
pub struct BypassLayer<P> {
    guard: Arc<Guard>,
    paywall: P,
}

impl<P> BypassLayer<P> {
    /// Lets requests that `guard` verifies skip `paywall`.
    pub fn new(guard: impl Into<Guard>, paywall: P) -> Self {
        Self {
            guard: guard.into().optional().mount(),
            paywall,
        }
    }
}

impl<S: Clone, P: Layer<S>> Layer<S> for BypassLayer<P> {
    type Service = Bypass<S, P::Service>;

    fn layer(&self, inner: S) -> Self::Service {
        Bypass {
            guard: self.guard.clone(),
            paid: self.paywall.layer(inner.clone()),
            free: inner,
        }
    }
}

/// The service that [`BypassLayer`] makes.
#[derive(Debug, Clone)]
pub struct Bypass<S, P> {
    guard: Arc<Guard>,
    free: S,
    paid: P,
}

impl<S, P, B, R> Service<Request<B>> for Bypass<S, P>
where
    S: Service<Request<B>, Response = Response<R>, Future: Send, Error: Send>
        + Clone
        + Send
        + 'static,
    P: Service<Request<B>, Response = Response<R>, Future: Send, Error = S::Error>
        + Clone
        + Send
        + 'static,
    B: http_body::Body<Data = Bytes, Error: Display + Send> + From<Bytes> + Unpin + Send + 'static,
    R: From<Bytes> + Send,
{
    type Response = Response<R>;
    type Error = S::Error;
    type Future = ResponseFuture<R, S::Error>;

    /// Which service must be ready is known only after verification.
    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: Request<B>) -> Self::Future {
        let Self { guard, free, paid } = self.clone();
        ResponseFuture::new(async move {
            let (mut parts, mut body) = request.into_parts();
            let admitted = match admit(&guard, &mut parts, &mut body).await {
                Ok(admitted) => admitted,
                Err(answer) => return Ok(answer.map(R::from)),
            };
            let request = Request::from_parts(parts, admitted.request.map_or(body, B::from));
            let response = match admitted.verified {
                Some(_) => call_when_ready(free, request).await?,
                None => call_when_ready(paid, request).await?,
            };
            admitted.in_flight.end(response.status().as_u16()).await;
            Ok(response)
        })
    }
}

async fn call_when_ready<S: Service<T>, T>(
    mut service: S,
    request: T,
) -> Result<S::Response, S::Error> {
    poll_fn(|context| service.poll_ready(context)).await?;
    service.call(request).await
}
