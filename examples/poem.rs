//! A Poem route that only Starship-signed requests reach. It reads `SECRET` and `PORT`.

use std::env;

use countersign::{Verified, Verifier, adapters::poem::VerifyMiddleware, schemes::Starship};
use poem::{EndpointExt, Route, Server, handler, listener::TcpAcceptor, post, web::Json};
use serde_json::{Value, json};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let verifier = Verifier::new(Starship, env::var("SECRET").map_err(|_| "set SECRET")?)?;
    let app = Route::new().at(
        "/orders",
        post(create).with(VerifyMiddleware::new(verifier)),
    );

    let port: u16 = env::var("PORT").map_or(Ok(3000), |port| port.parse())?;
    let listener = tokio::net::TcpListener::bind(("127.0.0.1", port)).await?;
    println!("listening on http://{}", listener.local_addr()?);
    let server = Server::new_with_acceptor(TcpAcceptor::from_tokio(listener)?);
    Ok(server.run(app).await?)
}

#[handler]
fn create(verified: Verified, Json(order): Json<Value>) -> Json<Value> {
    Json(json!({"scheme": verified.scheme(), "order": order}))
}
