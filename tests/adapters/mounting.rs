//! A scheme that needs an origin and has none is reported before any request comes.

use std::{env, process::Command};

use countersign::{
    adapters::{Guard, actix, lambda, poem, tower},
    schemes::*,
};

use crate::support::*;

#[test]
fn a_guard_passes_its_check_only_if_it_can_know_the_origin() {
    let square = || Guard::new(verifier(Stripe)).or(verifier(Square));
    let trusting = |name| square().with_trusted_headers([name]).unwrap();
    for guard in [square(), trusting("x-forwarded-host")] {
        let error = guard.check().unwrap_err().to_string();
        assert!(error.starts_with("the origin is unknown, and square signs it"));
    }
    for guard in [
        Guard::new(verifier(Stripe)),
        Guard::new(verifier(Square).with_origin("https://example.com").unwrap()),
        square()
            .with_allowed_origins(["https://example.com"])
            .unwrap(),
        trusting("x-forwarded-proto"),
        trusting("forwarded"),
    ] {
        assert_eq!(guard.check(), Ok(()));
    }
}

/// The test runs itself in another process, to read what that writes.
#[test]
fn with_no_subscriber_each_adapter_says_so_on_standard_error() {
    if env::var_os("COUNTERSIGN_TEST_MOUNT").is_some() {
        for guard in [verifier(Square), verifier(Stripe)] {
            tower::VerifyLayer::new(guard.clone());
            tower::BypassLayer::new(guard.clone(), ());
            actix::VerifyMiddleware::new(guard.clone());
            poem::VerifyMiddleware::new(guard.clone());
            lambda::VerifyLayer::new(guard);
        }
        return;
    }
    let output = Command::new(env::current_exe().unwrap())
        .arg("with_no_subscriber_each_adapter_says_so")
        .env("COUNTERSIGN_TEST_MOUNT", "1")
        .output();
    let written = String::from_utf8(output.unwrap().stderr).unwrap();
    let error = Guard::new(verifier(Square)).check().unwrap_err();
    assert_eq!(written, format!("countersign: {error}\n").repeat(5));
}
