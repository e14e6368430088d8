//! `Verified` as an axum extractor, and `Rejection` as a response.

use axum::{
    extract::{FromRequestParts, OptionalFromRequestParts},
    response::{IntoResponse, Response},
};
use http::request::Parts;

use super::guard::verdict::{Unverified, missing_verified};
use crate::{Verified, scheme::Rejection};

/// An unverified request gets 401, and a route with no verifying layer 500.
impl<S: Sync> FromRequestParts<S> for Verified {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Response> {
        let verified =
            <Self as OptionalFromRequestParts<S>>::from_request_parts(parts, state).await?;
        verified.ok_or_else(|| missing_verified(true).map(Into::into))
    }
}

/// `None` for a request that was let through unverified. A route with no verifying layer gets 500.
impl<S: Sync> OptionalFromRequestParts<S> for Verified {
    type Rejection = Response;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Option<Self>, Response> {
        match (
            parts.extensions.get::<Self>(),
            parts.extensions.get::<Unverified>(),
        ) {
            (None, None) => Err(missing_verified(false).map(Into::into)),
            (verified, _) => Ok(verified.cloned()),
        }
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        self.into()
    }
}
