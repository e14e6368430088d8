//! Finding all the headers that a definition reads, in one scan.

use alloc::{string::String, vec::Vec};

use smallvec::SmallVec;

use super::{
    Definition,
    definition::TimePlace,
    pattern::{NUMBERED, name_fits},
    template::Step,
};
use crate::{
    Headers,
    request::{Name, look_up::Header},
};

/// The headers that a definition reads.
#[derive(Debug, Clone)]
pub(super) struct WantedHeaders {
    names: Vec<Name>,
    patterns: Vec<String>,
}

/// What one request has of them.
#[derive(Default)]
pub(super) struct FoundHeaders<'n, 'a> {
    named: SmallVec<[Header<'n, 'a>; 4]>,
    /// Those that fit a numbered pattern, in the order that they arrived.
    numbered: SmallVec<[(&'a str, &'a [u8]); 2]>,
}

impl WantedHeaders {
    pub fn new(definition: &Definition, steps: &[Step]) -> Self {
        let mut all = Vec::new();
        all.extend(definition.signature_headers.iter().map(|(name, _)| name));
        all.extend(definition.nonce.iter().map(|(name, _)| name));
        all.extend(definition.fixed_headers.iter().map(|(name, _)| name));
        if let Some((TimePlace::Header(name), _)) = &definition.time {
            all.push(name);
        }
        for step in steps {
            if let Step::Header(name) = step {
                all.push(name);
            }
        }
        let (patterns, names): (_, Vec<String>) = all
            .into_iter()
            .cloned()
            .partition(|name| name.ends_with(NUMBERED));
        let names = names.iter().map(|name| Name::new(name)).collect();
        Self { names, patterns }
    }
}

impl<'n, 'a> FoundHeaders<'n, 'a> {
    pub fn scan(&mut self, wanted: &'n WantedHeaders, headers: &'a dyn Headers) {
        for name in &wanted.names {
            self.named.push(Header::prepared(name));
        }
        if wanted.patterns.is_empty() {
            return headers.look_up(&mut self.named);
        }
        headers.for_each(&mut |name, value| {
            for header in &mut self.named {
                header.consider(name, value);
            }
            if wanted
                .patterns
                .iter()
                .any(|pattern| name_fits(pattern, name))
            {
                self.numbered.push((name, value));
            }
        });
    }

    /// `name` is spelled as in the definition, or as a numbered header arrived.
    pub fn get<'s>(&'s self, name: &'s str) -> Header<'s, 'a> {
        if let Some(header) = self.named.iter().find(|header| header.name() == name) {
            return *header;
        }
        let mut header = Header::named(name);
        for (name, value) in &self.numbered {
            header.consider(name, value);
        }
        header
    }

    pub fn names_that_fit(&self, pattern: &str) -> impl Iterator<Item = &'a str> {
        let names = self.numbered.iter().map(|(name, _)| *name);
        names.filter(|name| name_fits(pattern, name))
    }
}
