//! The JSON responses that this crate writes itself.

use bytes::Bytes;
use http::Response;

pub(crate) fn json_response(status: u16, body: impl Into<Bytes>) -> Response<Bytes> {
    crate::convert::http::json_response(status, body.into())
}
