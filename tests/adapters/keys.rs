use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use countersign::{
    Signer,
    adapters::{Credential, Guard, Sender},
    schemes::*,
};

use crate::{frameworks::*, support::*, wire::*};

fn tenants(current: Arc<Mutex<&'static str>>) -> Guard {
    let sender = Sender::new(verifier(Starship)).with_key_lookup(move |key_id| {
        let current = *current.lock().unwrap();
        async move {
            match key_id.as_deref() {
                Some("signs") => Ok(Credential::Keys(vec![current.into()])),
                Some("exempt") => Ok(Credential::SigningOff),
                Some("blank") => Ok(Credential::Keys(vec!["".into()])),
                Some("broken") => Err("the database is down"),
                Some("slow") => std::future::pending().await,
                _ => Ok(Credential::Unknown),
            }
        }
    });
    Guard::new(sender).with_backend_timeout(Duration::from_millis(50))
}

fn call(key_id: &str, secret: &str) -> countersign::OwnedRequest {
    signed_by(
        &Signer::new(Starship, secret)
            .unwrap()
            .with_clock(at(NOW))
            .with_key_id(key_id),
        post("/", "x"),
    )
}

#[test]
fn keys_come_from_the_lookup_and_rotate() {
    let current = Arc::new(Mutex::new(""));
    for server in every(|| tenants(current.clone())) {
        *current.lock().unwrap() = "old";
        assert_eq!(send(server, &call("signs", "old")).body, "starship/signs:x");
        assert_eq!(
            send(server, &call("signs", SECRET)).status,
            401,
            "the verifier's own key is not used"
        );
        *current.lock().unwrap() = "new";
        assert_eq!(
            [
                send(server, &call("signs", "old")).status,
                send(server, &call("signs", "new")).status
            ],
            [401, 200]
        );
    }
}

#[test]
fn an_unknown_credential_looks_like_a_known_one() {
    for server in every(|| tenants(Arc::new(Mutex::new("right"))).optional()) {
        let unsigned = |key_id| with_header(post("/", "x"), "x-api-key", key_id);
        let garbled = |key_id| with_header(unsigned(key_id), "x-signature", "garbage");
        for [known, unknown] in [
            ["signs", "nobody"].map(|key_id| call(key_id, "wrong")),
            ["signs", "nobody"].map(|key_id| call(key_id, "decoy")),
            ["signs", "nobody"].map(unsigned),
            ["signs", "nobody"].map(garbled),
        ] {
            let (known, unknown) = (send(server, &known), send(server, &unknown));
            assert_eq!(
                (401, 401, known.body),
                (known.status, unknown.status, unknown.body)
            );
        }
    }
}

#[test]
fn a_credential_with_signing_off_passes_unverified() {
    for server in every(|| tenants(Arc::new(Mutex::new("right")))) {
        let request = with_header(post("/", "x"), "x-api-key", "exempt");
        assert_eq!(send(server, &request).body, "unverified:x");
        assert_eq!(
            send(
                server,
                &with_header(request.clone(), "x-signature", "garbage")
            )
            .body,
            "unverified:x"
        );

        let mut two_faced = request;
        two_faced.headers.push(("x-api-key".into(), "signs".into()));
        assert_eq!(send(server, &two_faced).status, 401);
    }
}

#[test]
fn a_failing_lookup_is_unavailable() {
    for server in every(|| tenants(Arc::new(Mutex::new("right")))) {
        for key_id in ["broken", "slow", "blank"] {
            let reply = send(server, &call(key_id, "right"));
            assert_eq!(
                (reply.status, reply.body.contains("database")),
                (503, false),
                "{key_id}"
            );
        }
    }
}
