//! A secret for each tenant.

use std::{
    convert::Infallible,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{RequestPartsExt, extract::Path};
use countersign::{
    OwnedRequest, Signer, Verified,
    adapters::{
        Guard, Sender, Tenant, actix,
        poem::VerifyMiddleware,
        rocket::{Guarded, VerifyFairing},
        tower::VerifyLayer,
    },
    replay::{Entry, MemoryStore, Outcome, ReplayCheck, ReplayStore, StoreFuture},
    schemes::*,
};
use http::request::Parts;
use poem::EndpointExt;

use crate::{frameworks::*, support::*, wire::*};

/// Names are matched in any case, as many databases do.
async fn by_path(head: Parts) -> Result<Option<Tenant>, &'static str> {
    Ok(match &*head.uri.path().to_lowercase() {
        "/hooks/acme" => Some(Tenant::new("acme", ["acme's"])),
        "/hooks/bolt" => Some(Tenant::new("bolt", ["bolt's old", "bolt's"])),
        "/hooks/twin" => Some(Tenant::new("twin", ["acme's"])),
        "/hooks/keyless" => Some(Tenant::new("keyless", [""; 0])),
        "/hooks/broken" => return Err("the database is down"),
        "/hooks/slow" => std::future::pending().await,
        _ => None,
    })
}

fn stripe() -> Sender {
    Sender::new(verifier(Stripe))
        .with_replay_check(ReplayCheck::new(MemoryStore::new()))
        .unwrap()
}

fn delivery(tenant: &str, secret: &str) -> OwnedRequest {
    let signer = Signer::new(Stripe, secret).unwrap().with_clock(at(NOW));
    signed_by(&signer, post(&format!("/hooks/{tenant}"), "x"))
}

#[test]
fn a_tenant_is_reached_only_with_its_own_secret() {
    for server in every(|| stripe().with_tenant_lookup(by_path)) {
        let reply = |tenant, secret| send(server, &delivery(tenant, secret));
        let wrong = reply("acme", "bolt's");
        assert_eq!(wrong.status, 401);
        for refused in [
            reply("acme", SECRET),
            reply("nobody", "acme's"),
            reply("nobody", "decoy"),
            reply("keyless", SECRET),
        ] {
            assert_eq!((refused.status, &refused.body), (401, &wrong.body));
        }
        assert_eq!(reply("acme", "acme's").body, "stripe/acme:x");
        assert_eq!(reply("bolt", "bolt's").body, "stripe/bolt:x");
    }
}

#[test]
fn replay_entries_are_kept_by_the_tenants_own_name() {
    for server in every(|| stripe().with_tenant_lookup(by_path)) {
        assert_eq!(
            ["acme", "twin", "acme", "ACME", "twin"].map(|tenant| send(
                server,
                &delivery(tenant, "acme's")
            )
            .status),
            [200, 200, 401, 401, 401]
        );
    }
}

#[test]
fn a_failed_look_up_is_unavailable() {
    let guard = || {
        Guard::new(stripe().with_tenant_lookup(by_path))
            .with_backend_timeout(Duration::from_millis(50))
    };
    for server in every(guard) {
        for tenant in ["broken", "slow"] {
            let reply = send(server, &delivery(tenant, SECRET));
            assert_eq!(
                (reply.status, reply.body.contains("database")),
                (503, false)
            );
        }
    }
}

#[test]
fn an_unsigned_or_stale_request_costs_no_look_up() {
    let stale = Signer::new(Stripe, SECRET)
        .unwrap()
        .with_clock(at(NOW - 301));
    for server in every(|| Guard::new(stripe().with_tenant_lookup(by_path)).optional()) {
        let unsigned = post("/hooks/broken", "x");
        assert_eq!(send(server, &unsigned).body, "unverified:x");
        assert_eq!(send(server, &signed_by(&stale, unsigned)).status, 401);
    }
}

#[test]
fn a_key_id_that_chose_no_key_is_not_reported() {
    let by_header = async |head: Parts| {
        let name = head.headers["x-tenant"].to_str().unwrap();
        Ok::<_, Infallible>(Some(Tenant::new(name, [SECRET])))
    };
    let request = post("/", "x").with_header("x-tenant", "acme");
    let request = signed_by(&signer(Starship).with_key_id("anyone's"), request);
    for server in every(|| Sender::new(verifier(Starship)).with_tenant_lookup(by_header)) {
        assert_eq!(send(server, &request).body, "starship/acme:x");
    }
}

#[test]
fn a_tenants_retired_key_keeps_its_entries() {
    let rotated = Tenant::new("acme", ["new"]);
    for (after, status) in [
        (rotated.clone().with_retired_keys(["old"]), 401),
        (rotated, 200),
    ] {
        let answers = Mutex::new(vec![after, Tenant::new("acme", ["old"])]);
        let server = serve(axum_app(stripe().with_tenant_lookup(move |_| {
            std::future::ready(Ok::<_, Infallible>(answers.lock().unwrap().pop()))
        })));
        assert_eq!(
            ["old", "new"].map(|secret| send(server, &delivery("acme", secret)).status),
            [200, status]
        );
    }
}

