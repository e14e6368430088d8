//! A request that does not reach its handler: the guard's own response, and its lines in the log.

use bytes::Bytes;
use http::{HeaderValue, Response, header::RETRY_AFTER};

use super::{
    Decision,
    body::{Chunks, Incoming},
    reason::Reason,
    rules::Rules,
    screen::Candidate,
};
use crate::{Error, Request, parse::url::split_query, transport::response::json_response};

const MAX_LOGGED_PATH: usize = 200;

/// Logs an event of the guard's. `?` keeps a client's text from forging a line.
macro_rules! log {
    ($level:ident, $candidate:expr, $head:expr, $($rest:tt)*) => {
        tracing::$level!(
            target: "countersign",
            scheme = $candidate.sender.verifier.spec().id(),
            path = ?logged_path($head),
            tenant = $candidate.tenant.as_deref().map(tracing::field::debug),
            $($rest)*
        )
    };
}

pub(super) struct Stop<'a> {
    /// The sender that the request was most likely meant for.
    candidate: Box<Candidate<'a>>,
    reason: Box<Reason>,
}

impl<'a> Stop<'a> {
    pub fn new(candidate: Candidate<'a>, reason: Reason) -> Self {
        let (candidate, reason) = (Box::new(candidate), Box::new(reason));
        Self { candidate, reason }
    }

    #[cfg_attr(not(feature = "explain"), allow(unused_variables, unused_mut))]
    pub async fn into_decision<R>(
        self,
        rules: &Rules,
        head: &Request<'_>,
        mut body: Incoming<'_, impl Chunks>,
    ) -> Decision<R> {
        let Self { candidate, reason } = self;
        let vendors = |error: &Error| candidate.sender.verifier.rejection(error);
        let reject = |error: &Error, mut response: Response<Bytes>| {
            let (code, reason) = (error.code().as_str(), error.to_string());
            log!(warn, candidate, head, code, ?reason, "request rejected");
            if let Some(rewrite) = &rules.rewrite {
                rewrite(error, &mut response);
            }
            response.extensions_mut().insert(error.clone());
            response
        };
        let (rejection, error) = match *reason {
            Reason::Handshake(response) => {
                log!(info, candidate, head, "handshake answered");
                return Decision::Handshake { response };
            }
            Reason::Duplicate => {
                log!(info, candidate, head, "duplicate acknowledged");
                let response = acknowledgement();
                return Decision::Duplicate { response };
            }
            Reason::Shed => {
                let error = Error::unavailable("the memory for bodies is all in use");
                let mut response = Response::from(vendors(&error));
                let soon = HeaderValue::from_static("5");
                response.headers_mut().insert(RETRY_AFTER, soon);
                let response = reject(&error, response);
                return Decision::Shed { error, response };
            }
            Reason::Refused(error) => (vendors(&error), error),
            Reason::RefusedWith(error, rejection) => (rejection, error),
        };
        #[cfg(feature = "cli")]
        let has_evidence =
            rules.keeps_evidence && super::evidence::is_wanted(&error) && body.read().await.is_ok();
        Decision::Refused {
            response: reject(&error, rejection.into()),
            #[cfg(feature = "explain")]
            _explanation: match rules.explains && super::explain::could_help(&error) {
                true => Some(explain(rules, &candidate, head, &mut body).await),
                false => None,
            },
            #[cfg(feature = "cli")]
            _evidence: has_evidence.then(|| super::_Evidence::new(body, &candidate, &error)),
            error,
        }
    }
}

#[cfg(feature = "explain")]
async fn explain(
    rules: &Rules,
    candidate: &Candidate<'_>,
    head: &Request<'_>,
    body: &mut Incoming<'_, impl Chunks>,
) -> super::explain::Sought {
    let sought = super::explain::seek(candidate, head, body).await;
    match &sought {
        Ok(explanation) => {
            let explanation = (rules.reword)(*explanation.clone());
            for it in explanation.hints() {
                let (hint, reason, fix) = (it.id(), it.message(), it.fix());
                log!(
                    warn,
                    candidate,
                    head,
                    hint,
                    ?reason,
                    ?fix,
                    "rejection explained"
                );
            }
            for it in explanation.findings() {
                let (cause, reason, fix) = (it.cause().as_str(), it.message(), it.fix());
                log!(
                    warn,
                    candidate,
                    head,
                    cause,
                    ?reason,
                    ?fix,
                    "rejection explained"
                );
            }
        }
        Err(why) => {
            log!(warn, candidate, head, reason = ?why.to_string(), "rejection not explained")
        }
    }
    sought
}

/// The query may hold a signature, so it stays out of the log.
fn logged_path<'a>(head: &Request<'a>) -> &'a str {
    let (path, _) = split_query(head.target);
    let end = path.char_indices().nth(MAX_LOGGED_PATH);
    end.map_or(path, |(end, _)| &path[..end])
}

fn acknowledgement() -> Response<Bytes> {
    let mut response = json_response(200, r#"{"duplicate":true}"#);
    response
        .headers_mut()
        .insert("countersign-duplicate", HeaderValue::from_static("true"));
    response.extensions_mut().insert(Error::Replayed);
    response
}
