//! `--explain`: logging why a request was rejected, within bounds that a flood cannot break.

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::{Duration, Instant},
};

use bytes::Bytes;
use countersign::{Error, OwnedRequest, Request, explain::Explainer};
use http::request::Parts;
use http_body::{Body, Frame};
use http_body_util::BodyExt;
use tokio::sync::{Mutex, Semaphore, SemaphorePermit};

use super::{connection::RequestBody, head::length_of, record::shortened, route::Route};

/// The search takes many times a body's size in memory.
const MAX_BODY: usize = 256 << 10;
/// The bytes that all the copies of requests may take together.
const MAX_COPIED: usize = 8 << 20;
/// The guard may have rejected the head alone. The rest is then awaited for this long.
const REST_TIMEOUT: Duration = Duration::from_secs(2);
/// Each search is paid for with this many times its own length of time.
const COST_FACTOR: u32 = 10;
/// How far the searches may run into debt, so that a few in a row are all done.
const MAX_DEBT: Duration = Duration::from_secs(50);

const BUSY: &str = "the gateway is busy";
const TOO_LARGE: &str = "the body is over 256 KiB";

/// The memory and time that all routes may spend on explanations.
pub struct Allowance {
    copies: Semaphore,
    /// When the earlier searches will have been paid for. It is locked while one runs.
    paid_at: Arc<Mutex<Instant>>,
}

impl Allowance {
    pub fn new() -> Self {
        Self {
            copies: Semaphore::new(MAX_COPIED),
            paid_at: Arc::new(Mutex::new(Instant::now())),
        }
    }

    fn take_memory(&self, bytes: usize) -> Result<SemaphorePermit<'_>, &'static str> {
        let bytes = bytes.try_into().map_err(|_| TOO_LARGE)?;
        self.copies.try_acquire_many(bytes).map_err(|_| BUSY)
    }

    /// Runs one search at a time, for a tenth of the time at most.
    async fn run<T: Send + 'static>(
        &self,
        search: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, &'static str> {
        let mut paid_at = self.paid_at.clone().try_lock_owned().map_err(|_| BUSY)?;
        let start = Instant::now();
        if *paid_at > start + MAX_DEBT {
            return Err(BUSY);
        }
        let task = tokio::task::spawn_blocking(move || {
            let found = search();
            *paid_at = start.max(*paid_at) + start.elapsed() * COST_FACTOR;
            found
        });
        task.await.map_err(|_| "the search failed")
    }
}

/// A request's body, with a copy of the request so far if one is wanted.
pub struct Recording<'a> {
    body: &'a mut RequestBody,
    /// The error says why there is none.
    copy: Result<RequestCopy<'a>, &'static str>,
}

struct RequestCopy<'a> {
    request: OwnedRequest,
    allowance: &'a Allowance,
    memory: SemaphorePermit<'a>,
}

impl<'a> RequestCopy<'a> {
    fn of(head: &Parts, allowance: &'a Allowance) -> Result<Self, &'static str> {
        Ok(Self {
            memory: allowance.take_memory(length_of(head))?,
            request: OwnedRequest::from(&Request::from(head)),
            allowance,
        })
    }

    fn push(&mut self, data: &[u8]) -> Result<(), &'static str> {
        if self.request.body.len() + data.len() > MAX_BODY {
            return Err(TOO_LARGE);
        }
        self.memory.merge(self.allowance.take_memory(data.len())?);
        self.request.body.extend_from_slice(data);
        Ok(())
    }
}

impl<'a> Recording<'a> {
    pub fn with_copy(body: &'a mut RequestBody, head: &Parts, allowance: &'a Allowance) -> Self {
        let copy = match body.length() > MAX_BODY as u64 {
            true => Err(TOO_LARGE),
            false => RequestCopy::of(head, allowance),
        };
        Self { body, copy }
    }

    pub fn without_copy(body: &'a mut RequestBody) -> Self {
        let copy = Err("the route does not explain");
        Self { body, copy }
    }

    pub fn source(&self) -> &RequestBody {
        self.body
    }

    pub async fn explain(self, route: &Route, error: &Error) {
        let needs_none = matches!(
            error,
            Error::Replayed | Error::TooLarge { .. } | Error::Unavailable { .. }
        );
        let peer = self.body.peer();
        if !needs_none && let Err(reason) = self.log_findings(route).await {
            tracing::info!(%peer, "  not explained: {reason}");
        }
    }

    async fn log_findings(mut self, route: &Route) -> Result<(), &'static str> {
        let rest = tokio::time::timeout(REST_TIMEOUT, self.read_rest()).await;
        if !matches!(rest, Ok(Ok(()))) {
            return Err("the body did not arrive");
        }
        let peer = self.body.peer();
        let RequestCopy {
            request,
            allowance,
            memory: _memory,
        } = self.copy?;
        let verifier = route.verifier_for(&request).await;
        let explainer = Explainer::new(verifier.ok_or("there is no key for this request")?);
        let explainer = explainer._with_body_limit(2 * MAX_BODY);
        let path = shortened(request.url.split('?').next().unwrap_or_default()).to_owned();
        let search = move || explainer.explain(&request.as_request());
        let explanation = allowance.run(search).await?;
        for hint in explanation.hints() {
            tracing::info!(path, %peer, "  hint ({}): {hint}", hint.id());
        }
        for finding in explanation.findings() {
            tracing::info!(path, %peer, "  {}: {finding}", finding.cause());
        }
        Ok(())
    }

    async fn read_rest(&mut self) -> hyper::Result<()> {
        while self.copy.is_ok() && self.frame().await.transpose()?.is_some() {}
        Ok(())
    }
}

impl Body for Recording<'_> {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        let Self { body, copy } = self.get_mut();
        Pin::new(body).poll_frame(context).map_ok(|frame| {
            if let (Ok(so_far), Some(data)) = (&mut *copy, frame.data_ref())
                && let Err(reason) = so_far.push(data)
            {
                *copy = Err(reason);
            }
            frame
        })
    }
}
