//! The parts of a request that a signature can cover.

use core::fmt;

/// What a piece of a signed message is, and so what a signature covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Field {
    /// The method.
    Method,
    /// The host, and perhaps the URL scheme and port.
    Origin,
    /// The path.
    Path,
    /// The whole query.
    Query,
    /// Some headers, besides the time and nonce.
    Header,
    /// Every byte of the body, directly or through its hash.
    Body,
    /// The body's hash.
    BodyHash,
    /// Some values decoded from the body. The rest of it is unsigned.
    BodyFields,
    /// The time.
    Time,
    /// The nonce or delivery id.
    Nonce,
    /// Separators, and anything else.
    Other,
}

impl Field {
    /// The name in lower case, as reports show it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Method => "method",
            Self::Origin => "origin",
            Self::Path => "path",
            Self::Query => "query",
            Self::Header => "headers",
            Self::Body => "body",
            Self::BodyHash => "body hash",
            Self::BodyFields => "body fields",
            Self::Time => "time",
            Self::Nonce => "nonce",
            Self::Other => "other",
        }
    }

    /// The name as data has it, with no space.
    #[doc(hidden)]
    pub fn _name_in_reports(self) -> &'static str {
        match self {
            Self::BodyHash => "body_hash",
            Self::BodyFields => "body_fields",
            _ => self.as_str(),
        }
    }
}

/// A set of fields. It is gathered from what a scheme writes and not from what it declares, so it
/// cannot overstate what is signed.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Coverage(u16);

impl Coverage {
    pub fn add(&mut self, field: Field) {
        self.0 |= 1 << field as u16;
        if field == Field::BodyHash {
            self.add(Field::Body);
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.0 |= other.0;
    }

    pub fn has(self, field: Field) -> bool {
        self.0 & (1 << field as u16) != 0
    }

    pub fn fields(self) -> impl Iterator<Item = Field> {
        use Field::*;
        [
            Method, Origin, Path, Query, Header, Body, BodyFields, Time, Nonce,
        ]
        .into_iter()
        .filter(move |&field| self.has(field))
    }
}

impl fmt::Debug for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.fields()).finish()
    }
}
