//! One app in each framework: it echoes who sent what, with the status that `X-Answer` asks for.

mod actix;
mod axum;
mod echo;
mod lambda;
mod poem;
mod rocket;
mod salvo;

use std::{
    net::{SocketAddr, TcpListener},
    sync::LazyLock,
};

use countersign::adapters::Guard;
use echo::{asked_status, echo};
use tokio::{runtime::Runtime, task::AbortHandle};

pub use self::{
    actix::{actix_handler, serve_actix},
    axum::{axum_app, endless, start},
    lambda::{Event, lambda_handler},
    poem::serve_poem,
    rocket::{quiet_rocket, serve_rocket},
};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Framework {
    Axum,
    Actix,
    Poem,
    Rocket,
    /// It has no adapter, and goes through `Guard::admit`.
    Salvo,
    /// A stand-in for AWS turns each request into this kind of event.
    Lambda(Event),
}

use Framework::*;

pub const ALL: [Framework; 9] = [
    Axum,
    Actix,
    Poem,
    Rocket,
    Salvo,
    Lambda(Event::RestApi),
    Lambda(Event::HttpApi),
    Lambda(Event::FunctionUrl),
    Lambda(Event::LoadBalancer),
];

/// Those that show the guard a head before any of the body has come.
pub const STREAMING: [Framework; 4] = [Axum, Actix, Poem, Salvo];

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

/// It runs until it is stopped, or the process ends.
pub struct Server {
    pub address: SocketAddr,
    stop: Box<dyn FnOnce() + Send>,
}

impl Server {
    pub fn stop(self) {
        (self.stop)();
    }

    fn of_task<F: Future<Output: Send> + Send + 'static>(
        serve: impl FnOnce(tokio::net::TcpListener) -> F,
    ) -> Self {
        let _entered = RUNTIME.enter();
        let (listener, address) = listen();
        listener.set_nonblocking(true).unwrap();
        let task: AbortHandle = tokio::spawn(serve(listener.try_into().unwrap())).abort_handle();
        Self {
            address,
            stop: Box::new(move || task.abort()),
        }
    }
}

fn listen() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

impl Framework {
    pub fn start(self, guard: impl Into<Guard>) -> Server {
        let guard = guard.into();
        match self {
            Axum => axum::serve(axum_app(guard)),
            Actix => actix::start(guard),
            Poem => poem::start(guard),
            Rocket => rocket::start(guard),
            Salvo => salvo::start(guard),
            Lambda(event) => axum::serve(lambda::gateway(event, guard)),
        }
    }
}

/// A server in each of these frameworks, each with a guard of its own.
pub fn each<G: Into<Guard>, const COUNT: usize>(
    frameworks: [Framework; COUNT],
    guard: impl Fn() -> G,
) -> [SocketAddr; COUNT] {
    frameworks.map(|framework| {
        let address = framework.start(guard()).address;
        // A failed test's output then shows which framework an address was.
        println!("{framework:?} is on {address}");
        address
    })
}

pub fn every<G: Into<Guard>>(guard: impl Fn() -> G) -> [SocketAddr; ALL.len()] {
    each(ALL, guard)
}

/// One server, for what no framework could change.
pub fn one(guard: impl Into<Guard>) -> SocketAddr {
    crate::wire::serve(axum_app(guard))
}
