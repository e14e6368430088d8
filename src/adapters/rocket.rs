//! A fairing and a data guard for Rocket.
//!
//! Rocket lets a body be read only once, and only by a route's data guard. So **the fairing alone
//! protects nothing**: a route is protected by taking [`Guarded`] as its data. A `GET` route takes
//! it in the same way, as must the route for a vendor's handshake.

use std::{
    any::type_name,
    fmt,
    io::Cursor,
    marker::PhantomData,
    pin::Pin,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    task::{Context, Poll, ready},
};

use bytes::Bytes;
use http::Extensions;
use rocket::{
    Build, Data, Ignite, Response, Rocket, Sentinel,
    data::{self, ByteUnit, DataStream, FromData},
    fairing::{self, Fairing, Info, Kind},
    http::{Method, Status},
    response::{self, Responder},
    tokio::io::{self, AsyncRead, ReadBuf},
};

use super::guard::{Guard, InFlight, UnverifiedBody, verdict::missing_verified};
use crate::{Error, Request, Verified, scheme::Rejection};

/// Holds the guard for the routes that take [`Guarded<L>`], and sends their rejections.
///
/// `L` is a label that tells one guard from another. Any type will do, such as the scheme's. Attach
/// this before any fairing that rewrites the URI. Rocket does not launch if the guard fails its
/// [check](Guard::check).
pub struct VerifyFairing<L> {
    guard: Arc<Guard>,
    share: fn(&rocket::Request<'_>, &mut Extensions),
    label: PhantomData<fn() -> L>,
}

impl<L> VerifyFairing<L> {
    /// A fairing from a [`Verifier`](crate::Verifier), a [`Sender`](super::Sender) or a [`Guard`].
    pub fn new(guard: impl Into<Guard>) -> Self {
        Self {
            guard: Arc::new(guard.into()),
            share: |_, _| {},
            label: PhantomData,
        }
    }

    /// Fills the extensions that a [tenant look-up](super::Sender::with_tenant_lookup) sees, from
    /// a route's parameters or Rocket's state.
    #[must_use]
    pub fn with_extensions(self, share: fn(&rocket::Request<'_>, &mut Extensions)) -> Self {
        Self { share, ..self }
    }
}

#[rocket::async_trait]
impl<L: 'static> Fairing for VerifyFairing<L> {
    fn info(&self) -> Info {
        Info {
            name: "countersign",
            kind: Kind::Ignite | Kind::Request | Kind::Response,
        }
    }

    async fn on_ignite(&self, rocket: Rocket<Build>) -> fairing::Result {
        if let Err(error) = self.guard.check() {
            rocket::error!("countersign: {error}");
            return Err(rocket);
        }
        if rocket.state::<Self>().is_some() {
            rocket::error!(
                "countersign: two guards have the label {}",
                type_name::<L>()
            );
            return Err(rocket);
        }
        Ok(rocket.manage(self.clone()))
    }

    async fn on_request(&self, request: &mut rocket::Request<'_>, _: &mut Data<'_>) {
        Exchange::of(request);
    }

    async fn on_response<'r>(&self, request: &'r rocket::Request<'_>, response: &mut Response<'r>) {
        let decision = Exchange::of(request).decision().take();
        match decision {
            Some(Ok(in_flight)) => in_flight.end(response.status().code).await,
            Some(Err(answer)) => overwrite(response, answer),
            None => {}
        }
    }
}

impl<L> Clone for VerifyFairing<L> {
    fn clone(&self) -> Self {
        Self {
            guard: self.guard.clone(),
            share: self.share,
            label: PhantomData,
        }
    }
}

impl<L> fmt::Debug for VerifyFairing<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VerifyFairing").field(&self.guard).finish()
    }
}

/// The body of a request that the guard of [`VerifyFairing<L>`] let in.
///
/// Do not wrap it in `Option` or `Result`, which would run the handler for a refused request too.
pub struct Guarded<L> {
    verified: Option<Verified>,
    body: Bytes,
    label: PhantomData<fn() -> L>,
}

impl<L> Guarded<L> {
    /// The verdict. It is `None` only if the guard was told to let some requests through
    /// unverified.
    pub fn verified(&self) -> Option<&Verified> {
        self.verified.as_ref()
    }

    /// The very bytes that were verified.
    pub fn body(&self) -> &[u8] {
        &self.body
    }
}

