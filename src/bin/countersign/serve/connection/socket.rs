//! A client's socket, which reports its progress and closes gently.

use std::{
    io::{self, IoSlice},
    pin::{Pin, pin},
    sync::Arc,
    task::{Context, Poll, ready},
};

use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, ReadBuf, copy, sink},
    net::TcpStream,
};

use super::watch::{Phase, Watch};

/// hyper doubles its buffer whenever a read fills it. This keeps it at 16 KiB.
const MAX_READ: u64 = (16 << 10) - 1;
const MAX_DRAINED: u64 = 64 << 20;

pub struct Socket {
    stream: TcpStream,
    watch: Arc<Watch>,
}

impl Socket {
    /// It must be called on the runtime that will serve the socket.
    pub fn new(stream: std::net::TcpStream, watch: Arc<Watch>) -> io::Result<Self> {
        let _ = stream.set_nodelay(true);
        stream.set_nonblocking(true)?;
        let stream = TcpStream::from_std(stream)?;
        Ok(Self { stream, watch })
    }

    /// Closing a socket that has unread bytes resets it, and a client that is still sending then
    /// loses our answer. So this reads on until the client closes too (RFC 9112, section 9.6).
    pub async fn drain(self) -> io::Result<()> {
        if self.watch.needs_draining() && self.watch.enter(Phase::Draining) {
            copy(&mut self.stream.take(MAX_DRAINED), &mut sink()).await?;
        }
        Ok(())
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        ready!(pin!((&mut self.stream).take(MAX_READ)).poll_read(context, buffer))?;
        if buffer.filled().len() > before {
            self.watch.note_bytes_read();
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.watch.note_write(written.is_pending());
        written
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    /// hyper reads nothing while it answers, but it flushes whenever it is woken. So this is where
    /// to learn that a client has left a stream that is paused.
    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        if self.watch.is_relaying()
            && let Poll::Ready(Ok(0) | Err(_)) =
                self.stream.poll_peek(context, &mut ReadBuf::new(&mut [0]))
        {
            self.watch.note_hang_up();
        }
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
