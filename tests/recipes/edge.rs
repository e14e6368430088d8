use std::time::Duration;

use countersign::{ConfigError, Verifier, schemes::Stripe};

/// `now` gives the host's time in milliseconds, as `js_sys::Date::now` does.
fn verifier(secret: &str, now: fn() -> f64) -> Result<Verifier, ConfigError> {
    Ok(Verifier::new(Stripe, secret)?.with_clock(move || Duration::from_millis(now() as u64)))
}

mod run {
    use countersign::schemes::Stripe;

    use crate::support::*;

    #[test]
    fn the_hosts_clock_decides() {
        let request = signed(Stripe, post("/", "{}"));
        let clocks: [fn() -> f64; 2] = [|| NOW as f64 * 1000.0, || 0.0];
        let verifiers = clocks.map(|now| super::verifier(SECRET, now).unwrap());
        assert_eq!(
            verifiers.map(|it| it.verify(&request.as_request()).is_ok()),
            [true, false]
        );
    }
}
