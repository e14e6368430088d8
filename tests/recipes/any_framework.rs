use std::fmt::Display;

use bytes::Bytes;
use countersign::adapters::Guard;
use http::{Request, Response};
use http_body::Body;

pub async fn receive(
    guard: &Guard,
    request: Request<impl Body<Error: Display>>,
) -> Response<Bytes> {
    let (request, in_flight) = match guard.admit(request).await {
        Ok(admitted) => admitted,
        Err(answer) => return answer,
    };
    let response = Response::new(request.into_body()); // Your handler goes here.
    in_flight.end(response.status().as_u16()).await;
    response
}

mod run {
    use countersign::{adapters::Guard, schemes::ShadowFeed};

    use crate::support::*;

    #[tokio::test]
    async fn the_body_of_an_unsigned_request_is_held_to_the_limit_too() {
        let guard = Guard::new(verifier(ShadowFeed))
            .optional()
            .with_body_limit(2);
        for (body, status) in [("{}", 200), ("{ }", 413)] {
            let response = super::receive(&guard, http::Request::new(body.to_owned())).await;
            assert_eq!(response.status(), status);
        }
    }
}
