//! Verifying with only the headers that a scheme reads, since copying the rest into WebAssembly
//! takes twice as long as hashing 1 KiB.
//!
//! A host gives the headers whose names have certain lengths. If the scheme asks for a name of any
//! other length, or lists the headers, its verdict is thrown away and the host gives more.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::{Headers, request::look_up::Header};

/// A bit for each length of name. The highest also stands for every greater length.
pub type Lengths = u32;

/// Those of a request's headers whose names have the given lengths.
#[allow(missing_debug_implementations)]
pub struct Sieved<H> {
    headers: H,
    given: Lengths,
    asked: AtomicU32,
}

impl<H> Sieved<H> {
    /// `headers` must have every header whose name has one of the `given` lengths.
    pub fn new(headers: H, given: Lengths) -> Self {
        let asked = AtomicU32::new(given);
        Self {
            headers,
            given,
            asked,
        }
    }

    /// The lengths to try again with, if a header that was asked for may have been left out.
    pub fn wanted(&self) -> Option<Lengths> {
        Some(self.asked.load(Relaxed)).filter(|&it| it != self.given)
    }
}

impl<H: Headers> Headers for Sieved<H> {
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        self.asked.store(Lengths::MAX, Relaxed);
        self.headers.for_each(visit);
    }

    fn look_up<'a>(&'a self, wanted: &mut [Header<'_, 'a>]) {
        for name in wanted.iter().map(Header::name) {
            // A host may count other characters differently.
            let lengths = match name.is_ascii() {
                true => 1 << name.len().min(31),
                false => Lengths::MAX,
            };
            self.asked.fetch_or(lengths, Relaxed);
        }
        self.headers.look_up(wanted);
    }
}
