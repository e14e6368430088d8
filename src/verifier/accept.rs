//! From a request to a verdict: read the claim, check its time, then match its signatures.

use super::{
    Verified, Verifier,
    matching::{AttemptId, Match, Matcher, Matches},
};
use crate::{
    Error, Request,
    crypto::KeyedSink,
    scheme::{Body, Claim, View},
};

impl Verifier {
    /// Verifies a request whose body is in memory. It does not look for replays.
    pub fn verify(&self, request: &Request<'_>) -> Result<Verified, Error> {
        self.verify_at_time(request, None)
    }

    /// As [`verify`](Self::verify), for a request that arrived earlier and waited in a queue.
    ///
    /// The window is judged at `arrived_at`, which your own server must have recorded. A time that
    /// is taken from the request would let a request of any age in.
    #[cfg(feature = "std")]
    pub fn verify_at(
        &self,
        request: &Request<'_>,
        arrived_at: std::time::SystemTime,
    ) -> Result<Verified, Error> {
        let since_epoch = arrived_at
            .duration_since(std::time::UNIX_EPOCH)
            .map_err(|_| Error::unavailable("the time of arrival is before 1970"))?;
        self.verify_at_time(request, Some(crate::system::clock::millis(since_epoch)))
    }

    /// The time is judged at `now`, or else by the clock.
    pub(super) fn verify_at_time(
        &self,
        request: &Request<'_>,
        now: Option<u64>,
    ) -> Result<Verified, Error> {
        let mut claim = Claim::new();
        let matches = self.accept(&self.view(request), &mut claim, now)?;
        Ok(self.verdict(&claim, &matches))
    }

    /// Tries each of a request's claims until one verifies. Most requests have only one.
    ///
    /// `claim` starts empty, and ends as the one that verified. If none does, the error is the
    /// first's, passing over those that are for an algorithm which no key has.
    pub(crate) fn accept<'a>(
        &self,
        view: &View<'a>,
        claim: &mut Claim<'a>,
        now: Option<u64>,
    ) -> Result<Matches, Error> {
        let body = Body::whole(view.request().body);
        let (mut first_error, mut first_keyed_error) = (None, None);
        loop {
            let read = self.read_claim(view, claim, now);
            let error = match read.and_then(|()| self.match_signatures(view, claim, &body, &[])) {
                Ok(matches) => return Ok(matches),
                Err(error) => error,
            };
            let mut keys = self.ring.keys.iter();
            if keys.any(|key| claim.signatures_for(0, key.algorithm).next().is_some()) {
                first_keyed_error.get_or_insert_with(|| error.clone());
            }
            let error = first_error.take().unwrap_or(error);
            if !claim.start_next() {
                return Err(first_keyed_error.unwrap_or(error));
            }
            first_error = Some(error);
        }
    }

    /// Rejects what the head alone can, before the body has arrived.
    ///
    /// `None` means that the claim is known only with the body: it lies in the body, or it is
    /// whichever of several verifies.
    pub(crate) fn read_head<'a>(
        &'a self,
        head: &'a Request<'a>,
        now: Option<u64>,
    ) -> Result<Option<Claim<'a>>, Error> {
        let view = View::head(head, &self.config.settings);
        let mut claim = Claim::new();
        match self.read_claim(&view, &mut claim, now) {
            _ if claim.is_one_of_several() => Ok(None),
            Ok(()) => Ok(Some(claim)),
            Err(Error::BodyPending) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Judges the claim that [`read_head`](Self::read_head) gave, now that `view` has the body.
    ///
    /// The time is judged again, since the body may have been slow to arrive.
    pub(crate) fn accept_with_body(
        &self,
        view: &View<'_>,
        claim: &Claim<'_>,
    ) -> Result<Matches, Error> {
        self.check_time(claim, None)?;
        self.match_signatures(view, claim, &Body::whole(view.request().body), &[])
    }

    pub(crate) fn verdict(&self, claim: &Claim<'_>, matches: &[Match]) -> Verified {
        Verified::new(self.config.id.clone(), claim, matches)
    }

    fn read_claim<'a>(
        &self,
        view: &View<'a>,
        claim: &mut Claim<'a>,
        now: Option<u64>,
    ) -> Result<(), Error> {
        self.scheme().fill_claim(view, claim)?;
        self.check_time(claim, now)?;
        match claim.is_for_another {
            true => Err(Error::WrongRecipient),
            false => Ok(()),
        }
    }

    fn check_time(&self, claim: &Claim<'_>, now: Option<u64>) -> Result<(), Error> {
        match (self.window(claim), now) {
            (Some(window), Some(now)) => window.check(now),
            (Some(window), None) => window.check(self.config.settings.clock.now()?),
            (None, _) if self.spec().window().is_some() => {
                Err(Error::missing_field("the timestamp"))
            }
            (None, _) => Ok(()),
        }
    }

    pub(super) fn match_signatures(
        &self,
        view: &View<'_>,
        claim: &Claim<'_>,
        body: &Body<'_>,
        streamed: &[(AttemptId, KeyedSink)],
    ) -> Result<Matches, Error> {
        Matcher {
            scheme: self.scheme(),
            ring: &self.ring,
            view,
            claim,
            body,
            streamed,
        }
        .match_parts()
    }
}
