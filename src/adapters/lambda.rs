//! A layer for an AWS Lambda handler that takes `lambda_http`'s requests.
//!
//! Each instance of a function has its own memory, so refusing replays needs a shared store.

use std::{
    sync::Arc,
    task::{Context, Poll},
};

use bytes::Bytes;
use http::Response;
use lambda_http::{Body, IntoResponse, Request};
use tower_layer::Layer;
use tower_service::Service;

use super::{Guard, tower::admit};
use crate::{
    scheme::Rejection,
    transport::service::{ResponseFuture, take_ready},
};

/// Verifies each event before the handler sees it, and leaves the handler's types as they are.
///
/// The request gains [`Verified`](crate::Verified) in its extensions, and a rejection has the
/// [`Error`](crate::Error) in its own.
#[derive(Debug, Clone)]
pub struct VerifyLayer {
    guard: Arc<Guard>,
}

impl VerifyLayer {
    /// A layer from a [`Verifier`](crate::Verifier), a [`Sender`](super::Sender) or a [`Guard`].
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

impl<S> Service<Request> for Verify<S>
where
    S: Service<Request, Response: IntoResponse, Future: Send, Error: Send> + Clone + Send + 'static,
{
    type Response = Response<Body>;
    type Error = S::Error;
    type Future = ResponseFuture<Body, S::Error>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Self::Future {
        let (guard, mut inner) = (self.guard.clone(), take_ready(&mut self.inner));
        ResponseFuture::new(async move {
            let (mut parts, body) = request.into_parts();
            // The guard reads a copy, so that the handler's body stays text or binary as it came.
            let admitted = match admit(&guard, &mut parts, &mut body.clone()).await {
                Ok(admitted) => admitted,
                Err(answer) => return Ok(answer.map(to_body)),
            };
            let handled = inner.call(Request::from_parts(parts, body));
            let converted = handled.await?.into_response();
            let response = converted.await;
            admitted.in_flight.end(response.status().as_u16()).await;
            Ok(response)
        })
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> lambda_http::BoxFuture<'static, Response<Body>> {
        Box::pin(std::future::ready(self.into()))
    }
}

fn to_body(bytes: Bytes) -> Body {
    String::from_utf8(bytes.into()).map_or_else(|binary| binary.into_bytes().into(), Body::from)
}
