use std::{convert::Infallible, future::pending};

use axum::{Router, body::Bytes, http::HeaderMap};
use countersign::{
    OwnedRequest, Verified,
    adapters::{Guard, tower::VerifyLayer},
};
use futures_util::FutureExt;
use tower::{ServiceBuilder, ServiceExt};

use super::{Server, asked_status, echo};

pub fn axum_app(guard: impl Into<Guard>) -> Router {
    let handler = async |verified: Option<Verified>, headers: HeaderMap, body: Bytes| {
        let status = asked_status(headers.get("x-answer"));
        (status, echo(verified.as_ref(), &body))
    };
    Router::new()
        .fallback(handler)
        .layer(VerifyLayer::new(guard))
}

pub fn serve(app: Router) -> Server {
    Server::of_task(|listener| axum::serve(listener, app).into_future())
}

/// A route whose handler never answers, for [`start`].
pub fn endless(guard: impl Into<Guard>) -> VerifyLayer {
    VerifyLayer::new(guard)
}

/// The status of a request to an [`endless`] route. It needs no runtime.
pub fn start(
    layer: &VerifyLayer,
    request: &OwnedRequest,
) -> impl Future<Output = u16> + Unpin + use<> {
    let head = request
        .headers
        .iter()
        .fold(http::Request::post("/"), |head, (name, value)| {
            head.header(name, value.as_slice())
        });
    let never = ServiceBuilder::new()
        .layer(layer)
        .service_fn(|_| pending::<Result<http::Response<axum::body::Body>, Infallible>>());
    never
        .oneshot(
            head.body(axum::body::Body::from(request.body.clone()))
                .unwrap(),
        )
        .map(|response| response.unwrap().status().as_u16())
}
