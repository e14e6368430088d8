//! Reading a response's body without taking it from the caller.

use futures_util::{StreamExt, stream};
use http_body_util::{BodyStream, StreamBody};
use reqwest::{Body, Response, ResponseBuilderExt};

/// The whole body or why there is none, and a response that reads as if it were untouched.
pub(super) async fn peek_body(
    mut response: Response,
    limit: usize,
) -> (Response, Result<Vec<u8>, String>) {
    let mut read = Vec::new();
    let (problem, failure) = loop {
        match response.chunk().await {
            Ok(Some(chunk)) => read.extend_from_slice(&chunk),
            Ok(None) => return (map_body(response, |_| read.clone().into()), Ok(read)),
            Err(failure) => break ("it could not be read to its end".into(), Some(failure)),
        }
        if read.len() > limit {
            break (format!("it is over the limit of {limit} bytes"), None);
        }
    };
    let put_back = |rest| {
        let frames = BodyStream::new(Body::from(read))
            .chain(stream::iter(failure.map(Err)))
            .chain(BodyStream::new(rest));
        Body::wrap(StreamBody::new(frames))
    };
    (map_body(response, put_back), Err(problem))
}

fn map_body(response: Response, change: impl FnOnce(Body) -> Body) -> Response {
    // The conversion drops the URL, and only a builder can make the extension that restores it.
    let mut with_url = http::Response::builder().url(response.url().clone());
    let mut response = http::Response::from(response).map(change);
    if let Some(url) = with_url.extensions_mut() {
        response.extensions_mut().extend(std::mem::take(url));
    }
    response.into()
}
