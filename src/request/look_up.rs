//! What a request has under one header name.

use super::Name;
use crate::{Error, Limit, error::limit::MAX_HEADER_LENGTH};

#[inline]
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b)
}

/// What a request has under one header name.
///
/// A fault is reported when the value is read and not when it is found, so that each scheme decides
/// which of its errors comes first.
#[derive(Clone, Copy)]
#[allow(missing_debug_implementations, reason = "the value may be a signature")]
pub struct Header<'n, 'a> {
    name: &'n str,
    #[cfg(feature = "http")]
    pub(crate) parsed_name: Option<&'n http::HeaderName>,
    value: Option<&'a [u8]>,
    has_conflict: bool,
}

impl<'n, 'a> Header<'n, 'a> {
    /// A header that has not been found yet.
    pub(crate) fn named(name: &'n str) -> Self {
        Self {
            name,
            #[cfg(feature = "http")]
            parsed_name: None,
            value: None,
            has_conflict: false,
        }
    }

    /// As [`named`](Self::named), for a name that many requests are asked for.
    pub(crate) fn prepared(name: &'n Name) -> Self {
        Self {
            name,
            #[cfg(feature = "http")]
            parsed_name: name.parsed.as_ref(),
            value: None,
            has_conflict: false,
        }
    }

    /// Takes a header's value if it has this name.
    #[inline]
    pub(crate) fn consider(&mut self, name: &str, value: &'a [u8]) {
        if same_name(self.name, name) {
            self.add_value(value);
        }
    }

    pub(crate) fn add_value(&mut self, value: &'a [u8]) {
        match self.value {
            None => self.value = Some(value),
            Some(first) => self.has_conflict |= first.trim_ascii() != value.trim_ascii(),
        }
    }

    pub(crate) fn name(&self) -> &'n str {
        self.name
    }

    /// The trimmed value. Conflicting repeats are refused, since the handler might read the other
    /// one.
    pub(crate) fn optional(&self) -> Result<Option<&'a [u8]>, Error> {
        let Some(value) = self.value else {
            return Ok(None);
        };
        Limit::HeaderLength.check(value.len(), MAX_HEADER_LENGTH)?;
        if self.has_conflict {
            return Err(Error::malformed(
                self.name,
                "is repeated with different values",
            ));
        }
        Ok(Some(value.trim_ascii()))
    }

    /// The value of the header that marks the scheme. A request without it counts as unsigned.
    pub(crate) fn signature(&self) -> Result<&'a [u8], Error> {
        self.optional()?
            .ok_or_else(|| Error::missing_signature(self.name))
    }

    /// The value of any other header that must be there.
    pub(crate) fn required(&self) -> Result<&'a [u8], Error> {
        self.optional()?
            .ok_or_else(|| Error::missing_field(self.name))
    }
}
