//! An endpoint, as a run examines it: which cases it is sent, and what each answer means.

use std::{thread, time::Duration};

use percent_encoding::percent_decode_str;

use super::{Courier, Endpoint, Reply};
use crate::{
    Field, OwnedRequest, Verifier,
    conformance::runner::{
        NoAnswer,
        case::{Answer, Case, Recipe},
        examiner::{Stop, Subject},
        twist::{Change, Distance},
    },
    explain::misreadings::Suspect,
    parse::url::split_query,
};

/// Besides its cases, an endpoint is sent at most this many requests.
const MAX_OTHERS: usize = 600;

pub(super) struct Live<'a> {
    pub courier: Courier,
    endpoint: &'a mut dyn Endpoint,
    /// The samples that it takes, each with its answer to a wrong signature.
    pub known: Vec<(OwnedRequest, Reply)>,
    /// Whether signatures are checked on the paths below the sample's too.
    pub guards_below: bool,
    cases: usize,
    sent: usize,
    last: Option<Reply>,
    first_disliked: Option<String>,
    misreadings: Vec<Suspect>,
}

impl<'a> Live<'a> {
    pub fn new(courier: Courier, endpoint: &'a mut dyn Endpoint, cases: usize) -> Self {
        Self {
            courier,
            endpoint,
            known: Vec::new(),
            guards_below: false,
            cases,
            sent: 0,
            last: None,
            first_disliked: None,
            misreadings: Vec::new(),
        }
    }

    pub fn notes(&self) -> Vec<String> {
        let disliked = self.first_disliked.iter().map(|answer| {
            format!("genuine cases that the handler disliked are not counted; one got {answer}")
        });
        let limit = if self.is_spent() {
            ", which is the limit"
        } else {
            ""
        };
        let sent = format!(
            "{} requests were sent{limit}; a report shows each under a throwaway key and a fixed time",
            self.sent
        );
        disliked.chain([sent]).collect()
    }

    /// Sends a request with one twist. `None` if the scheme has no such case.
    pub fn send_twisted(
        &mut self,
        change: Change,
        request: &OwnedRequest,
    ) -> Result<Option<Reply>, NoAnswer> {
        match self
            .courier
            .forge
            .case(&Recipe::new(change, request.clone()))
        {
            Some(case) => self.send_case(&case, None),
            None => Ok(None),
        }
    }

    /// A known mistake under whose signature it takes this request.
    pub fn misreading_of(&mut self, request: &OwnedRequest) -> Option<Suspect> {
        let end = self.end_of_inquiries();
        let (endpoint, sent) = (&mut *self.endpoint, &mut self.sent);
        let mut send = |request: &OwnedRequest| {
            if *sent >= end {
                return None;
            }
            *sent += 1;
            endpoint.send(request).ok()
        };
        let found = self
            .courier
            .misreading(request, &self.misreadings, &mut send);
        self.misreadings.extend(found);
        found
    }

    /// Findings are shrunk and explained only until this many requests have been sent, so that the
    /// other cases still get their turn.
    fn end_of_inquiries(&self) -> usize {
        self.cases.saturating_add(MAX_OTHERS / 2)
    }

    fn send_case(&mut self, case: &Case, nonce: Option<&str>) -> Result<Option<Reply>, NoAnswer> {
        let request = self.courier.request_of(case, nonce);
        request.map(|it| self.send(&it)).transpose()
    }

    fn send(&mut self, request: &OwnedRequest) -> Result<Reply, NoAnswer> {
        self.sent += 1;
        let reply = self.endpoint.send(request)?;
        if reply.status == 429 {
            let why = "answers 429, and a rate limit hides its verdicts: lift that for the test";
            return Err(NoAnswer::Hung(why.into()));
        }
        Ok(reply)
    }

    fn answer(&mut self, case: &Case) -> Result<Answer, NoAnswer> {
        if let Some(Change::Replayed { is_signed_again }) = case.change() {
            return self.answer_to_replay(case, is_signed_again);
        }
        let (Some(reply), Some(recipe)) = (self.send_case(case, None)?, &case.recipe) else {
            return Ok(Answer::Unsupported);
        };
        self.last = Some(reply.clone());
        let mut known = self.known.iter();
        let (sample, refusal) =
            (known.find(|(it, _)| it.method == recipe.request.method)).unwrap_or(&self.known[0]);
        let is_refusal = reply.is_refusal(refusal);
        let is_genuine = case.vector.expected_error.is_none();
        let has_failed = reply.status >= 500 && case.vector.our_choice().is_none();
        let crash = Answer::Crashed(format!("answers {} to {}", reply.status, case.vector.name));
        Ok(match recipe.twist.change {
            _ if reply.is_acceptance() => verdict(true),
            // An endpoint that fails on every wrong signature has one fault, which this shows.
            Change::WrongKey if has_failed => crash,
            Change::WrongKey
                if reply.status == 402 && self.courier.spec().habits.has_feed_manifest =>
            {
                Answer::Crashed("answers 402 to a wrong signature, which must get 401".into())
            }
            _ if is_refusal => verdict(false),
            _ if !is_genuine || recipe.request == *sample => {
                if has_failed {
                    crash
                } else {
                    verdict(false)
                }
            }
            // If a wrong signature fails too, the failure comes before the handler.
            _ if has_failed && self.fails_unverified(&recipe.request)? => crash,
            _ => {
                self.first_disliked
                    .get_or_insert(self.courier.quote(&reply));
                Answer::Unsupported
            }
        })
    }

