use axum::{BoxError, Router, http::Request, routing::post};
use countersign::{
    Signer, Verifier,
    adapters::{Sender, tower::VerifyLayer},
    schemes::Stripe,
};
use tower::ServiceExt;

#[tokio::test]
async fn a_signed_event_is_handled() -> Result<(), BoxError> {
    let sender = Sender::new(Verifier::new(Stripe, "whsec_test")?).with_private_store();
    let app = Router::new().route("/", post(async || ()).layer(VerifyLayer::new(sender)));

    let signed = Signer::new(Stripe, "whsec_test")?.sign_body("{}")?;
    let signature = signed.header("Stripe-Signature").unwrap();
    let request = Request::post("/").header("Stripe-Signature", signature);
    let response = app.oneshot(request.body("{}".to_owned())?).await?;
    assert_eq!(response.status(), 200);
    Ok(())
}
