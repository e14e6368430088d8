//! Signing a response.

use super::Signer;
use crate::{Error, Signed, request::Response};

impl Signer {
    /// Works out the headers that sign a response under [`Rfc9421`](crate::schemes::Rfc9421). Any
    /// other scheme refuses it.
    pub fn sign_response(&self, response: &Response<'_>) -> Result<Signed, Error> {
        self.spec.check_signs_responses()?;
        self.sign(&response.message)
    }
}
