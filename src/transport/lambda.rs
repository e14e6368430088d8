//! The path and query that a client sent, from the Lambda event that AWS made of its request.
//!
//! `lambda_http`'s own URI will not do. It always has the stage in front, even where the client
//! called a custom domain, and it may write the query's names in a random order.

use http::request::Parts;
use lambda_http::{RequestExt, request::RequestContext};
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

/// What no client leaves unescaped in a path. An HTTP API unescapes the path, where a REST API, a
/// function URL and a load balancer do not.
const NEVER_IN_A_PATH: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'?');

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// `None` if the request did not come from such an event.
pub(crate) fn sent_target(parts: &Parts) -> Option<String> {
    let path = parts.raw_http_path();
    let (path, query) = match parts.request_context_ref()? {
        // Only the context's path has the stage exactly when the client sent it. An emulator or a
        // test event may leave it out, or put the route's pattern there.
        RequestContext::ApiGatewayV1(context) => {
            let whole = context.path.as_ref().filter(|whole| whole.ends_with(path));
            let path = match (whole, named(&context.stage)) {
                (Some(whole), _) => whole.clone(),
                (None, Some(stage)) if !is_custom_domain(parts) => format!("/{stage}{path}"),
                (None, _) => path.into(),
            };
            (path, sorted_query(parts))
        }
        // Under a custom domain, AWS puts a named stage in front of the path.
        RequestContext::ApiGatewayV2(context) => {
            let stage = named(&context.stage).filter(|_| is_custom_domain(parts));
            let below_stage = stage
                .and_then(|stage| path.strip_prefix('/')?.strip_prefix(stage))
                .filter(|rest| rest.is_empty() || rest.starts_with('/'));
            let query = parts.uri.query().unwrap_or_default();
            (below_stage.unwrap_or(path).into(), query.into())
        }
        RequestContext::Alb(_) => (path.into(), sorted_query(parts)),
        _ => return None,
    };
    let path = if path.is_empty() { "/" } else { &path };
    let separator = if query.is_empty() { "" } else { "?" };
    let path = utf8_percent_encode(path, NEVER_IN_A_PATH);
    Some(format!("{path}{separator}{query}"))
}

/// The default stage is never in a path.
fn named(stage: &Option<String>) -> Option<&str> {
    stage.as_deref().filter(|stage| *stage != "$default")
}

/// AWS's own domains take the stage in the path.
fn is_custom_domain(parts: &Parts) -> bool {
    let host = parts.uri.host();
    host.is_some_and(|host| !host.contains(".execute-api."))
}

/// These events keep only a query's names and values, so it is written again in one fixed way.
fn sorted_query(parts: &Parts) -> String {
    let parameters = parts.query_string_parameters();
    let mut pairs: Vec<_> = parameters.iter().collect();
    pairs.sort_by_key(|&(name, _)| name);
    let escape = |text| utf8_percent_encode(text, RESERVED);
    let written: Vec<_> = pairs
        .into_iter()
        .map(|(name, value)| format!("{}={}", escape(name), escape(value)))
        .collect();
    written.join("&")
}
