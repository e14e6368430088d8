//! Reading a body within the limits on its size, its time and the process's memory.

use std::{
    fmt::Display,
    future::poll_fn,
    task::{Context, Poll},
};

use bytes::Bytes;
use http::Response;

use super::{
    Guard, Sender,
    budget::{Progress, SMALL_BODY, Share},
    buffer::Buffer,
};
use crate::{Error, Limit, Request, scheme::Rejection, system::runtime::within};

impl Guard {
    /// `share` grows with the body. Keep it for as long as the body is needed.
    pub(super) async fn read_body<E: Display>(
        &self,
        sender: &Sender,
        head: &Request<'_>,
        share: &mut Share,
        mut next_chunk: impl FnMut(&mut Context<'_>) -> Poll<Option<Result<Bytes, E>>>,
    ) -> Result<Bytes, Response<Bytes>> {
        let check = |length| Limit::BodyLength.check(length, self.body_limit);
        let unreadable = |status, body, why: String| {
            self.answer(
                sender,
                Error::malformed("the body", why),
                Rejection::json(status, body).into(),
            )
        };
        // A body within the limit must be able to get in.
        let budget = self.body_budget.max(self.body_limit);
        let declared = head.declared_length();
        check(declared).map_err(|error| self.refuse(sender, error))?;
        if !Share::would_fit(declared, budget) {
            return Err(self.shed(sender));
        }

        let collect = async {
            let mut buffer = Buffer::new();
            loop {
                let next = poll_fn(|context| match next_chunk(context) {
                    Poll::Pending if share.has_given_way(context.waker()) => Poll::Ready(Err(())),
                    next => next.map(Ok),
                });
                let chunk = match next.await.map_err(|()| self.shed(sender))? {
                    None => break,
                    Some(Ok(chunk)) => chunk,
                    Some(Err(error)) => {
                        return Err(unreadable(
                            400,
                            r#"{"error":"unreadable request body"}"#,
                            format!("could not be read: {error}"),
                        ));
                    }
                };
                let length = buffer.as_ref().len() + chunk.len();
                check(length).map_err(|error| self.refuse(sender, error))?;
                let room = room_for(length, declared, self.body_limit);
                let progress = Progress {
                    length,
                    declared,
                    room,
                };
                if !share.grow(progress, budget) {
                    return Err(self.shed(sender));
                }
                buffer.push(chunk, room);
            }
            if !share.settle(buffer.as_ref().len()) {
                return Err(self.shed(sender));
            }
            Ok(buffer.into_bytes())
        };
        match within(self.body_timeout, collect).await {
            Some(collected) => collected,
            None => Err(unreadable(
                408,
                r#"{"error":"request body timed out"}"#,
                "did not arrive in time".into(),
            )),
        }
    }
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
