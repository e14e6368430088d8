//! An AWS Lambda function that only Starship-signed requests reach. It reads `SECRET`.

use std::env;

use countersign::{Verified, Verifier, adapters::lambda::VerifyLayer, schemes::Starship};
use lambda_http::{Error, Request, tower::ServiceBuilder};
use serde_json::{Value, json};

#[tokio::main]
async fn main() -> Result<(), Error> {
    let verifier = Verifier::new(Starship, env::var("SECRET").map_err(|_| "set SECRET")?)?;
    let function = ServiceBuilder::new()
        .layer(VerifyLayer::new(verifier))
        .service_fn(create);
    lambda_http::run(function).await
}

async fn create(request: Request) -> Result<Value, Error> {
    let order: Value = serde_json::from_slice(request.body())?;
    let scheme = request.extensions().get().map(Verified::scheme);
    Ok(json!({"order": order, "scheme": scheme}))
}
