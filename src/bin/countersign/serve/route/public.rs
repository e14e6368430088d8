//! A public route's guard. It verifies nothing, but reads bodies under the same limits as the rest.

use countersign::{
    Error, SignatureScheme, Verifier,
    adapters::Guard,
    scheme::{Algorithm, Claim, Draft, Message, Spec, View},
    settings::GuardSettings,
};

use crate::outcome::Fatal;

pub fn guard(limits: &GuardSettings) -> Result<Guard, Fatal> {
    let nobody = Verifier::without_keys(NeverSigned)?;
    Ok(limits.guard(nobody, None, None)?.optional())
}

struct NeverSigned;

impl SignatureScheme for NeverSigned {
    fn spec(&self) -> Spec {
        Spec::new("public", Algorithm::HmacSha256)
    }

    fn read<'a>(&self, _: &View<'a>, _: &mut Claim<'a>) -> Result<(), Error> {
        unsigned()
    }

    fn write(&self, _: &View<'_>, _: &Claim<'_>, _: &mut Message<'_>) -> Result<(), Error> {
        unsigned()
    }

    fn attach(&self, _: &View<'_>, _: &mut Draft<'_>) -> Result<(), Error> {
        unsigned()
    }
}

fn unsigned() -> Result<(), Error> {
    Err(Error::missing_signature("signature"))
}
