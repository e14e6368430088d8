//! A request's body and an answer's, which tell the connection's watch when they wait.

use std::{
    net::SocketAddr,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, Waker},
    time::Instant,
};

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use hyper::body::Incoming;

use super::watch::{Phase, Watch};
use crate::serve::reply::Content;

pub struct RequestBody {
    body: Incoming,
    watch: Arc<Watch>,
    start: Instant,
    length_read: u64,
}

impl RequestBody {
    pub(super) fn new(body: Incoming, watch: Arc<Watch>) -> Self {
        Self {
            body,
            watch,
            start: Instant::now(),
            length_read: 0,
        }
    }

    pub fn peer(&self) -> SocketAddr {
        self.watch.peer
    }

    pub fn is_absent(&self) -> bool {
        self.body.is_end_stream()
    }

    /// As the request declares it, or else as much as has been read.
    pub fn length(&self) -> u64 {
        let unread = self.body.size_hint().lower();
        self.length_read.saturating_add(unread)
    }

    /// The connection is then kept for its answer, however crowded the server is.
    pub fn note_verified(&self) {
        self.watch.note_verified();
    }

    /// Throws away what has already arrived, and says whether that was all.
    pub(super) fn skip_to_end(&mut self) -> bool {
        let mut no_wait = Context::from_waker(Waker::noop());
        while !self.body.is_end_stream() {
            match Pin::new(&mut self.body).poll_frame(&mut no_wait) {
                Poll::Ready(Some(Ok(_))) => {}
                Poll::Ready(None) => break,
                Poll::Ready(Some(Err(_))) | Poll::Pending => return false,
            }
        }
        true
    }
}

impl Body for RequestBody {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        let frame = Pin::new(&mut self.body).poll_frame(context);
        if let Poll::Ready(Some(Ok(frame))) = &frame {
            self.length_read += frame.data_ref().map_or(0, Bytes::len) as u64;
        }
        let may_go_on = self.watch.enter(match frame {
            Poll::Pending => Phase::ReadingBody(self.start),
            Poll::Ready(_) => Phase::Handling,
        });
        // A condemned connection's task is about to be aborted, so it needs no waking.
        if may_go_on { frame } else { Poll::Pending }
    }
}

/// An answer's body. Once it is dropped, the connection is idle.
pub struct WatchedContent {
    pub content: Content,
    pub watch: Arc<Watch>,
}

impl Body for WatchedContent {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        let Self { content, watch } = self.get_mut();
        match content {
            Content::Ours(body) => Pin::new(body).poll_frame(context).map_err(|it| match it {}),
            Content::Relayed(relay) => {
                let frame = Pin::new(&mut relay.body).poll_frame(context);
                watch.enter(match frame {
                    Poll::Pending => Phase::Relaying(relay.longest_pause),
                    Poll::Ready(_) => Phase::Handling,
                });
                frame
            }
        }
    }

    fn is_end_stream(&self) -> bool {
        match &self.content {
            Content::Ours(body) => body.is_end_stream(),
            Content::Relayed(relay) => relay.body.is_end_stream(),
        }
    }

    fn size_hint(&self) -> SizeHint {
        match &self.content {
            Content::Ours(body) => body.size_hint(),
            Content::Relayed(relay) => relay.body.size_hint(),
        }
    }
}

impl Drop for WatchedContent {
    fn drop(&mut self) {
        self.watch.enter(Phase::Idle);
    }
}