#[test]
fn a_tenants_own_key_answers_zooms_check() {
    let sender = || Sender::new(verifier(Zoom)).answer_handshakes().unwrap();
    let check = r#"{"event":"endpoint.url_validation","payload":{"plainToken":"token"}}"#;
    let signer = Signer::new(Zoom, "bolt's").unwrap().with_clock(at(NOW));
    for server in every(|| sender().with_tenant_lookup(by_path)) {
        let reply = send(server, &signed_by(&signer, post("/hooks/bolt", check)));
        assert_eq!(reply.json()["encryptedToken"], hmac_hex("bolt's", "token"));
    }
}

#[derive(Clone)]
struct Name(String);

fn by_extension() -> Sender {
    stripe().with_tenant_lookup(async |head: Parts| {
        let name = head.extensions.get::<Name>();
        Ok::<_, Infallible>(name.map(|Name(name)| Tenant::new(name, [SECRET])))
    })
}

fn tenant_of(verified: &Verified) -> String {
    verified.tenant().unwrap().into()
}

#[rocket::post("/hooks/<_>", data = "<guarded>")]
fn in_rocket(guarded: Guarded<Stripe>) -> String {
    tenant_of(guarded.verified().unwrap())
}

#[poem::handler]
fn in_poem(verified: Verified) -> String {
    tenant_of(&verified)
}

#[test]
fn a_look_up_sees_the_frameworks_extensions() {
    let handler = async |verified: Verified| tenant_of(&verified);
    let by_parameter = stripe().with_tenant_lookup(async |mut head: Parts| {
        assert_eq!(head.uri, "/hooks/a%20b");
        let name = head.extract::<Path<String>>().await;
        name.map(|Path(name)| Some(Tenant::new(name, [SECRET])))
    });
    let route = axum::routing::post(handler).layer(VerifyLayer::new(by_parameter));
    let axum = axum::Router::new().nest("/hooks", axum::Router::new().route("/{tenant}", route));

    let actix = serve_actix(move |app| {
        let verify = actix::VerifyMiddleware::new(by_extension()).with_extensions(|request, to| {
            to.insert(Name(request.match_info().load::<(String,)>().unwrap().0));
        });
        app.service(
            actix_web::web::resource("/hooks/{tenant}")
                .wrap(verify)
                .to(handler),
        );
    });

    let fairing = VerifyFairing::<Stripe>::new(by_extension()).with_extensions(|request, to| {
        to.insert(Name(request.routed_segment(1).unwrap().into()));
    });
    let rocket = quiet_rocket()
        .attach(fairing)
        .mount("/", rocket::routes![in_rocket]);

    let poem = in_poem
        .with(VerifyMiddleware::new(by_extension()))
        .data(Name("a b".into()));

    for server in [serve(axum), actix, serve_rocket(rocket), serve_poem(poem)] {
        assert_eq!(send(server, &delivery("a%20b", SECRET)).body, "a b");
    }
}

/// Lets everything in, and notes each key.
#[derive(Clone, Default)]
struct Noted(Arc<Mutex<Vec<String>>>);

impl ReplayStore for Noted {
    fn claim(&self, entry: Entry) -> StoreFuture<'_, Outcome> {
        self.0.lock().unwrap().push(hex::encode(entry.key()));
        Box::pin(async { Ok(Outcome::Claimed) })
    }

    fn finish(&self, _: Entry) -> StoreFuture<'_, ()> {
        Box::pin(async { Ok(()) })
    }

    fn release(&self, _: Entry) -> StoreFuture<'_, ()> {
        Box::pin(async { Ok(()) })
    }
}

/// These are in users' Redis servers, so they may never change. The values were computed apart from
/// the crate.
#[test]
fn a_tenants_stored_keys_are_stable() {
    for (namespace, key) in [
        ("", "1af9fc06f7e5f49b79aaf0190db72164"),
        ("billing", "682c1f812f207139edb36470b8f1ac27"),
    ] {
        let store = Noted::default();
        let sender = Sender::new(verifier(ShadowFeed))
            .with_replay_check(ReplayCheck::new(store.clone()).with_namespace(namespace))
            .unwrap()
            .with_tenant_lookup(async |_| Ok::<_, Infallible>(Some(Tenant::new("acme", [SECRET]))));
        let request = signed_with_nonce(&signer(ShadowFeed), "n-1", post("/", ""));
        assert_eq!(send(serve(axum_app(sender)), &request).status, 200);
        assert_eq!(*store.0.lock().unwrap(), [key]);
    }
}
