//! Accepting connections until told to stop.

use std::{future::pending, io, pin::pin, sync::Arc, time::Duration};

use http::request::Parts;
use tokio::{
    net::TcpListener,
    time::{self, Instant, MissedTickBehavior},
};

use super::{
    admin::Admin,
    capacity::Files,
    connection::{Accepted, Connections, Handler, MIN_TIME_UNUSED, RequestBody, Workers},
    gate::Gate,
    reply::{Reply, too_many_connections},
};
use crate::{outcome::Fatal, output::print_line};

/// A connection's time-outs are noticed this late at most.
const SWEEP_INTERVAL: Duration = Duration::from_millis(100);
/// No listener's queue is longer, so this ends its emptying under a flood.
const MAX_QUEUED: usize = 4096;

pub struct Listeners {
    clients: TcpListener,
    admin: Option<TcpListener>,
}

impl Listeners {
    pub async fn bind(address: &str, admin_address: Option<&str>) -> Result<Self, Fatal> {
        let bind = async |address: &str| {
            let bound = TcpListener::bind(address).await;
            bound.map_err(|error| format!("cannot listen on {address}: {error}"))
        };
        let clients = bind(address).await?;
        let admin = match admin_address {
            Some(address) => Some(bind(address).await?),
            None => None,
        };
        Ok(Self { clients, admin })
    }

    pub fn announce(&self) -> Result<(), Fatal> {
        print_line(&format!(
            "listening on http://{}",
            self.clients.local_addr()?
        ))?;
        if let Some(admin) = &self.admin {
            print_line(&format!("admin on http://{}", admin.local_addr()?))?;
        }
        Ok(())
    }

    /// After `stop`, it waits for the requests in flight. The admin address answers to the end.
    pub async fn serve(self, gate: Arc<Gate>, workers: Workers, stop: impl Future<Output = ()>) {
        let mut server = Server {
            clients: Connections::new(gate.clone(), workers.clone()),
            turned_away: Connections::new(Arc::new(Overloaded), workers.clone()),
            admins: Connections::new(Arc::new(Admin(gate.clone())), workers),
            admin_listener: self.admin,
            gate,
        };
        server.run(Some(&self.clients), stop).await;

        server.gate.note_stopping();
        let delay = time::sleep(server.gate.routes().limits.shutdown_delay);
        server.run(Some(&self.clients), delay).await;
        server.close(self.clients).await;

        let patience = server.gate.routes().longest_upstream_timeout;
        let finished = time::timeout(patience, server.clients.finish());
        if server.run(None, finished).await.is_err() {
            tracing::warn!("stopping with requests still in flight");
        }
    }
}

struct Server {
    gate: Arc<Gate>,
    clients: Connections<Gate>,
    turned_away: Connections<Overloaded>,
    admins: Connections<Admin>,
    admin_listener: Option<TcpListener>,
}

impl Server {
    async fn run<T>(
        &mut self,
        listener: Option<&TcpListener>,
        until: impl Future<Output = T>,
    ) -> T {
        let (mut until, mut sweeps) = (pin!(until), time::interval(SWEEP_INTERVAL));
        sweeps.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let outcome = tokio::select! {
                accepted = accept(listener) => accepted.map(|it| self.add_client(it)),
                accepted = accept(self.admin_listener.as_ref()) => {
                    accepted.map(|it| drop(self.admins.add(it, Files::get().for_admins())))
                }
                _ = sweeps.tick() => {
                    self.sweep();
                    Ok(())
                }
                outcome = &mut until => return outcome,
            };
            // Most likely there are no files left.
            if let Err(error) = outcome {
                tracing::warn!("cannot accept a connection: {error}");
                let has_made_room = self.clients.close_longest_unused();
                time::sleep(SWEEP_INTERVAL / if has_made_room { 100 } else { 1 }).await;
            }
        }
    }

    /// Closes the listener, and loses no request that has been sent or is about to be.
    async fn close(&mut self, listener: TcpListener) {
        if let Ok(listener) = listener.into_std() {
            let queued = (0..MAX_QUEUED).map_while(|_| listener.accept().ok());
            let queued: Vec<_> = queued.collect();
            drop(listener);
            queued.into_iter().for_each(|it| self.add_client(it));
        }
        let deadline = Instant::now() + MIN_TIME_UNUSED;
        while self.clients.may_have_a_request_on_its_way() && Instant::now() < deadline {
            self.run(None, time::sleep(SWEEP_INTERVAL)).await;
        }
    }

    fn add_client(&mut self, accepted: Accepted) {
        let limit = self.gate.routes().limits.max_connections;
        let limit = self.gate.seats.connection_limit(limit);
        if let Err(accepted) = self.clients.add(accepted, limit) {
            self.gate.metrics.connections_refused.inc();
            tracing::warn!("a connection was refused: all {limit} are in use");
            let _ = self.turned_away.add(accepted, Files::get().for_refusals());
        }
    }

    fn sweep(&mut self) {
        let limits = self.gate.routes().limits;
        self.clients.close_overdue(&limits);
        self.turned_away.close_overdue(&limits);
        self.admins.close_overdue(&limits);
        let count = self.clients.count().try_into().unwrap_or(i64::MAX);
        self.gate.metrics.connections.set(count);
    }
}

async fn accept(listener: Option<&TcpListener>) -> io::Result<Accepted> {
    let Some(listener) = listener else {
        return pending().await;
    };
    let (stream, peer) = listener.accept().await?;
    Ok((stream.into_std()?, peer))
}

/// Answers the connections that there is no room for.
struct Overloaded;

impl Handler for Overloaded {
    async fn handle(&self, _: Parts, _: &mut RequestBody) -> Reply {
        too_many_connections()
    }
}
