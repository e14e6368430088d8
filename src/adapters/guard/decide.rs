//! The decision on one request: the head, then the body, then the replay store.

use std::{
    fmt::Display,
    task::{Context, Poll},
};

use bytes::Bytes;
use http::{Extensions, Response};

use super::{
    Guard, Sender,
    budget::Share,
    in_flight::InFlight,
    method_override,
    refusal::{acknowledgement, handshake_answered},
    screen::{Candidate, Screening, Signing},
    tally::Tally,
};
use crate::{
    Error, Request, Verified, replay::Arrival, scheme::SenderKind, system::runtime::within,
};

/// A request that may go on to its handler.
pub(crate) struct Admitted {
    pub verified: Option<Verified>,
    /// The body, if the guard read it. It always reads the body of a request that verifies.
    pub body: Option<Bytes>,
    pub in_flight: InFlight,
}

impl Guard {
    /// Reads the body through `next_chunk` only if some sender's checks of the head pass.
    /// `extensions` is called only for a tenant look-up.
    ///
    /// Every request allocates this future, so the large steps that only some take are boxed.
    pub(crate) async fn decide<E: Display>(
        &self,
        head: Request<'_>,
        extensions: impl Fn() -> Extensions,
        mut next_chunk: impl FnMut(&mut Context<'_>) -> Poll<Option<Result<Bytes, E>>>,
    ) -> Result<Admitted, Response<Bytes>> {
        let mut share = Share::default();
        let read_early = self
            .answer_unsigned_handshakes(&head, &mut share, &mut next_chunk)
            .await?;
        let origin = self.origin_rules.origin_of(&head);
        let head = Request {
            proxied_origin: origin.as_ref().ok().and_then(Option::as_deref),
            ..head
        };

        let (mut tally, mut candidates) =
            (Tally::default(), Vec::with_capacity(self.senders.len()));
        for sender in &self.senders {
            match sender
                .screen(
                    &head,
                    &extensions,
                    origin.as_ref().err(),
                    self.backend_timeout,
                )
                .await
            {
                Ok(Screening::Candidate(candidate)) => candidates.push(candidate),
                Ok(Screening::Unsigned(error)) => tally.note_unsigned(sender, error),
                Ok(Screening::SigningOff) => tally.note_signing_off(),
                Err(error) => tally.note_refusal(sender, error),
            }
        }
        let Some(first) = candidates.first() else {
            return self.conclude(tally, read_early, share);
        };
        let body = match read_early {
            Some(body) => body,
            None => {
                self.read_body(first.sender, &head, &mut share, next_chunk)
                    .await?
            }
        };

        let request = head.with_body(&body);
        for candidate in &mut candidates {
            let signing = if candidate.awaits_keys {
                Box::pin(candidate.look_up(&request, self.backend_timeout)).await
            } else {
                Ok(Signing::Required)
            };
            if signing == Ok(Signing::Off) {
                tally.note_signing_off();
                continue;
            }
            match signing.and_then(|_| candidate.verify(&request)) {
                Ok((verified, arrival)) => {
                    if !self.allows_method_override {
                        method_override::check(&candidate.verifier, &request, &verified)
                            .map_err(|error| self.refuse(candidate.sender, error))?;
                    }
                    // A vendor may repeat its check, so this comes before the replay store.
                    self.answer_signed_handshake(candidate, &request, &verified)?;
                    let in_flight = match arrival {
                        Some(arrival) => {
                            Box::pin(self.refuse_replay(candidate.sender, arrival)).await?
                        }
                        None => InFlight::untracked(),
                    };
                    #[cfg(feature = "key-sources")]
                    if let Some(confirmation) = candidate.sender.confirmation_in(&body) {
                        let confirmed = self.confirm(candidate, confirmation, in_flight);
                        return Err(Box::pin(confirmed).await);
                    }
                    return Ok(Admitted {
                        verified: Some(verified),
                        body: Some(body),
                        in_flight: in_flight.with_share(share),
                    });
                }
                // Where the signature is in the body, its absence shows only now.
                Err(error @ Error::MissingSignature { .. }) if candidate.key_id.is_none() => {
                    tally.note_unsigned(candidate.sender, error);
                }
                Err(error) => tally.note_refusal(candidate.sender, error),
            }
        }
        self.conclude(tally, Some(body), share)
    }

    /// Refuses a request that no sender verified, or lets it go on unverified.
    #[allow(clippy::result_large_err)]
    fn conclude(
        &self,
        tally: Tally<'_>,
        body: Option<Bytes>,
        share: Share,
    ) -> Result<Admitted, Response<Bytes>> {
        match tally.into_refusal(self.is_optional) {
            Some((sender, error)) => Err(self.refuse(sender, error)),
            None => Ok(Admitted {
                verified: None,
                body,
                in_flight: InFlight::untracked().with_share(share),
            }),
        }
    }

    /// Answers a vendor's unsigned check of the endpoint. Returns the body if it had to be read in
    /// order to tell.
    async fn answer_unsigned_handshakes<E: Display>(
        &self,
        head: &Request<'_>,
        share: &mut Share,
        mut next_chunk: impl FnMut(&mut Context<'_>) -> Poll<Option<Result<Bytes, E>>>,
    ) -> Result<Option<Bytes>, Response<Bytes>> {
        let mut body = None;
        for sender in &self.senders {
            let Some(responder) = &sender.responder else {
                continue;
            };
            if body.is_none() && responder.must_see_body(&sender.verifier.view(head)) {
                body = Some(self.read_body(sender, head, share, &mut next_chunk).await?);
            }
            let request = head.with_body(body.as_deref().unwrap_or_default());
            match responder.answer_unsigned(&sender.verifier, &request) {
                None => {}
                Some(Ok(answer)) => return Err(handshake_answered(sender, answer)),
                Some(Err(error)) => {
                    return Err(self.answer(sender, error, responder.rejection().into()));
                }
            }
        }
        Ok(body)
    }

    #[allow(clippy::result_large_err)]
    fn answer_signed_handshake(
        &self,
        Candidate {
            sender, verifier, ..
        }: &Candidate<'_>,
        request: &Request<'_>,
        verified: &Verified,
    ) -> Result<(), Response<Bytes>> {
        match sender
            .responder
            .as_ref()
            .and_then(|responder| responder.answer_signed(verifier, request, verified))
        {
            None => Ok(()),
            Some(Ok(answer)) => Err(handshake_answered(sender, answer)),
            Some(Err(error)) => Err(self.refuse(sender, error)),
        }
    }

    async fn refuse_replay(
        &self,
        sender: &Sender,
        arrival: Arrival,
    ) -> Result<InFlight, Response<Bytes>> {
        let timed_out = || Err(Error::unavailable("the replay store timed out"));
        match within(self.backend_timeout, arrival.admit(sender.kind))
            .await
            .unwrap_or_else(timed_out)
        {
            // A spent request is refused whatever its handler did, so the store need not be told.
            Ok(_) if sender.kind == SenderKind::ApiCaller && !sender.acknowledges_duplicates => {
                Ok(InFlight::untracked())
            }
            Ok(delivery) => Ok(InFlight::new(delivery, self.backend_timeout)),
            Err(Error::AlreadyHandled) if sender.acknowledges_duplicates => {
                Err(acknowledgement(sender))
            }
            Err(Error::AlreadyHandled) => Err(self.refuse(sender, Error::Replayed)),
            Err(error) => Err(self.refuse(sender, error)),
        }
    }
}