    fn fails_unverified(&mut self, request: &OwnedRequest) -> Result<bool, NoAnswer> {
        let reply = self.send_twisted(Change::WrongKey, request)?;
        Ok(reply.is_some_and(|it| it.status >= 500 && !it.is_like(&self.known[0].1)))
    }

    fn answer_to_replay(&mut self, case: &Case, is_signed_again: bool) -> Result<Answer, NoAnswer> {
        let nonce = self.courier.fresh_nonce();
        let Some(request) = self.courier.request_of(case, nonce.as_deref()) else {
            return Ok(Answer::Unsupported);
        };
        let first = self.send(&request)?;
        let mut earlier = case.clone();
        earlier.vector.now_ms += 1000;
        let second = match is_signed_again {
            true => self.send_case(&earlier, nonce.as_deref())?,
            false => Some(self.send(&request)?),
        };
        let Some(second) = second.filter(|_| first.is_acceptance()) else {
            return Ok(Answer::Unsupported);
        };
        let is_accepted =
            second.is_acceptance() && !second.acknowledges(&first, self.courier.spec());
        self.last = Some(second);
        Ok(verdict(is_accepted))
    }

    /// One case may take up to four requests.
    fn is_spent(&self) -> bool {
        self.sent + 4 > self.cases.saturating_add(MAX_OTHERS)
    }
}

fn verdict(is_accepted: bool) -> Answer {
    Answer::Verdict {
        is_accepted,
        error: None,
    }
}

impl Subject for Live<'_> {
    fn takes(&self, case: &Case) -> bool {
        let Some(Recipe { twist, request }) = &case.recipe else {
            return false;
        };
        let suits = match twist.change {
            // An endpoint has one key, and signs nothing.
            Change::Sign | Change::TwoKeys { .. } | Change::HeadersRepeated => false,
            // That is an added body, under another name.
            Change::Altered(edit) if edit.field == Field::Body => !request.body.is_empty(),
            // These could reach a handler that the user did not name.
            Change::BodyAdded { method } => method.is_none(),
            Change::Altered(edit) => !matches!(edit.field, Field::Method | Field::Origin),
            // The real clock moves on while a request is on its way.
            Change::Timed { distance, is_ahead } => match distance {
                Distance::AtTheEdge | Distance::JustOutside | Distance::SecondsOutside => false,
                // So many seconds ago was before 1970.
                Distance::Overflowing => is_ahead,
                _ => true,
            },
            _ => true,
        };
        let path = split_query(&case.request().url).0;
        let own = split_query(&self.known[0].0.url).0;
        // Some servers resolve a dot segment before the app sees it, and `..` leads out of the URL.
        let is_below = |tail: &str| {
            let decoded = percent_decode_str(tail).decode_utf8_lossy();
            tail.starts_with('/')
                && !decoded.contains("..")
                && !decoded.split('/').any(|it| it == ".")
        };
        let tail = path.strip_prefix(own.trim_end_matches('/'));
        suits && (path == own || self.guards_below && tail.is_some_and(is_below))
    }

    fn ask(&mut self, case: &Case) -> Result<Answer, Stop> {
        if self.is_spent() {
            return Err(Stop::Spent);
        }
        self.last = None;
        let mut answer = self.answer(case);
        if let Err(NoAnswer::Crashed(_)) = answer {
            // A server may drop a connection by chance. One that died of the case now refuses it.
            thread::sleep(Duration::from_millis(100));
            answer = self.answer(case);
        }
        match answer {
            Ok(answer) => Ok(answer),
            Err(NoAnswer::Crashed(_)) if case.vector.our_choice().is_some() => {
                Ok(Answer::Unsupported)
            }
            Err(NoAnswer::Crashed(how)) => Ok(Answer::Crashed(how)),
            Err(NoAnswer::Hung(how) | NoAnswer::Unusable(how)) => Err(Stop::hung(case, &how)),
        }
    }

    fn misreadings_it_accepts(
        &mut self,
        _: &Verifier,
        genuine: &Case,
    ) -> Result<Vec<Suspect>, Stop> {
        // Where a twist is refused and its request is not, no way of reading the request is at fault.
        let recipe = genuine
            .recipe
            .as_ref()
            .filter(|it| it.twist.change.is_plain());
        Ok(Vec::from_iter(
            recipe.and_then(|it| self.misreading_of(&it.request)),
        ))
    }

    fn shrinking_steps(&self) -> usize {
        if self.sent < self.end_of_inquiries() {
            30
        } else {
            0
        }
    }

    fn quote(&self) -> Option<String> {
        self.last.as_ref().map(|it| self.courier.quote(it))
    }
}
