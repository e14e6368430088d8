use std::net::SocketAddr;

use actix_web::{App, HttpRequest, HttpServer, Responder, http::StatusCode, web};
use countersign::{
    Verified,
    adapters::{Guard, actix::VerifyMiddleware},
};

use super::{RUNTIME, Server, asked_status, echo, listen};

pub async fn actix_handler(
    verified: Option<Verified>,
    request: HttpRequest,
    body: web::Bytes,
) -> impl Responder {
    let status = asked_status(request.headers().get("x-answer")).as_u16();
    (
        echo(verified.as_ref(), &body),
        StatusCode::from_u16(status).unwrap(),
    )
}

pub fn serve_actix(
    configure: impl Fn(&mut web::ServiceConfig) + Clone + Send + 'static,
) -> SocketAddr {
    start_with(configure).address
}

pub fn start(guard: Guard) -> Server {
    let middleware = VerifyMiddleware::new(guard);
    start_with(move |app| {
        let all = web::scope("").wrap(middleware.clone());
        app.service(all.default_service(web::to(actix_handler)));
    })
}

fn start_with(configure: impl Fn(&mut web::ServiceConfig) + Clone + Send + 'static) -> Server {
    let (listener, address) = listen();
    let server = HttpServer::new(move || App::new().configure(configure.clone()))
        .workers(2)
        .disable_signals();
    let running = server.listen(listener).unwrap().run();
    let handle = running.handle();
    RUNTIME.spawn(running);
    Server {
        address,
        stop: Box::new(move || drop(RUNTIME.spawn(handle.stop(false)))),
    }
}
