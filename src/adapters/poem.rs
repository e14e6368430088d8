//! Middleware for Poem, and `Verified` as its extractor.

use std::{io, sync::Arc};

use bytes::Bytes;
use http_body_util::combinators::BoxBody;
use poem::{Body, Endpoint, FromRequest, IntoResponse, Middleware, RequestBody, Response};

use super::guard::{
    Guard, UnverifiedBody, chunks_of,
    verdict::{Unverified, leave_verdict, missing_verified},
};
use crate::{Request, Verified, scheme::Rejection};

/// Verifies each request before the wrapped endpoint sees any of it.
///
/// The request gains [`Verified`] in its extensions, and a rejection has the
/// [`Error`](crate::Error) in its own.
#[derive(Debug, Clone)]
pub struct VerifyMiddleware {
    guard: Arc<Guard>,
}

impl VerifyMiddleware {
    /// Middleware from a [`Verifier`](crate::Verifier), a [`Sender`](super::Sender) or a [`Guard`].
    pub fn new(guard: impl Into<Guard>) -> Self {
        Self {
            guard: guard.into().mount(),
        }
    }
}

impl<E: Endpoint> Middleware<E> for VerifyMiddleware {
    type Output = Verify<E>;

    fn transform(&self, inner: E) -> Verify<E> {
        Verify {
            guard: self.guard.clone(),
            inner,
        }
    }
}

/// The endpoint that [`VerifyMiddleware`] makes.
#[derive(Debug)]
pub struct Verify<E> {
    guard: Arc<Guard>,
    inner: E,
}

impl<E: Endpoint> Endpoint for Verify<E> {
    type Output = Response;

    async fn call(&self, mut request: poem::Request) -> poem::Result<Response> {
        let mut body = BoxBody::<Bytes, io::Error>::from(request.take_body());
        let head = Request::from_http(request.method(), original_uri(&request), request.headers());
        let extensions = || request.extensions().clone();
        let decision =
            self.guard
                .pass(head, extensions, chunks_of(&mut body), UnverifiedBody::Left);
        let admitted = match decision.await {
            Ok(admitted) => admitted,
            Err(answer) => return Ok(convert(answer)),
        };
        request.set_body(admitted.request.map_or(body.into(), Body::from));
        leave_verdict(admitted.verified, request.extensions_mut());

        let outcome = self.inner.call(request).await;
        let outcome = outcome.map(IntoResponse::into_response);
        let status = outcome
            .as_ref()
            .map_or_else(poem::Error::status, Response::status);
        admitted.in_flight.end(status.as_u16()).await;
        outcome
    }
}

/// An unverified request gets 401, and a route with no verifying middleware 500.
impl FromRequest<'_> for Verified {
    async fn from_request(request: &poem::Request, _: &mut RequestBody) -> poem::Result<Self> {
        request.data::<Self>().cloned().ok_or_else(|| {
            let answer = missing_verified(request.data::<Unverified>().is_some());
            poem::Error::from_response(convert(answer))
        })
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        convert(self.into())
    }
}

impl From<Rejection> for poem::Error {
    fn from(rejection: Rejection) -> Self {
        Self::from_response(rejection.into_response())
    }
}

/// The URI on the wire: `nest` cuts the request's own short.
///
/// Only Poem's server records it. A request that was built by hand, as in a test, has `/` there.
fn original_uri(request: &poem::Request) -> &http::Uri {
    match request.original_uri() {
        unset if unset == "/" => request.uri(),
        recorded => recorded,
    }
}

fn convert(answer: http::Response<Bytes>) -> Response {
    let (parts, body) = answer.into_parts();
    let mut response = Response::from((parts.status, body));
    *response.headers_mut() = parts.headers;
    *response.extensions_mut() = parts.extensions;
    response
}
