//! A `Rejection` as a handler's own answer.

use countersign::{Error, scheme::Rejection, schemes::Sheen};

use crate::{frameworks::*, support::*, wire::*};

fn rejection() -> Rejection {
    verifier(Sheen).rejection(&Error::Replayed)
}

fn refuse() -> Result<(), Rejection> {
    Err(rejection())
}

#[rocket::post("/")]
fn in_rocket() -> Result<(), Rejection> {
    refuse()
}

#[poem::handler]
fn in_poem() -> poem::Result<()> {
    Ok(refuse()?)
}

#[test]
fn it_is_a_response_in_each_framework() {
    use actix_web::{HttpResponse, web};
    let servers = [
        serve(axum::Router::new().fallback(async || refuse())),
        serve_actix(|app| _ = app.default_service(web::to(async || rejection()))),
        serve_actix(|app| {
            let handler = async || refuse().map(|()| HttpResponse::Ok().finish());
            app.default_service(web::to(handler));
        }),
        serve_rocket(quiet_rocket().mount("/", rocket::routes![in_rocket])),
        serve_poem(in_poem),
    ];
    for server in servers {
        let reply = send(server, &post("/", ""));
        assert_eq!(
            (reply.status, reply.header("content-type"), &*reply.body),
            (409, Some("application/json"), rejection().body())
        );
    }
}

#[tokio::test]
async fn it_is_a_response_in_lambda_and_in_http() {
    let in_lambda = lambda_http::IntoResponse::into_response(rejection()).await;
    assert_eq!(in_lambda.status(), 409);
    assert_eq!(*in_lambda.body(), rejection().body().into());

    let empty = http::Response::<Vec<u8>>::from(Rejection::json(403, ""));
    assert_eq!((empty.status().as_u16(), empty.headers().len()), (403, 0));
}
