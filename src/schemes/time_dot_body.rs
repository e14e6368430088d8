//! `X-Signature` over `TIMESTAMP.body`, which Data-Contract and Starship's webhooks share.

use crate::{Error, request::Name, scheme::*};

const SIGNATURE: &str = "x-signature";
const TIMESTAMP: &str = "x-timestamp";
static HEADERS: [Name; 2] = [Name::from_static(SIGNATURE), Name::from_static(TIMESTAMP)];

pub(super) fn read<'a>(
    request: &View<'a>,
    claim: &mut Claim<'a>,
    format: TimeFormat,
) -> Result<(), Error> {
    let [signature, timestamp] = &request.look_up_prepared(HEADERS.each_ref());
    claim.add_signature(SIGNATURE, signature.signature()?, HEX_SHA256)?;
    claim.set_time(TIMESTAMP, timestamp.required()?, format)
}

pub(super) fn write(claim: &Claim<'_>, message: &mut Message<'_>) {
    message
        .put(Field::Time, claim.time_text())
        .literal(".")
        .body();
}

pub(super) fn attach(draft: &mut Draft<'_>, format: TimeFormat) -> Result<(), Error> {
    draft.set_header("X-Signature", draft.signature(0, Encoding::Hex))?;
    draft.set_header("X-Timestamp", draft.time(format)?)
}
