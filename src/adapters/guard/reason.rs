//! Why a request does not reach its handler.

use bytes::Bytes;
use http::Response;

use crate::{Error, scheme::Rejection};

pub(super) enum Reason {
    Handshake(Response<Bytes>),
    Duplicate,
    Shed,
    /// The answer is the vendor's own for this error.
    Refused(Error),
    RefusedWith(Error, Rejection),
}
