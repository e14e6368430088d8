use countersign::{
    Registry, Signer, Verified, Verifier,
    adapters::{Guard, tower::VerifyLayer},
    conformance::TestKeys,
    schemes::Starship,
};
use reqwest::blocking::{Body, Client};

use crate::{support::*, wire::serve};

fn client() -> Client {
    Client::builder().no_proxy().build().unwrap()
}

#[test]
fn a_blocking_request_is_signed_in_its_headers_query_or_body() {
    let client = client();
    for id in ["shadowfeed", "rfc9421", "aws-sigv4-query", "mailgun"] {
        let scheme = Registry::builtin().get(id).unwrap();
        let keys = TestKeys::new(&scheme.spec(), "seed").unwrap();
        let guard = Guard::new(Verifier::new(scheme.clone(), &keys.verifying).unwrap())
            .trust_forwarded_headers();
        let server = serve(
            axum::Router::new()
                .fallback(async |verified: Verified| verified.scheme().to_owned())
                .layer(VerifyLayer::new(guard)),
        );
        let unsigned = || {
            client
                .post(format!("http://{server}/a b/é?z=1&q=x y#fragment"))
                .header("x-forwarded-proto", "http")
                .header("content-type", "application/json")
                .body("{}")
                .build()
                .unwrap()
        };
        let mut request = unsigned();
        let signer = Signer::new(scheme, &keys.signing).unwrap();
        signer.sign_reqwest_blocking(&mut request).unwrap();
        assert_eq!(client.execute(request).unwrap().text().unwrap(), id);
        assert_eq!(client.execute(unsigned()).unwrap().status(), 401);
    }
}

#[test]
fn a_body_from_a_reader_is_signed_only_once_it_is_buffered() {
    let server = serve(
        axum::Router::new()
            .fallback(async |body: String| body)
            .layer(VerifyLayer::new(verifier(Starship))),
    );
    let client = client();
    let request = client.post(format!("http://{server}/"));
    let mut request = request.body(Body::new(&b"read"[..])).build().unwrap();

    let error = signer(Starship).sign_reqwest_blocking(&mut request);
    assert!(error.unwrap_err().to_string().contains("is a stream"));
    assert!(request.headers().is_empty());

    request.body_mut().as_mut().unwrap().buffer().unwrap();
    signer(Starship)
        .sign_reqwest_blocking(&mut request)
        .unwrap();
    assert_eq!(client.execute(request).unwrap().text().unwrap(), "read");
}