#[rocket::async_trait]
impl<'r, L: 'static> FromData<'r> for Guarded<L> {
    /// `None` if the request was answered and not rejected, as a handshake is.
    type Error = Option<Error>;

    async fn from_data(
        request: &'r rocket::Request<'_>,
        data: Data<'r>,
    ) -> data::Outcome<'r, Self> {
        let exchange = Exchange::of(request);
        let decision = match request.rocket().state::<VerifyFairing<L>>() {
            Some(fairing) => fairing.decide(request, exchange, data).await,
            None => Err(missing_verified(false)),
        };
        match decision {
            Ok((verified, body, in_flight)) => {
                *exchange.decision() = Some(Ok(in_flight));
                data::Outcome::Success(Self {
                    verified,
                    body,
                    label: PhantomData,
                })
            }
            // A data guard can give only a status, so the fairing writes the rest.
            Err(answer) => {
                let status = Status::new(answer.status().as_u16());
                let error = answer.extensions().get().cloned();
                *exchange.decision() = Some(Err(answer));
                data::Outcome::Error((status, error))
            }
        }
    }
}

/// Rocket does not launch if a route's label has no fairing.
impl<L: 'static> Sentinel for Guarded<L> {
    fn abort(rocket: &Rocket<Ignite>) -> bool {
        let is_missing = rocket.state::<VerifyFairing<L>>().is_none();
        if is_missing {
            rocket::error!("countersign: attach a VerifyFairing<{}>", type_name::<L>());
        }
        is_missing
    }
}

impl<L> fmt::Debug for Guarded<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guarded")
            .field("verified", &self.verified)
            .finish_non_exhaustive()
    }
}

impl<L> VerifyFairing<L> {
    async fn decide(
        &self,
        request: &rocket::Request<'_>,
        exchange: &Exchange,
        data: Data<'_>,
    ) -> Result<(Option<Verified>, Bytes, InFlight), http::Response<Bytes>> {
        let headers = request.headers().iter();
        let headers: Vec<_> = headers.map(|it| (it.name, it.value.into_owned())).collect();
        let host = request.host().map(ToString::to_string);
        let method = exchange.method.as_str();
        let head = Request::received(method, host.as_deref(), &exchange.target, &headers);
        let extensions = || {
            let mut extensions = Extensions::new();
            (self.share)(request, &mut extensions);
            extensions
        };
        // The guard has its own limit.
        let mut body = data.open(ByteUnit::max_value());
        let chunks = |context: &mut Context<'_>| next_chunk(&mut body, context);
        let passed = self
            .guard
            .pass(head, extensions, chunks, UnverifiedBody::Read)
            .await?;
        Ok((
            passed.verified,
            passed.request.unwrap_or_default(),
            passed.in_flight,
        ))
    }
}

/// What the fairing and the data guard tell each other about one request.
struct Exchange {
    /// As it arrived: Rocket later turns a `HEAD` that matches no route into a `GET`.
    method: Method,
    target: String,
    decision: Mutex<Option<Decision>>,
}

/// The handler is running, or else this answer is to be sent.
type Decision = Result<InFlight, http::Response<Bytes>>;

impl Exchange {
    fn of<'r>(request: &'r rocket::Request<'_>) -> &'r Self {
        request.local_cache(|| Self {
            method: request.method(),
            target: request.uri().to_string(),
            decision: Mutex::default(),
        })
    }

    fn decision(&self) -> MutexGuard<'_, Option<Decision>> {
        self.decision.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn next_chunk(
    body: &mut DataStream<'_>,
    context: &mut Context<'_>,
) -> Poll<Option<io::Result<Bytes>>> {
    let mut buffer = [0; 8 << 10];
    let mut chunk = ReadBuf::new(&mut buffer);
    ready!(Pin::new(body).poll_read(context, &mut chunk))?;
    let chunk = Bytes::copy_from_slice(chunk.filled());
    Poll::Ready((!chunk.is_empty()).then_some(Ok(chunk)))
}

impl Responder<'_, 'static> for Rejection {
    fn respond_to(self, _: &rocket::Request<'_>) -> response::Result<'static> {
        let mut response = Response::new();
        overwrite(&mut response, self.into());
        Ok(response)
    }
}

/// Replaces a catcher's page, and keeps the headers that other fairings added.
fn overwrite(response: &mut Response<'_>, answer: http::Response<Bytes>) {
    let (parts, body) = answer.into_parts();
    response.set_status(Status::new(parts.status.as_u16()));
    response.remove_header("content-type");
    for name in parts.headers.keys() {
        response.remove_header(name.as_str());
    }
    for (name, value) in &parts.headers {
        let value = String::from_utf8_lossy(value.as_bytes()).into_owned();
        response.adjoin_raw_header(name.to_string(), value);
    }
    response.set_sized_body(body.len(), Cursor::new(body));
}
