//! What only Rocket has: labels, catchers and a launch that can fail.

use countersign::{
    OwnedRequest,
    adapters::rocket::{Guarded, VerifyFairing},
    schemes::*,
};
use rocket::{Build, Rocket, error::ErrorKind, fairing::AdHoc, http::Header, routes};

use crate::{
    frameworks::*,
    retries::{attempt, webhooks},
    support::*,
    wire::*,
};

#[rocket::post("/stripe", data = "<event>")]
fn stripe(event: Guarded<Stripe>) -> Vec<u8> {
    event.body().into()
}

#[rocket::get("/feed", data = "<_call>")]
fn feed(_call: Guarded<ShadowFeed>) -> &'static str {
    "whales"
}

#[rocket::post("/", data = "<_event>")]
fn panics(_event: Guarded<Svix>) {
    panic!("the handler failed");
}

#[rocket::get("/open")]
fn open_to_all() {}

#[rocket::catch(default)]
fn page() -> (rocket::http::ContentType, &'static str) {
    (rocket::http::ContentType::HTML, "<p>sorry")
}

fn two_guards() -> Rocket<Build> {
    quiet_rocket()
        .attach(VerifyFairing::<Stripe>::new(verifier(Stripe)))
        .attach(VerifyFairing::<ShadowFeed>::new(verifier(ShadowFeed)))
        .mount("/api", routes![stripe, feed, open_to_all])
}

#[test]
fn each_route_has_the_guard_that_its_label_names() {
    let server = serve_rocket(two_guards());
    let (event, call) = (
        post("/api/stripe", "x"),
        OwnedRequest::new("GET", "/api/feed"),
    );
    let requests = [
        signed(Stripe, event.clone()),
        signed(ShadowFeed, event),
        signed(ShadowFeed, call.clone()),
        signed(Stripe, call),
        OwnedRequest::new("GET", "/api/open"),
    ];
    assert_eq!(
        requests.map(|it| send(server, &it).status),
        [200, 401, 200, 401, 200]
    );
}

#[test]
fn a_body_past_rockets_own_limits_arrives_whole() {
    let body = "0123456789".repeat(150_000);
    let reply = send(
        serve_rocket(two_guards()),
        &signed(Stripe, post("/api/stripe", &*body)),
    );
    assert!(reply.body == body);
}

#[test]
fn a_rejection_replaces_the_catchers_page_and_keeps_other_headers() {
    let cors = AdHoc::on_response("cors", |_, response| {
        response.set_header(Header::new("access-control-allow-origin", "*"));
        Box::pin(async {})
    });
    let app = quiet_rocket()
        .attach(cors)
        .attach(VerifyFairing::<Stripe>::new(verifier(Stripe)))
        .mount("/", routes![stripe])
        .register("/", rocket::catchers![page]);
    let reply = send(serve_rocket(app), &post("/stripe", "x"));
    assert_eq!(
        (reply.status, &*reply.body, reply.header("content-type")),
        (
            401,
            r#"{"error":"invalid signature"}"#,
            Some("application/json")
        )
    );
    assert_eq!(reply.header("access-control-allow-origin"), Some("*"));
}

#[test]
fn a_handler_that_panics_lets_the_retry_in() {
    let fairing = VerifyFairing::<Svix>::new(webhooks());
    let server = serve_rocket(quiet_rocket().attach(fairing).mount("/", routes![panics]));
    assert_eq!(
        [0, 1].map(|delay| send(server, &attempt(delay)).status),
        [500, 500]
    );
}

#[tokio::test]
async fn a_wrong_set_up_does_not_launch() {
    let unguarded = quiet_rocket().mount("/", routes![stripe]);
    let error = unguarded.ignite().await.unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::SentinelAborts(_)));

    for app in [
        two_guards().attach(VerifyFairing::<Stripe>::new(verifier(GitHub))),
        two_guards().attach(VerifyFairing::<Square>::new(verifier(Square))),
    ] {
        let error = app.ignite().await.unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::FailedFairings(_)));
    }
}
