use core::time::Duration;

use crate::{Error, scheme::*};

const SIGNATURE: &str = "X-Cld-Signature";
const TIMESTAMP: &str = "X-Cld-Timestamp";

/// `cloudinary`.
///
/// ```text
/// X-Cld-Timestamp: SECONDS
/// X-Cld-Signature: hex SHA-1 or SHA-256 of body TIMESTAMP SECRET
/// ```
///
/// This is a plain hash, and not an HMAC. The secret comes last, so a signature cannot be extended.
///
/// Cloudinary signs upload parameters the same way and with the same secret. A server that signs
/// whatever parameters a browser asks for lets that browser forge notifications.
#[derive(Debug, Clone, Copy)]
pub struct Cloudinary;

impl SignatureScheme for Cloudinary {
    fn spec(&self) -> Spec {
        Spec::builtin("cloudinary", Algorithm::SuffixSha1)
            .with_algorithm(Algorithm::SuffixSha256)
            .with_key(KeyFormat::Text, "the API secret (not the API key), as text")
            .with_window(Duration::from_secs(7200))
            .with_sender_kind(SenderKind::Webhook)
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let [signature, timestamp] = &request.look_up([SIGNATURE, TIMESTAMP]);
        let signature = signature.signature()?;
        let algorithm = algorithm_of(signature)
            .ok_or_else(|| Error::malformed(SIGNATURE, "is not 40 or 64 hex digits"))?;
        claim.add_signature(
            SIGNATURE,
            signature,
            SignatureKind::new(Encoding::Hex, algorithm),
        )?;
        claim.set_time(TIMESTAMP, timestamp.required()?, TimeFormat::Seconds)?;
        claim.refuse_padded_time(TIMESTAMP)
    }

    fn write(
        &self,
        _: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        message.body().put(Field::Time, claim.time_text());
        Ok(())
    }

    /// A request that is signed again keeps its hash. Any other gets SHA-1, Cloudinary's default.
    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        if let Some(algorithm) = request.header(SIGNATURE)?.and_then(algorithm_of) {
            draft.set_algorithm(algorithm);
        }
        draft.set_header(TIMESTAMP, draft.time(TimeFormat::Seconds)?)?;
        draft.set_header(SIGNATURE, draft.signature(0, Encoding::Hex))
    }
}

/// Only its length tells which hash an account is set to use.
fn algorithm_of(signature: &[u8]) -> Option<Algorithm> {
    match signature.len() {
        40 => Some(Algorithm::SuffixSha1),
        64 => Some(Algorithm::SuffixSha256),
        _ => None,
    }
}
