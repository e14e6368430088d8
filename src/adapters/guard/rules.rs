//! What a guard has been told.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use http::Response;

use super::{origin::OriginRules, sender::Sender};
use crate::Error;

pub(crate) const DEFAULT_BODY_LIMIT: usize = 2 << 20;
pub(crate) const DEFAULT_BODY_BUDGET: usize = 256 << 20;
pub(crate) const DEFAULT_BODY_TIMEOUT: Duration = Duration::from_secs(30);

type Rewrite = dyn Fn(&Error, &mut Response<Bytes>) + Send + Sync;

#[derive(Clone)]
pub(crate) struct Rules {
    /// There is always at least one.
    pub(super) senders: Vec<Sender>,
    pub(super) body_limit: usize,
    pub(super) body_budget: usize,
    pub(super) body_timeout: Duration,
    pub(super) backend_timeout: Duration,
    pub(super) is_optional: bool,
    #[cfg(feature = "explain")]
    pub(super) explains: bool,
    /// Puts an explanation's fixes in the terms of whoever reads the log.
    #[cfg(feature = "explain")]
    pub(crate) reword: fn(crate::explain::Explanation) -> crate::explain::Explanation,
    #[cfg(feature = "cli")]
    pub(super) keeps_evidence: bool,
    pub(super) allows_method_override: bool,
    pub(super) origins: OriginRules,
    pub(super) rewrite: Option<Arc<Rewrite>>,
}

impl Rules {
    pub fn new(sender: Sender) -> Self {
        Self {
            senders: vec![sender],
            body_limit: DEFAULT_BODY_LIMIT,
            body_budget: DEFAULT_BODY_BUDGET,
            body_timeout: DEFAULT_BODY_TIMEOUT,
            backend_timeout: Duration::from_secs(2),
            is_optional: false,
            #[cfg(feature = "explain")]
            explains: false,
            #[cfg(feature = "explain")]
            reword: |explanation| explanation.spelled(str::to_owned),
            #[cfg(feature = "cli")]
            keeps_evidence: false,
            allows_method_override: false,
            origins: OriginRules::default(),
            rewrite: None,
        }
    }
}
