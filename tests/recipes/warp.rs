use bytes::Buf;
use countersign::adapters::Guard;
use futures_util::{Stream, TryStreamExt};
use http::{Request, StatusCode};
use http_body::Frame;
use http_body_util::StreamBody;
use warp::{Filter, Rejection, Reply, header::headers_cloned, path::FullPath};

use crate::any_framework::receive;

fn route(guard: Guard) -> impl Filter<Extract = (impl Reply,), Error = Rejection> + Clone {
    let query = warp::query::raw().map(|query| format!("?{query}"));
    let target = warp::path::full().and(query.or(warp::any().map(String::new)).unify());
    let head = warp::method().and(target).and(headers_cloned());
    let all = warp::any().map(move || guard.clone()).and(head);
    all.and(warp::body::stream()).then(hook)
}

async fn hook(
    guard: Guard,
    method: http::Method,
    path: FullPath,
    query: String,
    headers: http::HeaderMap,
    body: impl Stream<Item = Result<impl Buf, warp::Error>>,
) -> Result<impl Reply, StatusCode> {
    let target = (path.as_str().to_owned() + &query).parse();
    let mut request = Request::new(StreamBody::new(body.map_ok(Frame::data)));
    *request.uri_mut() = target.map_err(|_| StatusCode::BAD_REQUEST)?;
    (*request.method_mut(), *request.headers_mut()) = (method, headers);
    Ok(receive(&guard, request).await)
}

mod run {
    use countersign::schemes::Sheen;

    use crate::{assert_is_guarded, support::*};

    #[tokio::test(flavor = "multi_thread")]
    async fn the_route_is_guarded() {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let route = super::route(verifier(Sheen).into());
        tokio::spawn(warp::serve(route).incoming(listener).run());
        assert_is_guarded(address);
    }
}
