//! A header's name, prepared once for every request that it is looked up in.

use alloc::borrow::Cow;
use core::ops::Deref;

#[derive(Debug, Clone)]
pub(crate) struct Name {
    text: Cow<'static, str>,
    /// An `http::HeaderMap` would otherwise parse the text at each look-up. This and lending the
    /// sink together save about 0.1 of the HMAC's own time at 1 KiB.
    #[cfg(feature = "http")]
    pub parsed: Option<http::HeaderName>,
}

impl Name {
    pub fn new(text: &str) -> Self {
        Self {
            text: Cow::Owned(text.into()),
            #[cfg(feature = "http")]
            parsed: text.parse().ok(),
        }
    }

    /// For a `static`. The text must be in lower case.
    pub const fn from_static(text: &'static str) -> Self {
        Self {
            text: Cow::Borrowed(text),
            #[cfg(feature = "http")]
            parsed: Some(http::HeaderName::from_static(text)),
        }
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}
