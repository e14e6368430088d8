//! Headers that list several signatures, such as `t=…,v1=…,v1=…`.

use super::{Algorithm, Claim, Encoding, Signature};
use crate::{Error, Limit, limit::MAX_SIGNATURES, query::split_once};

/// The `label=value` entries of a header, trimmed. An entry with no `=` has an empty value.
pub(crate) struct Labelled<'a> {
    rest: Option<&'a [u8]>,
    separator: u8,
    assign: u8,
}

impl<'a> Labelled<'a> {
    #[inline]
    pub fn new(header: &'a [u8], separator: u8, assign: u8) -> Self {
        Self { rest: Some(header), separator, assign }
    }
}

impl<'a> Iterator for Labelled<'a> {
    type Item = (&'a [u8], &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let mut entry = self.rest.take()?;
        // `contains` scans a word at a time, and the last entry is usually the long one.
        if entry.contains(&self.separator)
            && let Some((first, rest)) = split_once(entry, self.separator)
        {
            (entry, self.rest) = (first, Some(rest));
        }
        let (label, value) = split_once(entry, self.assign).unwrap_or((entry, b""));
        Some((label.trim_ascii(), value.trim_ascii()))
    }
}

/// Gathers signatures of which any may match, so an unreadable one is fatal only if all are.
pub(crate) struct SignatureList {
    encoding: Encoding,
    offered: usize,
    unreadable: Option<Algorithm>,
}

impl SignatureList {
    #[inline]
    pub fn new(encoding: Encoding) -> Self {
        Self { encoding, offered: 0, unreadable: None }
    }

    #[inline]
    pub fn offer(
        &mut self,
        claim: &mut Claim<'_>,
        text: &[u8],
        algorithm: Algorithm,
        version: Option<&'static str>,
    ) -> Result<(), Error> {
        self.offered += 1;
        Limit::Signatures.check(self.offered, MAX_SIGNATURES)?;
        match Signature::parse(text, self.encoding, algorithm) {
            Some(mut signature) => {
                signature.version = version;
                claim.add_signature(signature)?;
            }
            None => self.unreadable = Some(algorithm),
        }
        Ok(())
    }

    #[inline]
    pub fn finish(self, claim: &Claim<'_>, header: &str, label: &str) -> Result<(), Error> {
        match self.unreadable {
            _ if claim.parts != 0 => Ok(()),
            Some(algorithm) => Err(Signature::unreadable(header, self.encoding, algorithm)),
            None => Err(no_entry(header, label)),
        }
    }
}

/// A header of the form `t=…,v1=…`: labels in any order, unknown ones ignored.
pub(crate) struct ListHeader<'s> {
    pub name: &'s str,
    pub separator: u8,
    pub time_label: Option<&'s str>,
    pub signature_label: &'s str,
}

impl ListHeader<'_> {
    /// Adds the signatures to `claim`, and returns the time's text: empty if there is no time label.
    #[inline]
    pub fn read<'a>(
        &self,
        header: &'a [u8],
        claim: &mut Claim<'_>,
        encoding: Encoding,
        algorithm: Algorithm,
        version: Option<&'static str>,
    ) -> Result<&'a [u8], Error> {
        let (mut signatures, mut time) = (SignatureList::new(encoding), None);
        for (label, value) in Labelled::new(header, self.separator, b'=') {
            if label == self.signature_label.as_bytes() {
                signatures.offer(claim, value, algorithm, version)?;
            } else if Some(label) == self.time_label.map(str::as_bytes) && *time.get_or_insert(value) != value {
                return Err(Error::malformed(self.name, "has two different times"));
            }
        }
        signatures.finish(claim, self.name, self.signature_label)?;
        match (self.time_label, time) {
            (Some(label), None) => Err(no_entry(self.name, label)),
            (_, time) => Ok(time.unwrap_or_default()),
        }
    }
}

#[cold]
fn no_entry(header: &str, label: &str) -> Error {
    Error::malformed(header, alloc::format!("has no {label} entry"))
}
