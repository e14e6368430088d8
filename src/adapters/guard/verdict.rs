//! Leaving the verdict in a request's extensions, where the extractors look for it.

use http::Extensions;

use crate::Verified;

/// Marks a request that a guard let through unverified, to tell it from one that met no guard.
#[derive(Clone, Copy)]
pub(crate) struct Unverified;

pub(crate) fn leave_verdict(verified: Option<Verified>, extensions: &mut Extensions) {
    match verified {
        Some(verified) => drop(extensions.insert(verified)),
        None => drop(extensions.insert(Unverified)),
    }
}

/// The answer when a handler takes `Verified`, but the request has none.
#[cfg(any(
    feature = "actix-web",
    feature = "axum",
    feature = "poem",
    feature = "rocket"
))]
pub(crate) fn missing_verified(met_a_guard: bool) -> http::Response<bytes::Bytes> {
    use crate::transport::response::json_response;

    if met_a_guard {
        return crate::scheme::Rejection::unauthorized().into();
    }
    tracing::error!(
        target: "countersign",
        "a handler takes `Verified`, but no verifying layer is in front of it"
    );
    json_response(500, r#"{"error":"the route has no verifying layer"}"#)
}
