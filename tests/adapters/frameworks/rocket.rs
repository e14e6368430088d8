use std::net::SocketAddr;

use countersign::adapters::{
    Guard,
    rocket::{Guarded, VerifyFairing},
};
use rocket::{
    Build, Config, Data, Request, Rocket, Route,
    config::{LogLevel, Shutdown},
    data::FromData,
    fairing::AdHoc,
    http::{Method::*, Status},
    outcome::try_outcome,
    route::{BoxFuture, Outcome},
};

use super::{RUNTIME, Server, asked_status, echo};

/// What Rocket's route attributes write, here for every method at once.
fn answer<'r>(request: &'r Request<'_>, data: Data<'r>) -> BoxFuture<'r> {
    Box::pin(async move {
        let guarded = Guarded::<()>::from_data(request, data).await;
        let guarded = try_outcome!(guarded.map_error(|(status, _)| status));
        let status = asked_status(request.headers().get_one("x-answer")).as_u16();
        let text = echo(guarded.verified(), guarded.body());
        Outcome::from(request, (Status::new(status), text))
    })
}

pub fn quiet_rocket() -> Rocket<Build> {
    rocket::custom(Config {
        port: 0,
        log_level: LogLevel::Off,
        shutdown: Shutdown {
            ctrlc: false,
            #[cfg(unix)]
            signals: Default::default(),
            ..Shutdown::default()
        },
        ..Config::default()
    })
}

/// There is no route for `HEAD`, which Rocket gives to the route for `GET`.
pub fn start(guard: Guard) -> Server {
    let methods = [Get, Put, Post, Delete, Options, Trace, Patch];
    let routes = methods.map(|method| Route::new(method, "/<_..>", answer));
    let fairing = VerifyFairing::<()>::new(guard);
    start_with(quiet_rocket().attach(fairing).mount("/", routes))
}

pub fn serve_rocket(app: Rocket<Build>) -> SocketAddr {
    start_with(app).address
}

fn start_with(app: Rocket<Build>) -> Server {
    let (started, has_started) = std::sync::mpsc::channel();
    let report = AdHoc::on_liftoff("address", move |rocket| {
        let address = SocketAddr::new(rocket.config().address, rocket.config().port);
        started.send((address, rocket.shutdown())).unwrap();
        Box::pin(async {})
    });
    RUNTIME.spawn(app.attach(report).launch());
    let (address, shutdown) = has_started.recv().unwrap();
    Server {
        address,
        stop: Box::new(move || shutdown.notify()),
    }
}
