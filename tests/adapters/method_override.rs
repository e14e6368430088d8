//! A signed method cannot be replaced by a part of the request that is not signed.

use countersign::{Error, OwnedRequest, Signer, Verifier, adapters::Guard, schemes::*};

use crate::support::*;

/// The name of what the guard refuses the request for.
async fn refused_for(guard: &Guard, request: OwnedRequest) -> Option<String> {
    let mut head = http::Request::post(request.as_request().target());
    for (name, value) in &request.headers {
        head = head.header(name, value.as_slice());
    }
    let answer = guard.admit(head.body(String::new()).unwrap()).await.err()?;
    let error = answer.extensions().get::<Error>().unwrap().to_string();
    let (name, _) = error.split_once(" is not signed").expect(&error);
    Some(name.into())
}

#[tokio::test]
async fn an_unsigned_header_is_refused_in_any_spelling_unless_it_is_allowed() {
    let guard = Guard::new(verifier(Starship));
    let lenient = guard.clone().allow_method_override();
    for (sent, known) in [
        ("X-HTTP-Method-Override", "x-http-method-override"),
        ("x_http.method_override", "x-http-method-override"),
        ("X-HTTP-Method", "x-http-method"),
        ("X-Method-Override", "x-method-override"),
    ] {
        let same = signed(Starship, post("/", "")).with_header(sent, "post");
        let other = same.clone().with_header(sent, "DELETE");
        assert_eq!(refused_for(&guard, same).await, None);
        assert_eq!(refused_for(&lenient, other.clone()).await, None);
        assert_eq!(refused_for(&guard, other).await.as_deref(), Some(known));
    }
}

#[tokio::test]
async fn a_parameter_is_refused_where_the_query_is_unsigned_and_spends_no_nonce() {
    let guard = Guard::new(verifier(ShadowFeed));
    let mut request = signed(ShadowFeed, post("/feed", ""));
    for name in [
        "_method",
        "a=1&%5Fmethod",
        ".method",
        "+_method",
        "_method[]",
        "_method%00x",
    ] {
        request.url = format!("/feed?{name}=DELETE");
        let refusal = refused_for(&guard, request.clone()).await;
        assert_eq!(refusal.as_deref(), Some("_method"), "{name}");
    }
    request.url = "/feed?payment_method=card".into();
    assert_eq!(refused_for(&guard, request).await, None);
}

#[tokio::test]
async fn an_override_passes_if_it_is_signed_or_the_method_is_not() {
    let in_query = signed(Starship, post("/?_method=DELETE", ""));
    assert_eq!(
        refused_for(&verifier(Starship).into(), in_query).await,
        None
    );
    let webhook = signed(GitHub, post("/", "")).with_header("X-HTTP-Method", "PUT");
    assert_eq!(refused_for(&verifier(GitHub).into(), webhook).await, None);

    let scheme = Rfc9421::new().require("x-http-method");
    let guard = Guard::new(Verifier::new(scheme.clone(), "c2VjcmV0").unwrap());
    let request = post("/", "")
        .with_header("Host", "example.com")
        .with_header("X-HTTP-Method", "PUT");
    let request = signed_by(&Signer::new(scheme, "c2VjcmV0").unwrap(), request);
    assert_eq!(refused_for(&guard, request.clone()).await, None);
    let with_another = request.with_header("X_HTTP_Method", "DELETE");
    let refusal = refused_for(&guard, with_another).await;
    assert_eq!(refusal.as_deref(), Some("x-http-method"));
}
