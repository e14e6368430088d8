//! A body that a host reads, and noticing that other code has read it first.
//!
//! What is left of such a body would fail as a wrong secret does.

use std::task::{Context, Poll, ready};

use bytes::Bytes;

use super::{Ask, Piece, driver::ask};
use crate::{
    Error, Request, adapters::Decision, request::headers::values_of, system::host::Answer,
    transport::response::json_response,
};

pub(super) struct Body {
    asked: Option<Answer<Piece>>,
    /// Fewer bytes than these mean that some are missing.
    least: usize,
    arrived: usize,
    has_ended: bool,
    was_taken: bool,
    /// The Fetch API has no body for GET or HEAD, so a client can make one go missing.
    may_be_withheld: bool,
}

impl Body {
    pub fn of(head: &Request<'_>) -> Self {
        let mut least = head.declared_length();
        // A server may have decoded the body, and left its stated length alone.
        values_of(head.headers, "content-encoding", |_| least = least.min(1));
        Self {
            asked: None,
            least,
            arrived: 0,
            has_ended: false,
            was_taken: false,
            may_be_withheld: matches!(head.method, "GET" | "HEAD"),
        }
    }

    pub fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Option<Result<Bytes, String>>> {
        if self.has_ended {
            return Poll::Ready(None);
        }
        let answer = self.asked.get_or_insert_with(|| ask(Ask::Chunk));
        let piece = ready!(answer.as_mut().poll(context));
        self.asked = None;
        Poll::Ready(Some(piece.and_then(|piece| self.count(piece))))
    }

    fn count(&mut self, piece: Piece) -> Result<Bytes, String> {
        self.has_ended = !matches!(piece, Piece::More(_));
        let (Piece::More(bytes) | Piece::Last(bytes)) = piece else {
            self.was_taken = true;
            return Err("other code has read it".into());
        };
        self.arrived += bytes.len();
        if self.has_ended && self.arrived < self.least {
            self.was_taken = true;
            let arrived = self.arrived;
            return Err(format!(
                "it has {arrived} bytes, which is fewer than Content-Length states"
            ));
        }
        Ok(bytes)
    }

    /// Names the cause of a body that could not be read. A fault of the program's gets 500, which
    /// senders retry.
    pub fn account_for<R>(&self, decision: &mut Decision<R>, fix: &str) {
        let Decision::Refused {
            error: Error::Malformed { field, .. },
            response,
            ..
        } = decision
        else {
            return;
        };
        if self.may_be_withheld {
            return;
        }
        let cause = "body_already_read";
        if field == "the body" && self.was_taken {
            let reason = "Something read the body before the guard did, unless the client hung up.";
            tracing::error!(target: "countersign", cause, reason, fix, "body missing");
            *response = json_response(500, r#"{"error":"the request body was already read"}"#);
        } else if field == "the body" && self.arrived == 0 {
            let reason = "No byte of the body came. Something may have read it before the guard.";
            tracing::warn!(target: "countersign", hint = cause, reason, fix, "body missing");
        }
    }
}
