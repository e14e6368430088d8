//! A scheme's line in a list of them.

use serde::Serialize;

use crate::{Registry, scheme::Spec};

/// A scheme in brief. A list of these serialises as `countersign schemes --json` prints it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SchemeSummary {
    /// The scheme's id.
    pub id: String,
    /// Which secret the vendor means, and what it looks like.
    pub secret: String,
    /// The default window, if the scheme signs a time.
    pub window_seconds: Option<u64>,
}

impl SchemeSummary {
    /// Every scheme of a registry, in order of id. Aliases are left out.
    pub fn all(registry: &Registry) -> Vec<Self> {
        registry
            .iter()
            .map(|(_, scheme)| Self::new(&scheme.spec()))
            .collect()
    }

    pub(super) fn new(spec: &Spec) -> Self {
        Self {
            id: spec.id().into(),
            secret: spec.secret().into(),
            window_seconds: spec.window().map(|window| window.as_secs()),
        }
    }
}
