use core::time::Duration;

use super::time_dot_body;
use crate::{Error, scheme::*};

const REQUEST_ID: &str = "x-request-id";

/// `data-contract`: the Shell platform's calls to `/data-contract/{describe,export,delete}`.
///
/// ```text
/// X-Timestamp: MILLISECONDS
/// X-Request-Id: ID              optional
/// X-Signature: hex HMAC-SHA256 of TIMESTAMP . body
/// ```
///
/// The method, path and request id are not signed.
#[derive(Debug, Clone, Copy)]
pub struct DataContract;

impl SignatureScheme for DataContract {
    fn spec(&self) -> Spec {
        Spec::builtin("data-contract", Algorithm::HmacSha256)
            .with_key(KeyFormat::Text, "the app's Data-Contract secret, as text")
            .with_window(Duration::from_secs(300))
            .with_nonce(NonceUse::RequestId, NonceStyle::Prefixed("req_"))
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        time_dot_body::read(request, claim, TimeFormat::Milliseconds)?;
        match request.header(REQUEST_ID)? {
            None | Some(b"") => Ok(()),
            Some(id) => claim.set_nonce(REQUEST_ID, id),
        }
    }

    fn write(
        &self,
        _: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        time_dot_body::write(claim, message);
        Ok(())
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        time_dot_body::attach(draft, TimeFormat::Milliseconds)?;
        draft.set_header(
            "X-Request-Id",
            draft.nonce(request.text_header(REQUEST_ID)?)?,
        )
    }

    fn rejection(&self, _: &Error) -> Option<Rejection> {
        let body = r#"{"status":"error","error":{"code":"INVALID_SIGNATURE","message":"Invalid or expired signature"}}"#;
        Some(Rejection::json(401, body))
    }
}
