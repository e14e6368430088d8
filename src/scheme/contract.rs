//! The trait that every scheme implements.

use alloc::{string::String, sync::Arc};

use super::{Claim, Draft, Message, Recipient, Rejection, Spec, View};
use crate::{ConfigError, Error};

/// One vendor's rules for signing a request.
pub trait SignatureScheme: Send + Sync + 'static {
    /// The facts that hold for every request. Asked for at construction, not per request.
    fn spec(&self) -> Spec;

    /// Reads the time, nonce and signatures into `claim`.
    ///
    /// Return [`Error::MissingSignature`] only when the request is not signed with this scheme at
    /// all: adapters in optional mode let such a request through.
    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error>;

    /// Writes the signed bytes, piece by piece.
    ///
    /// It may be called several times for one request, and must write the same bytes each time.
    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error>;

    /// Puts the time, nonce and signature where [`read`](Self::read) will find them.
    ///
    /// The signer calls it with a placeholder signature, reads and writes the result as a verifier
    /// would, and calls it again with the real one.
    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error>;

    /// The credential that the request names, for a key look-up. It may be asked of an unsigned
    /// request.
    fn key_id(&self, _request: &View<'_>) -> Result<Option<String>, Error> {
        Ok(None)
    }

    /// The vendor's answer to a rejected request, where it has one.
    fn rejection(&self, _error: &Error) -> Option<Rejection> {
        None
    }

    /// This scheme for one [`Recipient`]. A scheme that needs none refuses.
    fn pinned_to(&self, _recipient: &Recipient) -> Result<Arc<dyn SignatureScheme>, ConfigError> {
        Err(ConfigError::useless_recipient(self.spec().id()))
    }
}

/// Anything that names a scheme: a built-in, your own [`SignatureScheme`], or a registry's entry.
pub trait IntoScheme {
    /// The shared scheme.
    fn into_scheme(self) -> Arc<dyn SignatureScheme>;
}

impl<S: SignatureScheme> IntoScheme for S {
    fn into_scheme(self) -> Arc<dyn SignatureScheme> {
        Arc::new(self)
    }
}

impl IntoScheme for Arc<dyn SignatureScheme> {
    fn into_scheme(self) -> Arc<dyn SignatureScheme> {
        self
    }
}
