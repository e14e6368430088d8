//! Verifying a response.

use super::{Verified, Verifier};
use crate::{Error, request::Response};

impl Verifier {
    /// Verifies a response under [`Rfc9421`](crate::schemes::Rfc9421). Any other scheme refuses it.
    ///
    /// The method, origin, path and query that the result [covers](Verified::covers) are those of
    /// the request that it answers. The headers and body are the response's own. To rely on the
    /// status, [`require`](crate::schemes::Rfc9421::require) `@status`.
    pub fn verify_response(&self, response: &Response<'_>) -> Result<Verified, Error> {
        self.spec().check_signs_responses()?;
        self.verify(&response.message)
    }

    /// The key that a response names, as [`key_id`](Self::key_id) gives it for a request.
    pub fn response_key_id(&self, response: &Response<'_>) -> Result<Option<String>, Error> {
        self.spec().check_signs_responses()?;
        self.key_id(&response.message)
    }
}
