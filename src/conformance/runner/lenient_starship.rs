//! Starship's rules without our limit on the decoded query.

use crate::{
    Error, SignatureScheme,
    parse::query,
    scheme::{Claim, Draft, Message, Spec, View},
    schemes::{Starship, starship::decoded_query},
};

/// It takes the decoded query even where that would fit two requests, as the vendor's clients sign
/// it. It only tells a difference from a failure, and must never guard anything.
pub(super) struct LenientStarship;

impl SignatureScheme for LenientStarship {
    fn spec(&self) -> Spec {
        Starship.spec()
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        Starship.read(request, claim)?;
        if let Some(sent) = request.path_and_query()?.1 {
            claim.add_form(0, decoded_query(&query::pairs(sent.as_bytes())?));
        }
        Ok(())
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        Starship.write(request, claim, message)
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        Starship.attach(request, draft)
    }
}
