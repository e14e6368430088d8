//! A Rocket route that only Starship-signed requests reach. It reads `SECRET` and `PORT`.

use std::env;

use countersign::{
    Verified, Verifier,
    adapters::rocket::{Guarded, VerifyFairing},
    schemes::Starship,
};
use rocket::{Config, fairing::AdHoc, http::Status, post, response::content::RawJson, routes};
use serde_json::{Value, json};

#[rocket::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let verifier = Verifier::new(Starship, env::var("SECRET").map_err(|_| "set SECRET")?)?;
    let port: u16 = env::var("PORT").map_or(Ok(3000), |port| port.parse())?;
    let announce = AdHoc::on_liftoff("announce", |rocket| {
        println!("listening on http://127.0.0.1:{}", rocket.config().port);
        Box::pin(async {})
    });
    let app = rocket::custom(Config::figment().merge(("port", port)))
        .attach(VerifyFairing::<Starship>::new(verifier))
        .mount("/", routes![create]);
    app.attach(announce).launch().await?;
    Ok(())
}

#[post("/orders", data = "<request>")]
fn create(request: Guarded<Starship>) -> Result<RawJson<String>, Status> {
    let order: Value = serde_json::from_slice(request.body()).map_err(|_| Status::BadRequest)?;
    let scheme = request.verified().map(Verified::scheme);
    Ok(RawJson(
        json!({"scheme": scheme, "order": order}).to_string(),
    ))
}
