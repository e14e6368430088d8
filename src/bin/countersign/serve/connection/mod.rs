//! Holding clients' connections, for a bounded time and in a bounded number.

mod bodies;
mod exchange;
mod socket;
mod watch;
mod workers;

use std::{
    io,
    net::{SocketAddr, TcpStream},
    pin::pin,
    sync::Arc,
    time::Duration,
};

pub use bodies::RequestBody;
pub use exchange::Handler;
use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use socket::Socket;
use tokio::{sync::watch as signal, task::AbortHandle};
use watch::{Overdue, Watch};
pub use workers::Workers;

use super::{flags::ConnectionArgs, head::MAX_HEAD_LENGTH};

/// A connection that has been unused for less may have a request on its way.
pub const MIN_TIME_UNUSED: Duration = Duration::from_secs(1);
/// With this many unused connections, the oldest goes however young it is. Otherwise a stranger
/// could keep them all young.
const CROWD: usize = 32;

/// A connection that has been accepted, and where it is from.
pub type Accepted = (TcpStream, SocketAddr);

/// The connections that one handler answers.
pub struct Connections<H> {
    handler: Arc<H>,
    workers: Workers,
    /// Some of them may have ended.
    open: Vec<(Arc<Watch>, AbortHandle)>,
    shutdown: signal::Sender<()>,
}

impl<H: Handler> Connections<H> {
    pub fn new(handler: Arc<H>, workers: Workers) -> Self {
        Self {
            handler,
            workers,
            open: Vec::new(),
            shutdown: signal::Sender::new(()),
        }
    }

    /// Gives the connection back if there are `limit` already, and all are in use.
    pub fn add(&mut self, accepted: Accepted, limit: usize) -> Result<(), Accepted> {
        if self.open.len() >= limit && self.count() >= limit && !self.close_longest_unused() {
            return Err(accepted);
        }
        let (stream, peer) = accepted;
        let (watch, shutdown) = (Arc::new(Watch::new(peer)), self.shutdown.subscribe());
        let task = serve(stream, self.handler.clone(), watch.clone(), shutdown);
        self.open.push((watch, self.workers.spawn(task)));
        Ok(())
    }

    pub fn count(&mut self) -> usize {
        self.open.retain(|(_, task)| !task.is_finished());
        self.open.len()
    }

    /// Calling this often spares each request a timer for each of its phases.
    pub fn close_overdue(&mut self, limits: &ConnectionArgs) {
        self.open.retain(|(_, task)| !task.is_finished());
        for (watch, task) in &self.open {
            match watch.condemn_if_overdue(limits) {
                None => continue,
                Some(Overdue::Client) => {}
                Some(Overdue::ClientReading) => tracing::warn!("a client stopped reading"),
                Some(Overdue::UpstreamBody) => tracing::warn!("the upstream stalled in its body"),
            }
            task.abort();
        }
    }

    pub fn may_have_a_request_on_its_way(&self) -> bool {
        let open = self.open.iter().filter(|(_, task)| !task.is_finished());
        let mut times = open.filter_map(|(watch, _)| watch.time_unused());
        times.any(|time| time < MIN_TIME_UNUSED)
    }

    /// Tells each present connection to close after its request, and ends once they all have.
    pub fn finish(&self) -> impl Future<Output = ()> + use<H> {
        let shutdown = self.shutdown.clone();
        shutdown.send_replace(());
        async move { shutdown.closed().await }
    }

    /// False if none can be spared.
    pub fn close_longest_unused(&mut self) -> bool {
        let times = self.open.iter().map(|(watch, _)| watch.time_unused());
        let unused: Vec<_> = times
            .enumerate()
            .filter_map(|(position, time)| Some((time?, position)))
            .collect();
        match unused.iter().max() {
            Some(&(time, position))
                if (time >= MIN_TIME_UNUSED || unused.len() >= CROWD)
                    && self.open[position].0.condemn_if_unused() =>
            {
                self.open.swap_remove(position).1.abort();
                true
            }
            _ => false,
        }
    }
}

async fn serve(
    stream: TcpStream,
    handler: Arc<impl Handler>,
    watch: Arc<Watch>,
    mut shutdown: signal::Receiver<()>,
) -> io::Result<()> {
    let mut socket = Socket::new(stream, watch.clone())?;
    let outcome = {
        let service =
            service_fn(|request| exchange::exchange(handler.clone(), watch.clone(), request));
        let mut connection = pin!(
            http1::Builder::new()
                .header_read_timeout(None)
                .half_close(true)
                .max_buf_size(MAX_HEAD_LENGTH)
                .serve_connection(TokioIo::new(&mut socket), service)
        );
        tokio::select! {
            biased;
            outcome = &mut connection => outcome,
            _ = shutdown.changed() => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    match outcome {
        Ok(()) => {}
        Err(error) if error.is_parse() => handler.note_unparsed(watch.peer, &error),
        Err(_) => return Ok(()),
    }
    socket.drain().await
}
