//! The input of a request target, and its bytes.

use arbitrary::{Arbitrary, Unstructured};
use countersign::OwnedRequest;

use crate::edit::Edit;

/// A request to sign, and the edits that make a forgery of it.
#[derive(Arbitrary, Debug, Default)]
pub struct Input {
    /// A position among the target's schemes.
    pub scheme: u8,
    /// A body is streamed in chunks of this size, or whole if it is 0.
    pub chunk_size: u8,
    /// Kept as bytes, so that a mutated input can be written out again.
    pub edits: Bytes,
    pub nonce: Bytes,
    pub method: Bytes,
    pub url: Bytes,
    pub headers: Vec<(Bytes, Bytes)>,
    pub body: Bytes,
}

/// Bytes that follow their length. `Vec<u8>` would spend a second byte on each, and `&[u8]` keeps
/// its length at the input's far end.
#[derive(Debug, Default, Clone)]
pub struct Bytes(pub Vec<u8>);

impl Arbitrary<'_> for Bytes {
    fn arbitrary(data: &mut Unstructured<'_>) -> arbitrary::Result<Self> {
        let length = usize::from(u16::arbitrary(data)?).min(data.len());
        Ok(Self(data.bytes(length)?.into()))
    }
}

impl Bytes {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.0).into()
    }

    fn write(&self, out: &mut Vec<u8>) {
        let length = u16::try_from(self.0.len()).unwrap_or(u16::MAX);
        out.extend(length.to_le_bytes());
        out.extend_from_slice(&self.0[..length.into()]);
    }
}

impl Input {
    const MAX_EDITS: usize = 4;

    /// An input with no edits.
    pub fn new(scheme: u8, request: &OwnedRequest) -> Self {
        let bytes = |text: &str| Bytes(text.into());
        let header = |(name, value): &(String, Vec<u8>)| (bytes(name), Bytes(value.clone()));
        Self {
            scheme,
            chunk_size: 64,
            edits: Bytes::default(),
            nonce: bytes("nonce-1"),
            method: bytes(&request.method),
            url: bytes(&request.url),
            headers: request.headers.iter().map(header).collect(),
            body: Bytes(request.body.clone()),
        }
    }

    pub fn from_bytes(data: &[u8]) -> Self {
        Unstructured::new(data).arbitrary().unwrap_or_default()
    }

    /// What [`from_bytes`](Self::from_bytes) reads.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = vec![self.scheme, self.chunk_size];
        for field in [&self.edits, &self.nonce, &self.method, &self.url] {
            field.write(&mut out);
        }
        // `arbitrary` reads a flag before each item of a list, and one more at its end.
        for (name, value) in &self.headers {
            out.push(true.into());
            name.write(&mut out);
            value.write(&mut out);
        }
        out.push(false.into());
        self.body.write(&mut out);
        out
    }

    pub fn request(&self) -> OwnedRequest {
        let mut request = OwnedRequest::new(self.method.text(), self.url.text());
        let header = |(name, value): &(Bytes, Bytes)| (name.text(), value.0.clone());
        request.headers = self.headers.iter().map(header).collect();
        request.with_body(self.body.0.clone())
    }

    /// `request` with this input's edits made to it.
    pub fn edited(&self, request: &OwnedRequest) -> OwnedRequest {
        let (mut data, mut request) = (Unstructured::new(&self.edits.0), request.clone());
        for _ in 0..Self::MAX_EDITS {
            if !data.is_empty()
                && let Ok(edit) = Edit::arbitrary(&mut data)
            {
                edit.apply(&mut request);
            }
        }
        request
    }
}
