use axum::{Router, body::Bytes, http::HeaderMap};
use countersign::{
    Verified,
    adapters::{Guard, tower::VerifyLayer},
};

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

pub fn start(app: Router) -> Server {
    Server::of_task(|listener| axum::serve(listener, app).into_future())
}
