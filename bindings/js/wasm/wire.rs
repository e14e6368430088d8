//! The parts that JavaScript sends, and the reply that it gets.
//!
//! The parts are their count, the length of each, and then their bytes. A reply is two lengths, its
//! JSON and its bytes. Each number is 32 bits, with the lowest first.

use std::cell::RefCell;

use countersign::{Headers, settings::Problem};
use serde::{Serialize, de::DeserializeOwned};

use crate::Options;

/// The length of a part that was left out.
const ABSENT: u32 = u32::MAX;
/// A buffer that has grown past this is given back after its call.
const KEPT_LENGTH: usize = 256 << 10;

thread_local! {
    static INPUT: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static OUTPUT: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

pub fn reserve(length: usize) -> *mut u8 {
    INPUT.with_borrow_mut(|input| {
        if let Some(more) = length.checked_sub(input.len()) {
            if input.try_reserve_exact(more).is_err() {
                return std::ptr::null_mut();
            }
            input.resize(length, 0);
        }
        input.as_mut_ptr()
    })
}

/// Gives `work` the parts, and returns the address of its reply. A fault is `{"fault": text}`.
pub fn serve(work: impl FnOnce(Parts<'_>) -> Result<Reply, Fault>) -> *const u8 {
    let input = INPUT.take();
    let reply = Parts::read(&input)
        .ok_or_else(Fault::of_package)
        .and_then(work);
    let reply = reply.or_else(|Fault(text)| Reply::of(&serde_json::json!({"fault": text})));
    if input.len() <= KEPT_LENGTH {
        INPUT.set(input);
    }
    OUTPUT.set(reply.map_or_else(|_| vec![0; 8], |it| it.0));
    OUTPUT.with_borrow(Vec::as_ptr)
}

/// The caller's mistake, as the text of a `TypeError`.
pub struct Fault(pub String);

impl Fault {
    /// serde's own message could quote a secret.
    pub fn of_package() -> Self {
        Self("an argument has the wrong type".into())
    }
}

impl From<Problem> for Fault {
    fn from(problem: Problem) -> Self {
        Self(problem.spelled(Options::spell))
    }
}

pub struct Reply(Vec<u8>);

impl Reply {
    pub fn of(json: &impl Serialize) -> Result<Self, Fault> {
        Self::with_bytes(json, &[])
    }

    pub fn with_bytes(json: &impl Serialize, bytes: &[u8]) -> Result<Self, Fault> {
        let mut reply = Vec::with_capacity(256 + bytes.len());
        reply.extend([0; 8]);
        serde_json::to_writer(&mut reply, json).map_err(|_| Fault::of_package())?;
        let lengths = [reply.len() - 8, bytes.len()].map(|it| (it as u32).to_le_bytes());
        reply[..8].copy_from_slice(lengths.as_flattened());
        reply.extend_from_slice(bytes);
        Ok(Self(reply))
    }
}

/// Each call to `next` takes one.
#[derive(Clone)]
pub struct Parts<'a> {
    lengths: &'a [[u8; 4]],
    bytes: &'a [u8],
}

impl<'a> Parts<'a> {
    fn read(input: &'a [u8]) -> Option<Self> {
        let (count, rest) = input.split_first_chunk()?;
        let table_length = (u32::from_le_bytes(*count) as usize).checked_mul(4)?;
        let (table, bytes) = rest.split_at_checked(table_length)?;
        let (lengths, _) = table.as_chunks();
        Some(Self { lengths, bytes })
    }

    /// `None` if it was left out, or none is left.
    pub fn next(&mut self) -> Option<&'a [u8]> {
        let length = u32::from_le_bytes(*self.lengths.split_off_first()?);
        let length = Some(length).filter(|&it| it != ABSENT)?;
        self.bytes.split_off(..length as usize)
    }

    pub fn text(&mut self) -> Option<&'a str> {
        str::from_utf8(self.next()?).ok()
    }

    pub fn json<T: DeserializeOwned>(&mut self) -> Result<T, Fault> {
        let json = self.next().unwrap_or_default();
        serde_json::from_slice(json).map_err(|_| Fault::of_package())
    }

    /// The rest, as each header's name and then its value.
    pub fn headers(mut self) -> Vec<(&'a str, &'a [u8])> {
        let mut headers = Vec::with_capacity(self.lengths.len() / 2);
        while let Some((name, value)) = self.next().zip(self.next()) {
            // A name that is not text is no scheme's.
            headers.push((str::from_utf8(name).unwrap_or_default(), value));
        }
        headers
    }

    pub fn owned_headers(self) -> Box<dyn Headers + Send> {
        let headers = self.headers().into_iter();
        Box::new(Vec::from_iter(
            headers.map(|(name, value)| (name.to_owned(), value.to_vec())),
        ))
    }
}
