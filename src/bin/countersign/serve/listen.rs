//! Accepting connections until told to stop.

use std::{sync::Arc, time::Duration};

use hyper::{server::conn::http1, service::service_fn};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::GracefulShutdown,
};
use tokio::{net::TcpListener, time};

use super::gate::Gate;
use crate::{
    outcome::Outcome,
    output::{log, print_line},
    signals::stop_signal,
};

/// Once told to stop, it waits up to `shutdown_timeout` for the requests in flight.
pub async fn serve(
    address: &str,
    header_timeout: Duration,
    shutdown_timeout: Duration,
    gate: Arc<Gate>,
) -> Outcome {
    let listener = TcpListener::bind(address)
        .await
        .map_err(|error| format!("cannot listen on {address}: {error}"))?;
    let mut stop = std::pin::pin!(stop_signal()?);
    print_line(&format!("listening on http://{}", listener.local_addr()?))?;

    let (connections, mut http) = (GracefulShutdown::new(), http1::Builder::new());
    http.timer(TokioTimer::new())
        .header_read_timeout(header_timeout)
        .half_close(true);
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = &mut stop => break,
        };
        match accepted {
            Ok((stream, _)) => {
                let _ = stream.set_nodelay(true);
                let gate = gate.clone();
                let service = service_fn(move |request| gate.clone().handle(request));
                tokio::spawn(
                    connections.watch(http.serve_connection(TokioIo::new(stream), service)),
                );
            }
            // Most likely there are no file descriptors left, and some will soon be freed.
            Err(error) => {
                log(&format!("cannot accept a connection: {error}"));
                time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
    drop(listener);
    if time::timeout(shutdown_timeout, connections.shutdown())
        .await
        .is_err()
    {
        log("stopping with requests still in flight");
    }
    Ok(true)
}
