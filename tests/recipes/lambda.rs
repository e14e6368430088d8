use countersign::{Verifier, adapters::lambda::VerifyLayer, schemes::Stripe};
use lambda_http::{Body, Error, Request, Response, Service, tower::ServiceBuilder};

async fn receive(request: Request) -> Result<String, Error> {
    Ok(format!("{} verified bytes", request.body().len()))
}

/// Pass this to `lambda_http::run`.
fn function(
    secret: &str,
) -> Result<impl Service<Request, Response = Response<Body>, Error = Error, Future: Send>, Error> {
    let layer = VerifyLayer::new(Verifier::new(Stripe, secret)?);
    Ok(ServiceBuilder::new().layer(layer).service_fn(receive))
}

mod run {
    use countersign::{Signer, schemes::Stripe};
    use serde_json::json;
    use tower::ServiceExt;

    #[tokio::test]
    async fn only_a_signed_event_reaches_the_handler() {
        // It is never polled, and shows only that `run` takes the function.
        drop(lambda_http::run(super::function("whsec_a").unwrap()));

        let signed = Signer::new(Stripe, "whsec_a")
            .unwrap()
            .sign_body("{}")
            .unwrap();
        let event = json!({
            "version": "2.0",
            "rawPath": "/",
            "headers": {"stripe-signature": signed.header("stripe-signature")},
            "requestContext": {"http": {"method": "POST"}, "timeEpoch": 0},
            "body": "e30=",
            "isBase64Encoded": true,
        });
        for (secret, expected) in [
            ("whsec_a", "2 verified bytes"),
            ("whsec_b", r#"{"error":"invalid signature"}"#),
        ] {
            let request = lambda_http::request::from_str(&event.to_string()).unwrap();
            let response = super::function(secret).unwrap().oneshot(request).await;
            assert_eq!(response.unwrap().into_body(), expected.into());
        }
    }
}
