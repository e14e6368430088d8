//! An offer's `extra.paymentFlow`, which says whether money moves before the handler runs or after.

use super::Requirement;

const FIELD: &str = "paymentFlow";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Flow {
    /// The payment is settled after the handler has succeeded.
    Authorization,
    /// It is settled before the handler runs. This is the paywall's flow.
    Upfront,
    /// A deposit is settled before, and the final charge after.
    Escrow,
    Unknown,
}

impl Flow {
    /// The flow that an offer names, if any.
    pub fn named_by(offer: &Requirement) -> Option<Self> {
        let name = offer.extra.as_ref()?.get(FIELD)?;
        match name.as_str() {
            Some("authorization") => Some(Self::Authorization),
            Some("upfront") => Some(Self::Upfront),
            Some("escrow") => Some(Self::Escrow),
            _ if name.is_null() => None,
            _ => Some(Self::Unknown),
        }
    }
}

/// The offer as the paywall makes it, or why the paywall cannot.
///
/// A payment for `authorization` is signed just as one for `upfront` is, so that name is corrected.
#[cfg(feature = "x402")]
pub(super) fn declare_upfront(mut offer: Requirement) -> Result<Requirement, &'static str> {
    use serde_json::{Map, Value};

    if let Some(Flow::Escrow | Flow::Unknown) = Flow::named_by(&offer) {
        return Err("its paymentFlow is not upfront, the only one that the paywall follows");
    }
    let mut extra = match offer.extra {
        Some(Value::Object(extra)) => extra,
        None | Some(Value::Null) => Map::new(),
        Some(_) => return Err("its extra is not a JSON object, so it cannot hold a paymentFlow"),
    };
    extra.insert(FIELD.into(), "upfront".into());
    offer.extra = Some(extra.into());
    Ok(offer)
}
