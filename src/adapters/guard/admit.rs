//! The decision on one request: the head, then the body, then the replay claim.

use std::{
    fmt::Display,
    task::{Context, Poll},
};

use bytes::Bytes;
use http::Response;

use super::{
    Guard, Sender, forwarded,
    hold::Hold,
    refusal::acknowledgement,
    runtime::within,
    sender::{Candidate, Screening},
};
use crate::{
    Error, ErrorCode, Request, Verified,
    replay::{Outcome, Ticket},
};

/// A request that may go on to its handler.
#[derive(Default)]
pub(crate) struct Pass {
    pub verified: Option<Verified>,
    /// The body, if it was read. A verified request's always was.
    pub body: Option<Bytes>,
    pub hold: Hold,
}

/// Marks a request that a guard let through unverified, to tell it from one that met no guard.
#[derive(Clone, Copy)]
pub(crate) struct Unverified;

/// What the senders have made of a request so far.
#[derive(Default)]
struct Tally<'a> {
    /// From the sender whose checks got furthest.
    refusal: Option<(&'a Sender, Error)>,
    unclaimed: Option<(&'a Sender, Error)>,
    has_signing_off: bool,
}

impl<'a> Tally<'a> {
    fn refuse(&mut self, sender: &'a Sender, error: Error) {
        let progress = |error: &Error| match error.code() {
            ErrorCode::Unavailable => 4,
            ErrorCode::Mismatch | ErrorCode::UnknownKey => 3,
            ErrorCode::Stale | ErrorCode::Future => 2,
            ErrorCode::MissingSignature => 0,
            _ => 1,
        };
        if self.refusal.as_ref().is_none_or(|(_, earlier)| progress(&error) > progress(earlier)) {
            self.refusal = Some((sender, error));
        }
    }
}

impl Guard {
    /// Reads the body through `next_chunk` only if some sender's checks of the head pass.
    pub(crate) async fn admit<E: Display>(
        &self,
        head: Request<'_>,
        next_chunk: impl FnMut(&mut Context<'_>) -> Poll<Option<Result<Bytes, E>>>,
    ) -> Result<Pass, Response<Bytes>> {
        let origin = self.trusts_forwarded_headers.then(|| forwarded::origin(&head)).flatten();
        let (mut tally, mut candidates) = (Tally::default(), Vec::new());
        for sender in &self.senders {
            match sender.screen(&head, origin.as_deref(), self.backend_timeout).await {
                Screening::Candidate(candidate) => candidates.push(candidate),
                Screening::Unclaimed(error) => drop(tally.unclaimed.get_or_insert((sender, error))),
                Screening::SigningOff => tally.has_signing_off = true,
                Screening::Refused(error) => tally.refuse(sender, error),
            }
        }
        let Some(first) = candidates.first() else { return self.conclude(tally, None) };
        let body = self.read_body(first.sender, &head, next_chunk).await?;

        for candidate in &candidates {
            match candidate.verify(&head.with_body(&body)) {
                Ok((verified, ticket)) => {
                    let hold = self.claim(candidate.sender, ticket).await?;
                    return Ok(Pass { verified: Some(verified), body: Some(body), hold });
                }
                // A scheme that signs in the body cannot tell any sooner.
                Err(error @ Error::MissingSignature { .. }) if candidate.key_id.is_none() => {
                    tally.unclaimed.get_or_insert((candidate.sender, error));
                }
                Err(error) => tally.refuse(candidate.sender, error),
            }
        }
        self.conclude(tally, Some(body))
    }

    /// For a request that no sender verified.
    #[allow(clippy::result_large_err)]
    fn conclude(&self, tally: Tally<'_>, body: Option<Bytes>) -> Result<Pass, Response<Bytes>> {
        let unclaimed = tally.unclaimed.filter(|_| !self.is_optional && !tally.has_signing_off);
        match tally.refusal.or(unclaimed) {
            Some((sender, error)) => Err(self.refuse(sender, error)),
            None => Ok(Pass { body, ..Pass::default() }),
        }
    }

    async fn claim(&self, sender: &Sender, ticket: Option<Ticket>) -> Result<Hold, Response<Bytes>> {
        let Some(ticket) = ticket else { return Ok(Hold::default()) };
        let timed_out = || Err(Error::unavailable("the replay store timed out"));
        match within(self.backend_timeout, ticket.claim()).await.unwrap_or_else(timed_out) {
            Ok(Outcome::Claimed) => Ok(Hold::new(ticket, sender, self.backend_timeout)),
            Ok(Outcome::Finished) if sender.acknowledges_duplicates => Err(acknowledgement(sender)),
            Ok(_) => Err(self.refuse(sender, Error::Replayed)),
            Err(error) => Err(self.refuse(sender, error)),
        }
    }
}

impl Candidate<'_> {
    fn verify(&self, request: &Request<'_>) -> Result<(Verified, Option<Ticket>), Error> {
        let verdict = match &self.sender.replay {
            Some(check) => {
                check.verify_unclaimed(&self.verifier, request).map(|(verified, ticket)| (verified, Some(ticket)))
            }
            None => self.verifier.verify(request).map(|verified| (verified, None)),
        };
        if self.is_decoy && matches!(verdict, Ok(_) | Err(Error::Mismatch)) {
            return Err(Error::UnknownKey);
        }
        let (mut verified, ticket) = verdict?;
        verified.key_id = self.key_id.as_deref().map(Into::into);
        Ok((verified, ticket))
    }
}
