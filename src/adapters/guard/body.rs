//! Reading a body within the limits on its size, its time and the process's memory.

use std::{
    fmt::Display,
    future::poll_fn,
    pin::Pin,
    task::{Context, Poll, ready},
};

use bytes::{Buf, Bytes};
use http_body::Body;

use super::{
    budget::{Progress, SMALL_BODY, Share},
    buffer::Buffer,
    reason::Reason,
    rules::Rules,
};
use crate::{Error, Limit, Request, scheme::Rejection, system::runtime::within};

/// A body, as a framework hands it over.
pub(crate) trait Chunks {
    fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Option<Result<Bytes, String>>>;
}

impl<F, E> Chunks for F
where
    F: FnMut(&mut Context<'_>) -> Poll<Option<Result<Bytes, E>>>,
    E: Display,
{
    fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Option<Result<Bytes, String>>> {
        self(context).map_err(|error| error.to_string())
    }
}

/// Trailers are unsigned, so they are dropped.
pub(crate) fn chunks_of<B: Body<Error: Display> + Unpin>(body: &mut B) -> impl Chunks {
    |context: &mut Context<'_>| {
        let frame = ready!(Pin::new(&mut *body).poll_frame(context));
        Poll::Ready(frame).map_ok(|frame| match frame.into_data() {
            Ok(mut data) => data.copy_to_bytes(data.remaining()),
            Err(_) => Bytes::new(),
        })
    }
}

/// One request's body, which is read at most once.
pub(super) struct Incoming<'a, C> {
    rules: &'a Rules,
    head: &'a Request<'a>,
    /// `None` once reading has begun.
    unread: Option<C>,
    whole: Option<Bytes>,
    /// It grows with the body, and is kept for as long as the body is needed.
    share: Share,
}

impl<'a, C: Chunks> Incoming<'a, C> {
    pub fn new(rules: &'a Rules, head: &'a Request<'a>, chunks: C) -> Self {
        Self {
            rules,
            head,
            unread: Some(chunks),
            whole: None,
            share: Share::default(),
        }
    }

    pub fn whole(&self) -> Option<&Bytes> {
        self.whole.as_ref()
    }

    pub fn take_unread(&mut self) -> Option<C> {
        self.unread.take()
    }

    pub fn into_parts(self) -> (Option<Bytes>, Share) {
        (self.whole, self.share)
    }

    pub async fn read(&mut self) -> Result<&[u8], Reason> {
        if let Some(chunks) = self.unread.take() {
            let timed_out = || {
                let body = r#"{"error":"request body timed out"}"#;
                Err(unreadable(408, body, "did not arrive in time".into()))
            };
            let collected = within(self.rules.body_timeout, self.collect(chunks)).await;
            self.whole = Some(collected.unwrap_or_else(timed_out)?);
        }
        let lost = || Reason::Refused(Error::unavailable("the body was not read whole"));
        self.whole.as_deref().ok_or_else(lost)
    }

    async fn collect(&mut self, mut chunks: C) -> Result<Bytes, Reason> {
        let (limit, declared) = (self.rules.body_limit, self.head.declared_length());
        // A body within the limit must be able to get in.
        let (share, budget) = (&mut self.share, self.rules.body_budget.max(limit));
        let check = |length| Limit::BodyLength.check(length, limit);
        check(declared).map_err(Reason::Refused)?;
        if !Share::would_fit(declared, budget) {
            return Err(Reason::Shed);
        }

        let mut buffer = Buffer::new();
        loop {
            let next = poll_fn(|context| match chunks.poll_next(context) {
                Poll::Pending if share.has_given_way(context.waker()) => Poll::Ready(Err(())),
                next => next.map(Ok),
            });
            let Some(chunk) = next.await.map_err(|()| Reason::Shed)? else {
                break;
            };
            let chunk = chunk.map_err(|why| {
                let body = r#"{"error":"unreadable request body"}"#;
                unreadable(400, body, format!("could not be read: {why}"))
            })?;
            let length = buffer.as_ref().len() + chunk.len();
            check(length).map_err(Reason::Refused)?;
            let room = room_for(length, declared, limit);
            let progress = Progress {
                length,
                declared,
                room,
            };
            if !share.grow(progress, budget) {
                return Err(Reason::Shed);
            }
            buffer.push(chunk, room);
        }
        match share.settle(buffer.as_ref().len()) {
            true => Ok(buffer.into_bytes()),
            false => Err(Reason::Shed),
        }
    }
}

fn unreadable(status: u16, body: &'static str, why: String) -> Reason {
    let error = Error::malformed("the body", why);
    Reason::RefusedWith(error, Rejection::json(status, body))
}

/// The memory to set aside once `length` bytes have arrived, which is what the budget counts.
///
/// The steps are few. Bodies that grew by turns could fill the budget between them, and be shed when
/// they were nearly whole.
fn room_for(length: usize, declared: usize, limit: usize) -> usize {
    const STEPS: [usize; 4] = [16 << 10, SMALL_BODY, 256 << 10, 2 << 20];
    let most = if length <= declared { declared } else { limit };
    let step = STEPS.into_iter().find(|&step| length <= step);
    let step = step.or(length.checked_next_power_of_two());
    step.map_or(most, |step| step.min(most))
}
