//! Middleware for actix-web, and `Verified` as its extractor.

use std::{
    future::{Ready, ready},
    pin::Pin,
    rc::Rc,
    sync::Arc,
    task::Context,
};

use actix_web::{
    FromRequest, HttpMessage, HttpRequest, HttpResponse, Responder,
    body::{BoxBody, EitherBody},
    dev::{Payload, Service, ServiceRequest, ServiceResponse, Transform, forward_ready},
    error::InternalError,
    http::{StatusCode, header::HeaderMap},
};
use bytes::Bytes;
use futures_core::Stream;
use http::Extensions;

use super::guard::{
    Guard, UnverifiedBody,
    verdict::{Unverified, missing_verified},
};
use crate::{Error, Headers, Request, Verified, scheme::Rejection};

/// Verifies each request before the wrapped service sees any of it.
///
/// The request gains [`Verified`] in its extensions, and a rejection has the [`Error`] in its own.
/// Register it after `NormalizePath`, so that it runs first and sees the path that was signed.
#[derive(Debug, Clone)]
pub struct VerifyMiddleware {
    guard: Arc<Guard>,
    share: fn(&ServiceRequest, &mut Extensions),
}

impl VerifyMiddleware {
    /// Middleware from a [`Verifier`](crate::Verifier), a [`Sender`](super::Sender) or a [`Guard`].
    pub fn new(guard: impl Into<Guard>) -> Self {
        Self {
            guard: guard.into().mount(),
            share: |_, _| {},
        }
    }

    /// Fills the extensions that a [tenant look-up](super::Sender::with_tenant_lookup) sees.
    ///
    /// actix-web's own cannot leave their thread, so copy from the request what the look-up needs.
    #[must_use]
    pub fn with_extensions(self, share: fn(&ServiceRequest, &mut Extensions)) -> Self {
        Self { share, ..self }
    }
}

impl<S, B> Transform<S, ServiceRequest> for VerifyMiddleware
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = actix_web::Error> + 'static,
{
    type Response = ServiceResponse<EitherBody<B>>;
    type Error = actix_web::Error;
    type Transform = Verify<S>;
    type InitError = ();
    type Future = Ready<Result<Verify<S>, ()>>;

    fn new_transform(&self, inner: S) -> Self::Future {
        ready(Ok(Verify {
            middleware: self.clone(),
            inner: Rc::new(inner),
        }))
    }
}

/// The service that [`VerifyMiddleware`] makes.
#[derive(Debug)]
pub struct Verify<S> {
    middleware: VerifyMiddleware,
    inner: Rc<S>,
}

impl<S, B> Service<ServiceRequest> for Verify<S>
where
    S: Service<ServiceRequest, Response = ServiceResponse<B>, Error = actix_web::Error> + 'static,
{
    type Response = ServiceResponse<EitherBody<B>>;
    type Error = actix_web::Error;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, Self::Error>>>>;

    forward_ready!(inner);

    fn call(&self, mut request: ServiceRequest) -> Self::Future {
        let (VerifyMiddleware { guard, share }, inner) =
            (self.middleware.clone(), self.inner.clone());
        Box::pin(async move {
            let mut payload = request.take_payload();
            let extensions = || {
                let mut extensions = Extensions::new();
                share(&request, &mut extensions);
                extensions
            };
            let chunks = |context: &mut Context<'_>| Pin::new(&mut payload).poll_next(context);
            let decision = guard.pass(head(&request), extensions, chunks, UnverifiedBody::Left);
            let admitted = match decision.await {
                Ok(admitted) => admitted,
                Err(answer) => {
                    return Ok(request.into_response(convert(answer)).map_into_right_body());
                }
            };
            request.set_payload(admitted.request.map_or(payload, Payload::from));
            match admitted.verified {
                Some(verified) => drop(request.extensions_mut().insert(verified)),
                None => drop(request.extensions_mut().insert(Unverified)),
            }
            let outcome = inner.call(request).await;
            let status = outcome.as_ref().map_or_else(
                |error| error.as_response_error().status_code(),
                ServiceResponse::status,
            );
            admitted.in_flight.end(status.as_u16()).await;
            outcome.map(ServiceResponse::map_into_left_body)
        })
    }
}

/// An unverified request gets 401, and a route with no verifying middleware 500.
impl FromRequest for Verified {
    type Error = actix_web::Error;
    type Future = Ready<Result<Self, Self::Error>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        let extensions = request.extensions();
        ready(extensions.get::<Self>().cloned().ok_or_else(|| {
            let answer = convert(missing_verified(extensions.contains::<Unverified>()));
            InternalError::from_response("the request is not verified", answer).into()
        }))
    }
}

impl Responder for Rejection {
    type Body = BoxBody;

    fn respond_to(self, _: &HttpRequest) -> HttpResponse {
        self.into()
    }
}

impl From<Rejection> for HttpResponse {
    fn from(rejection: Rejection) -> Self {
        convert(rejection.into())
    }
}

impl From<Rejection> for actix_web::Error {
    fn from(rejection: Rejection) -> Self {
        InternalError::from_response("the request is rejected", rejection.into()).into()
    }
}

impl Headers for HeaderMap {
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        self.iter()
            .for_each(|(name, value)| visit(name.as_str(), value.as_bytes()));
    }
}

fn head(request: &ServiceRequest) -> Request<'_> {
    let uri = request.uri();
    let authority = uri.authority().map(|authority| authority.as_str());
    let target = uri.path_and_query().map_or("", |target| target.as_str());
    Request::received(
        request.method().as_str(),
        authority,
        target,
        request.headers(),
    )
}

/// actix-web is built on an older `http`, whose types are not these.
fn convert(answer: http::Response<Bytes>) -> HttpResponse {
    let (mut parts, body) = answer.into_parts();
    let mut response = HttpResponse::build(
        StatusCode::from_u16(parts.status.as_u16()).unwrap_or(StatusCode::UNAUTHORIZED),
    );
    for (name, value) in &parts.headers {
        response.append_header((name.as_str(), value.as_bytes()));
    }
    if let Some(error) = parts.extensions.remove::<Error>() {
        response.extensions_mut().insert(error);
    }
    response.body(body)
}
