//! A guard from settings. `serve`'s tests cover each setting's effect.

use std::sync::Arc;

use countersign::{
    Registry,
    adapters::{Decision, Guard},
    replay::{MemoryStore, ReplayStore},
    schemes::GitHub,
    settings::{GuardSettings, Problem},
};
use futures_util::FutureExt;
use serde_json::{Value, json};

use crate::{decisions::decide, support::*};

fn guard(settings: Value, store: Option<Arc<dyn ReplayStore>>) -> Result<Guard, Problem> {
    let settings = GuardSettings::try_from(settings)?;
    let keyless = settings.verifier.verifier(&Registry::builtin())?;
    settings.guard(keyless.with_keys([SECRET]).unwrap(), store, None)
}

#[test]
fn guards_share_the_store_that_they_are_given() {
    let settings = json!({"scheme": "github", "retention": 60, "acknowledge_duplicates": true});
    let (store, request) = (MemoryStore::new(), signed(GitHub, post("/", "x")));
    let [one, other] =
        [(); 2].map(|()| guard(settings.clone(), Some(Arc::new(store.clone()))).unwrap());
    let (_, in_flight) = decide(&one, &request).into_request().unwrap();
    in_flight.end(200).now_or_never().unwrap();
    assert!(matches!(
        decide(&other, &request),
        Decision::Duplicate { .. }
    ));
}

#[test]
fn a_guard_that_could_not_do_as_it_is_told_is_refused() {
    let store = || Some(Arc::new(MemoryStore::new()) as _);
    for (settings, store, blamed, text) in [
        (
            json!({"scheme": "github"}),
            store(),
            "retention",
            "needs RETENTION",
        ),
        (
            json!({"scheme": "stripe", "allow_replays": true, "namespace": "a"}),
            None,
            "namespace",
            "ALLOW_REPLAYS cannot be used with NAMESPACE",
        ),
        (json!({"scheme": "square"}), None, "origin", "give ORIGIN;"),
        (
            json!({"scheme": "square", "trust_forwarded": []}),
            None,
            "origin",
            "give ORIGIN;",
        ),
        (
            json!({"scheme": "meta", "handshakes": true}),
            None,
            "handshakes",
            "verify token",
        ),
        (
            json!({"scheme": "stripe", "max_body": "10m"}),
            None,
            "max_body",
            "number of bytes",
        ),
    ] {
        let problem = guard(settings, store).unwrap_err();
        let spelled = problem.spelled(str::to_uppercase);
        assert!(
            problem.settings().eq([blamed]) && spelled.contains(text),
            "{problem:?}"
        );
    }
}

#[test]
fn a_route_that_allows_replays_passes_over_the_store() {
    let request = signed(GitHub, post("/", "x"));
    let settings = json!({"scheme": "github", "allow_replays": true});
    let open = guard(settings, Some(Arc::new(MemoryStore::new()))).unwrap();
    let both = [decide(&open, &request), decide(&open, &request)];
    assert!(matches!(both[1], Decision::Admitted { .. }));
}

#[test]
fn a_window_that_can_have_no_effect_gets_a_warning() {
    let settings = GuardSettings::try_from(json!({"window": 60})).unwrap();
    let [warning] = &settings.warnings(&GitHub.spec())[..] else {
        panic!()
    };
    assert_eq!(
        warning.to_string(),
        "github signs no time, so window has no effect"
    );
    assert!(
        settings
            .warnings(&countersign::schemes::Stripe.spec())
            .is_empty()
    );
}
