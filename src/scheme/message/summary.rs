//! What a message turned out to be, apart from its bytes.

use crate::scheme::Coverage;

#[derive(Clone, Copy, Default)]
pub(crate) struct Summary {
    pub coverage: Coverage,
    pub needs: BodyNeeds,
    /// The message states a body or URL that the request is not known to have, so no signature may
    /// count.
    pub contradicts_request: bool,
}

/// What a message asked of the body. It tells a stream what to compute.
#[derive(Clone, Copy, Default)]
pub(crate) struct BodyNeeds {
    /// The raw body is a piece of the message.
    pub raw: bool,
    pub sha256: bool,
    pub sha512: bool,
    /// The message depends on whether the body is empty.
    pub length: bool,
    /// The message cannot be written in one pass over the body, so a stream has to collect it.
    pub whole: bool,
}
