use countersign::{
    Registry, Signer, Verified, Verifier,
    adapters::{Guard, tower::VerifyLayer},
    conformance::TestKeys,
    schemes::*,
};

use crate::{support::*, wire::serve};

#[tokio::test]
async fn a_signing_reqwest_client_is_accepted() {
    let client = reqwest::Client::builder().no_proxy().build().unwrap();
    for id in [
        "shadowfeed",
        "sheen",
        "starship",
        "aws-sigv4",
        "aws-sigv4-query",
        "rfc9421",
        "twilio",
        "mailgun",
    ] {
        let scheme = Registry::builtin().get(id).unwrap();
        let keys = TestKeys::new(&scheme.spec(), "seed").unwrap();
        let guard = Guard::new(Verifier::new(scheme.clone(), &keys.verifying).unwrap())
            .trust_forwarded_headers();
        let echo = async |verified: Verified, body: String| format!("{}:{body}", verified.scheme());
        let server = serve(
            axum::Router::new()
                .fallback(echo)
                .layer(VerifyLayer::new(guard)),
        );
        let unsigned = || {
            let request = client
                .post(format!("http://{server}/a b/é?z=1&q=x y#fragment"))
                .header("x-forwarded-proto", "http");
            request
                .header("content-type", "application/json")
                .body("{}")
                .build()
                .unwrap()
        };
        let mut request = unsigned();
        Signer::new(scheme.clone(), &keys.signing)
            .unwrap()
            .sign_reqwest(&mut request)
            .unwrap();
        assert!(
            client
                .execute(request)
                .await
                .unwrap()
                .text()
                .await
                .unwrap()
                .starts_with(&format!("{id}:{{")),
            "{id}"
        );
        assert_eq!(client.execute(unsigned()).await.unwrap().status(), 401);
    }
}

#[test]
fn a_streaming_body_is_refused_rather_than_signed_as_empty() {
    let mut request =
        reqwest::Request::new(http::Method::POST, "http://127.0.0.1/".parse().unwrap());
    *request.body_mut() = Some(reqwest::Body::wrap(String::from("streamed")));
    assert!(
        signer(Starship)
            .sign_reqwest(&mut request)
            .unwrap_err()
            .to_string()
            .contains("is a stream")
    );
}

#[test]
fn an_http_request_is_signed_wherever_the_scheme_signs() {
    for id in ["starship", "shopify-oauth", "linear", "square"] {
        let scheme = Registry::builtin().get(id).unwrap();
        let mut request = http::Request::post("https://user@example.com:8443/in?a=1")
            .body(String::from("{}"))
            .unwrap();
        signer(scheme.clone()).sign_http(&mut request).unwrap();
        assert!(
            verifier(scheme)
                .with_origin("https://example.com:8443")
                .unwrap()
                .verify(&(&request).into())
                .is_ok(),
            "{id}"
        );
        assert!(
            request
                .headers()
                .values()
                .all(http::HeaderValue::is_sensitive)
        );
    }
}
