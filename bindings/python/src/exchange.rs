//! One request's way through a guard.

use std::{
    sync::{LazyLock, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant, UNIX_EPOCH},
};

use countersign::_package::{self, Outcome, System};
use pyo3::{IntoPyObjectExt, prelude::*, sync::MutexExt, types::PyBytes};

use crate::{
    arguments::{self, Text},
    ask::Ask,
    guard::Guard,
    value_error,
    verified::Verified,
};

/// The asks, any outcome, whether it is over, the pause, the woken, and each log line with its level.
type Step = (
    Vec<Ask>,
    Option<Py<PyAny>>,
    bool,
    Option<f64>,
    Vec<u64>,
    Vec<(&'static str, String)>,
);

const KEEP_THE_BODY: &str = "Have the middleware or hook that reads it skip this route, or first \
    keep the bytes: await request.body() in FastAPI, request.get_data() in Flask, request.body in Django.";

struct ThisMachine;

impl System for ThisMachine {
    fn now() -> Duration {
        UNIX_EPOCH.elapsed().unwrap_or_default()
    }

    fn steady_time() -> Duration {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed()
    }

    fn random_bytes() -> Option<[u8; 16]> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).ok().map(|()| bytes)
    }
}

/// It serves one exchange.
#[pyclass(module = "countersign_http._native")]
pub struct Head(Option<_package::Head>);

#[pymethods]
impl Head {
    #[new]
    fn new(
        method: Text,
        target: Text,
        headers: &Bound<'_, PyAny>,
        caveat: Option<String>,
    ) -> PyResult<Self> {
        Ok(Self(Some(_package::Head {
            method: method.0,
            target: target.0,
            headers: Box::new(arguments::headers(headers)?),
            caveat,
            if_body_was_read: KEEP_THE_BODY.into(),
        })))
    }

    #[staticmethod]
    fn of_lambda_event(event: &str) -> PyResult<(Self, Vec<u8>)> {
        let (head, body) = _package::Head::of_lambda_event(event).map_err(value_error)?;
        Ok((Self(Some(head)), body))
    }
}

#[pyclass(frozen, module = "countersign_http._native")]
pub struct Exchange {
    #[pyo3(get)]
    number: u64,
    exchange: Mutex<_package::Exchange>,
}

#[pymethods]
impl Exchange {
    #[new]
    fn new(guard: &Guard, head: &mut Head) -> PyResult<Self> {
        let head = head.0.take();
        let head = head.ok_or_else(|| value_error("the head has been used"))?;
        let exchange = _package::Exchange::new::<ThisMachine>(guard.0.guard.clone(), head);
        let (number, exchange) = (exchange.number(), Mutex::new(exchange));
        Ok(Self { number, exchange })
    }

    /// Other threads run meanwhile if it `may_be_long`.
    fn step(&self, py: Python<'_>, may_be_long: bool) -> PyResult<Step> {
        let step = match &mut *self.lock(py) {
            exchange if may_be_long => py.detach(|| exchange.step()),
            exchange => exchange.step(),
        };
        Ok((
            step.asks.into_iter().map(Ask::new).collect(),
            step.outcome.map(|it| outcome(py, it)).transpose()?,
            step.is_over,
            step.pause.map(|it| it.as_secs_f64()),
            step.woken,
            step.log.into_iter().map(|it| (it.level, it.text)).collect(),
        ))
    }

    fn pause(&self, py: Python<'_>) -> Option<f64> {
        self.lock(py).pause().map(|it| it.as_secs_f64())
    }

    fn end(&self, py: Python<'_>, status: u16) {
        self.lock(py).end(status);
    }
}

impl Exchange {
    /// Waiting with the GIL held could block the very thread that has the lock.
    fn lock(&self, py: Python<'_>) -> MutexGuard<'_, _package::Exchange> {
        (self.exchange.lock_py_attached(py)).unwrap_or_else(PoisonError::into_inner)
    }
}

/// `(verified, body)` for the handler, or else a response's `(status, headers, body)`.
fn outcome(py: Python<'_>, outcome: Outcome) -> PyResult<Py<PyAny>> {
    match outcome {
        Outcome::Handle { verified, body } => {
            let body = body.map(|it| PyBytes::new(py, &it));
            (verified.map(Verified), body).into_py_any(py)
        }
        Outcome::Respond(response) => {
            let headers = response.headers().iter();
            let headers = headers.map(|(name, value)| (name.as_str(), value.as_bytes()));
            let (status, body) = (response.status().as_u16(), &response.body()[..]);
            (status, Vec::from_iter(headers), body).into_py_any(py)
        }
    }
}
