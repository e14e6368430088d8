//! Verification of a body that arrives in chunks.

use alloc::vec::Vec;
use core::fmt;

use sha2::{Digest, Sha256, Sha512};
use smallvec::SmallVec;

use super::{
    Verified, Verifier,
    matching::{AttemptId, attempts},
};
use crate::{
    Error, Limit, Request,
    crypto::{KeyedSink, Sink},
    error::limit::MAX_BUFFERED_BODY,
    scheme::{Body, Claim, Message, Output, Section, View},
};

/// A verification whose head has passed, and whose body is still arriving.
///
/// It takes constant memory, unless the scheme must parse the body or uses a public key: then it
/// collects up to 16 MiB. The window is judged when the head arrives. Act on no byte of the body
/// until [`finish`](Self::finish) succeeds.
///
/// ```
/// use countersign::{OwnedRequest, Request, Signer, Verifier, schemes::Starship};
///
/// let mut sent = OwnedRequest::new("PUT", "/upload").with_body("two chunks");
/// Signer::new(Starship, "secret")?.sign(&sent.as_request())?.apply_to(&mut sent);
///
/// let verifier = Verifier::new(Starship, "secret")?;
/// let head = Request::new("PUT", "/upload", &sent.headers);
/// let mut verification = verifier.begin(&head)?;
/// verification.update(b"two ")?;
/// verification.update(b"chunks")?;
/// assert_eq!(verification.finish()?.scheme(), "starship");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "nothing is verified until `finish` is called"]
pub struct Verification<'a> {
    verifier: &'a Verifier,
    head: &'a Request<'a>,
    arrived_at: Option<u64>,
    length: usize,
    /// `None` where the body has to be collected.
    hashers: Option<Hashers<'a>>,
    collected: Vec<u8>,
}

/// Everything that the body's chunks are fed to.
struct Hashers<'a> {
    claim: Claim<'a>,
    /// A sink for each attempt whose message holds the raw body.
    sinks: SmallVec<[(AttemptId, KeyedSink); 4]>,
    sha256: Option<Sha256>,
    sha512: Option<Sha512>,
}

impl Verifier {
    /// Checks the head of a request, and returns a [`Verification`] to feed its body to.
    ///
    /// A body that `request` already has counts as the first chunk.
    pub fn begin<'a>(&'a self, request: &'a Request<'a>) -> Result<Verification<'a>, Error> {
        let arrived_at = self.config.settings.clock.now().ok();
        let hashers = match self.read_head(request, arrived_at)? {
            Some(claim) => Hashers::start(self, request, claim)?,
            None => None,
        };
        let mut verification = Verification {
            verifier: self,
            head: request,
            arrived_at,
            length: 0,
            hashers,
            collected: Vec::new(),
        };
        verification.update(request.body)?;
        Ok(verification)
    }
}

impl Verification<'_> {
    /// Takes the next chunk. It fails only when a body that must be collected is too large.
    pub fn update(&mut self, chunk: &[u8]) -> Result<(), Error> {
        self.length = self.length.saturating_add(chunk.len());
        self.check_length()?;
        match &mut self.hashers {
            Some(hashers) => hashers.update(chunk),
            None => self.collected.extend_from_slice(chunk),
        }
        Ok(())
    }

    /// Gives the verdict.
    pub fn finish(self) -> Result<Verified, Error> {
        // Checked again, in case the caller ignored a refused chunk.
        self.check_length()?;
        match self.hashers {
            Some(hashers) if self.length > 0 => hashers.finish(self.verifier, self.head),
            _ => {
                let request = self.head.with_body(&self.collected);
                self.verifier.verify_at_time(&request, self.arrived_at)
            }
        }
    }

    fn check_length(&self) -> Result<(), Error> {
        match self.hashers {
            Some(_) => Ok(()),
            None => Limit::BodyLength.check(self.length, MAX_BUFFERED_BODY),
        }
    }
}

impl<'a> Hashers<'a> {
    /// Writes each message as far as its body, and so learns what the body is needed for.
    ///
    /// `None` if some message cannot be written in one pass over the body.
    fn start(
        verifier: &Verifier,
        head: &Request<'_>,
        claim: Claim<'a>,
    ) -> Result<Option<Self>, Error> {
        let view = View::head(head, &verifier.config.settings);
        let body = Body::streamed();
        let (mut sinks, mut needs_sha256, mut needs_sha512) = (SmallVec::new(), false, false);
        let parts = claim.signed_parts();
        for attempt in parts.flat_map(|part| attempts(&claim, &verifier.ring, part)) {
            let mut sink = attempt.key.start(claim.derivation.as_deref());
            let output = Output::Hash(&mut sink);
            let mut message = Message::new(
                output,
                Section::BeforeBody,
                &body,
                attempt.id.part,
                attempt.form,
            );
            let written = verifier.scheme().write(&view, &claim, &mut message);
            let needs = message.summary().needs;
            match written {
                Err(Error::BodyPending) => return Ok(None),
                // The scheme was told that the body is not empty, which is not known yet.
                Err(_) if needs.length => {}
                written => written?,
            }
            if needs.whole || attempt.key.algorithm.is_public_key() {
                return Ok(None);
            }
            if needs.raw {
                sinks.push((attempt.id, sink));
            }
            needs_sha256 |= needs.sha256;
            needs_sha512 |= needs.sha512;
        }
        Ok(Some(Self {
            claim,
            sinks,
            sha256: needs_sha256.then(Sha256::new),
            sha512: needs_sha512.then(Sha512::new),
        }))
    }

    fn update(&mut self, chunk: &[u8]) {
        for (_, sink) in &mut self.sinks {
            sink.write(chunk);
        }
        if let Some(hash) = &mut self.sha256 {
            hash.update(chunk);
        }
        if let Some(hash) = &mut self.sha512 {
            hash.update(chunk);
        }
    }

    fn finish(self, verifier: &Verifier, head: &Request<'_>) -> Result<Verified, Error> {
        let mut body = Body::streamed();
        if let Some(hash) = self.sha256 {
            body.sha256 = <[u8; 32]>::from(hash.finalize()).into();
        }
        if let Some(hash) = self.sha512 {
            body.sha512 = <[u8; 64]>::from(hash.finalize()).into();
        }
        let view = View::head(head, &verifier.config.settings);
        let matches = verifier.match_signatures(&view, &self.claim, &body, &self.sinks)?;
        Ok(verifier.verdict(&self.claim, &matches))
    }
}

impl fmt::Debug for Verification<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verification")
            .field("head", self.head)
            .field("length", &self.length)
            .finish_non_exhaustive()
    }
}
