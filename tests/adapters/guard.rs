use std::time::Duration;

use actix_web::web;
use axum::routing;
use countersign::{
    OwnedRequest, Signer, Verified, Verifier,
    adapters::{Guard, Sender, actix::VerifyMiddleware, poem as poem_adapter, tower::VerifyLayer},
    schemes::*,
};
use poem::{Endpoint, EndpointExt};
use serde_json::Value;

use crate::{frameworks::*, support::*, wire::*};

#[test]
fn json_handlers_work_under_nest_and_scope() {
    let create = async |verified: Verified, axum::Json(order): axum::Json<Value>| {
        format!("{} {}", verified.scheme(), order["n"])
    };
    let inner = axum::Router::new()
        .route("/orders", routing::post(create))
        .layer(VerifyLayer::new(verifier(Starship)));
    let actix = serve_actix(|app| {
        let create = async |verified: Verified, order: web::Json<Value>| {
            format!("{} {}", verified.scheme(), order["n"])
        };
        app.service(
            web::scope("/api")
                .wrap(VerifyMiddleware::new(verifier(Starship)))
                .route("/orders", web::post().to(create)),
        );
    });
    #[poem::handler]
    fn create_in_poem(verified: Verified, order: poem::web::Json<Value>) -> String {
        format!("{} {}", verified.scheme(), order["n"])
    }
    let in_poem = poem::Route::new()
        .at("/orders", poem::post(create_in_poem))
        .with(poem_adapter::VerifyMiddleware::new(verifier(Starship)));
    let poem = serve_poem(poem::Route::new().nest("/api", in_poem));
    for server in [serve(axum::Router::new().nest("/api", inner)), actix, poem] {
        let order = |signed_path| {
            let mut request = signed(
                Starship,
                with_header(
                    post(signed_path, r#"{"n": 7}"#),
                    "content-type",
                    "application/json",
                ),
            );
            request.url = "/api/orders".into();
            send(server, &request)
        };
        assert_eq!(order("/api/orders").body, "starship 7");
        assert_eq!(order("/orders").status, 401);
    }
}

#[test]
fn the_extractor_fails_closed() {
    let optional = || Guard::new(verifier(Starship)).optional();
    let guarded = routing::get(async |_: Verified| "in").layer(VerifyLayer::new(optional()));
    let axum = serve(
        axum::Router::new()
            .route("/optional", guarded)
            .route("/bare", routing::get(async |_: Verified| "in")),
    );
    let actix = serve_actix(move |app| {
        app.service(
            web::resource("/optional")
                .wrap(VerifyMiddleware::new(optional()))
                .to(async |_: Verified| "in"),
        );
        app.route("/bare", web::to(async |_: Verified| "in"));
    });
    #[poem::handler]
    fn needs_verified(_verified: Verified) {}
    let guarded = needs_verified.with(poem_adapter::VerifyMiddleware::new(optional()));
    let poem = serve_poem(
        poem::Route::new()
            .at("/optional", guarded)
            .at("/bare", needs_verified),
    );
    for server in [axum, actix, poem] {
        assert_eq!(
            ["/optional", "/bare"].map(|path| send(server, &OwnedRequest::new("GET", path)).status),
            [401, 500]
        );
    }
}

#[test]
fn no_method_skips_the_check() {
    for (framework, server) in ALL.into_iter().zip(every(|| verifier(Starship))) {
        for method in ["GET", "HEAD", "OPTIONS", "TRACE", "DELETE", "PURGE"] {
            let request = OwnedRequest::new(method, "/");
            let statuses =
                [request.clone(), signed(Starship, request)].map(|it| send(server, &it).status);
            let is_unknown = (framework, method) == (Framework::Rocket, "PURGE");
            let expected = if is_unknown { [400, 400] } else { [401, 200] };
            assert_eq!(statuses, expected, "{framework:?} {method}");
        }
    }
}

#[test]
fn the_body_limit_holds_by_length_and_while_reading() {
    for server in every(|| Guard::new(verifier(Starship)).with_body_limit(10)) {
        assert_eq!(
            send(server, &signed(Starship, post("/", "0123456789"))).status,
            200
        );
        let large = signed(Starship, post("/", "0123456789!"));
        assert_eq!(send(server, &large).status, 413);
        let wire = String::from_utf8(to_wire(&large)).unwrap();
        let chunked = wire
            .replace("content-length: 11", "transfer-encoding: chunked")
            .replace("0123456789!", "6\r\n012345\r\n5\r\n6789!\r\n0\r\n\r\n");
        assert_eq!(reply(open(server, chunked.as_bytes())).status, 413);
    }
}

#[test]
fn a_length_over_the_limit_is_refused_with_no_body_sent() {
    for server in each(STREAMING, || {
        Guard::new(verifier(Starship)).with_body_limit(10)
    }) {
        let request = with_header(signed(Starship, post("/", "")), "content-length", "11");
        assert_eq!(send(server, &request).status, 413);
    }
    for server in each(STREAMING, || verifier(Starship)) {
        let huge = with_header(
            signed(Starship, post("/", "")),
            "content-length",
            ((2 << 20) + 1).to_string(),
        );
        assert_eq!(send(server, &huge).status, 413);
    }
}

#[test]
fn a_body_that_never_comes_is_not_waited_for() {
    for server in each(STREAMING, || {
        Guard::new(verifier(Starship)).with_body_timeout(Duration::from_millis(50))
    }) {
        let stalled = |request| send(server, &with_header(request, "content-length", "5")).status;
        assert_eq!(
            [
                stalled(signed(Starship, post("/", ""))),
                stalled(post("/", ""))
            ],
            [408, 401]
        );
    }
}

#[test]
fn optional_mode_passes_only_what_claims_nothing() {
    for server in every(|| {
        Guard::new(verifier(ShadowFeed))
            .or(verifier(Mailgun))
            .optional()
    }) {
        assert_eq!(send(server, &post("/", "plain")).body, "unverified:plain");
        assert_eq!(
            send(server, &signed(ShadowFeed, post("/", "good"))).body,
            "shadowfeed:good"
        );
        assert_eq!(
            send(
                server,
                &with_header(post("/", ""), "x-sf-partner", "shadowfeed")
            )
            .status,
            401
        );
        assert_eq!(send(server, &post("/", r#"{"signature":{}}"#)).status, 401);
    }
}

#[test]
fn schemes_that_share_a_header_keep_their_own_keys() {
    let under = |secret| {
        Signer::new(DataContract, secret)
            .unwrap()
            .with_clock(at(NOW))
    };
    for server in every(|| {
        Guard::new(verifier(Starship)).or(verifier(DataContract).with_keys(["its own"]).unwrap())
    }) {
        assert_eq!(
            send(server, &signed(Starship, post("/", "a"))).body,
            "starship:a"
        );
        assert_eq!(
            send(server, &signed_by(&under("its own"), post("/", "b"))).body,
            "data-contract:b"
        );
        assert_eq!(
            send(server, &signed_by(&under(SECRET), post("/", "c"))).json()["error"]["code"],
            "INVALID_SIGNATURE"
        );
    }
}

#[test]
fn rejections_can_be_replaced() {
    let teapot = || {
        Guard::new(verifier(Sheen)).with_rejection(|error, response| {
            *response = http::Response::builder()
                .status(418)
                .header("x-why", error.code().as_str())
                .body("no".into())
                .unwrap();
        })
    };
    for server in every(teapot) {
        let reply = send(server, &post("/", ""));
        assert_eq!(
            (reply.status, reply.header("x-why"), &*reply.body),
            (418, Some("missing_signature"), "no")
        );
    }
}

#[test]
fn of_64_racing_copies_exactly_one_passes() {
    let request = signed(Sheen, post("/", "x"));
    for server in every(|| verifier(Sheen)) {
        assert_eq!(
            race(&[(server, &request); 64]),
            [[200].as_slice(), &[409; 63]].concat()
        );
    }
}

#[test]
fn guards_that_were_built_apart_share_the_default_store() {
    let [one, other] = each([Framework::Axum, Framework::Actix], || {
        Verifier::new(ShadowFeed, SECRET).unwrap()
    });
    let request = signed_by(&Signer::new(ShadowFeed, SECRET).unwrap(), post("/", ""));
    assert_eq!(
        [send(one, &request).status, send(other, &request).status],
        [200, 401]
    );
}

#[test]
fn a_private_store_is_shared_only_by_clones() {
    let sender = || Sender::new(Verifier::new(ShadowFeed, SECRET).unwrap());
    let private = sender().with_private_store();
    let request = signed_by(&Signer::new(ShadowFeed, SECRET).unwrap(), post("/", ""));
    let senders = [
        sender(),
        private.clone(),
        private,
        sender().with_private_store(),
    ];
    assert_eq!(
        senders.map(|sender| send(serve(axum_app(sender)), &request).status),
        [200, 200, 401, 200]
    );
}

#[tokio::test]
async fn a_poem_request_that_was_built_by_hand_is_verified_at_its_own_path() {
    let app = poem::endpoint::make_sync(|_| "in")
        .with(poem_adapter::VerifyMiddleware::new(verifier(Starship)));
    for (path, status) in [("/orders", 200), ("/", 401)] {
        let signature = header(
            &signed(Starship, OwnedRequest::new("GET", path)),
            "x-signature",
        );
        let request = poem::Request::builder()
            .uri_str("/orders")
            .header("x-signature", signature);
        assert_eq!(app.get_response(request.finish()).await.status(), status);
    }
}
