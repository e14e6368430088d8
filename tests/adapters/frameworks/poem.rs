use countersign::{
    Verified,
    adapters::{Guard, poem::VerifyMiddleware},
};
use poem::{Endpoint, EndpointExt, handler, http::HeaderMap, listener::TcpAcceptor};

use super::{Server, asked_status, echo};

#[handler]
fn answer(
    verified: Option<Verified>,
    headers: &HeaderMap,
    body: Vec<u8>,
) -> poem::Result<(http::StatusCode, String)> {
    match asked_status(headers.get("x-answer")) {
        // Poem's handlers usually fail with an error, and not with a response.
        status if status.is_server_error() => Err(status.into()),
        status => Ok((status, echo(verified.as_ref(), &body))),
    }
}

pub fn start(guard: Guard) -> Server {
    start_with(answer.with(VerifyMiddleware::new(guard)))
}

pub fn serve_poem(app: impl Endpoint + 'static) -> std::net::SocketAddr {
    start_with(app).address
}

fn start_with(app: impl Endpoint + 'static) -> Server {
    Server::of_task(|listener| {
        poem::Server::new_with_acceptor(TcpAcceptor::from_tokio(listener).unwrap()).run(app)
    })
}
