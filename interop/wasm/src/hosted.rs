//! A guard under a host, which is its only source of time, random bytes and I/O.

use std::{
    error::Error,
    pin::pin,
    sync::{Arc, Mutex},
    task::Poll,
    time::Duration,
};

use countersign::{
    _host::{self, Ask, Driver, Host},
    OwnedRequest, Signer, Verifier,
    adapters::{Decision, Guard, Sender},
    key_sources::KeySource,
    replay::ReplayCheck,
    schemes::{Rfc9421, Svix},
};

use crate::{SECRET, answer, clock};

/// A key pair that is for this test alone.
const PUBLIC_KEY: &str =
    r#""kty":"OKP","crv":"Ed25519","x":"fLuzM5zKhLscYd0yZiuR2J3ur8Kz0IKc9faXSX_Dwuk""#;
const PRIVATE_PART: &str = r#""d":"XRfFThx0qNBpNTWc7R-OuOQw6CtdDLgBWYvJ-gvEQ0k""#;

#[derive(Default)]
struct Desk {
    time: Mutex<Duration>,
    asks: Mutex<Vec<Ask>>,
}

impl Host for Desk {
    fn now(&self) -> Duration {
        clock() + self.steady_time()
    }

    fn steady_time(&self) -> Duration {
        *self.time.lock().unwrap()
    }

    fn random_bytes(&self) -> Option<[u8; 16]> {
        Some([7; 16])
    }

    fn ask(&self, ask: Ask) {
        self.asks.lock().unwrap().push(ask);
    }

    fn wake(&self) {}
}

/// A line for each ask, with the second at which it came, and then one for the decision. A handler
/// runs for 12 seconds.
fn story(guard: Guard, signer: Signer, is_redis_up: bool) -> Result<Vec<String>, Box<dyn Error>> {
    let (desk, mut lines) = (Arc::new(Desk::default()), Vec::new());
    let driver = Driver::new(desk.clone());
    let request = OwnedRequest::new("GET", "/");
    let mut head = http::Request::builder();
    for (name, value) in driver
        .run(|_| signer.sign(&request.as_request()))?
        .headers()
    {
        head = head.header(name, value);
    }
    let (head, ()) = head.body(())?.into_parts();

    let (mut deciding, mut decision) = (pin!(_host::decide(&guard, &head)), None);
    while desk.steady_time().as_secs() < 12 {
        driver.run(|context| {
            if decision.is_none()
                && let Poll::Ready(decided) = deciding.as_mut().poll(context)
            {
                decision = Some(decided);
            }
        });
        if let Some(Decision::Refused { error, .. }) = &decision {
            lines.push(format!("{} {error}", desk.steady_time().as_secs()));
            return Ok(lines);
        }
        let ask = desk.asks.lock().unwrap().pop();
        let Some(ask) = ask else {
            // An answer may have let the guard go on, so it is polled before the clock moves far.
            *desk.time.lock().unwrap() += Duration::from_millis(100);
            continue;
        };
        lines.push(format!("{} {ask:?}", desk.steady_time().as_secs()));
        match ask {
            Ask::Chunk(reply) => reply.send(Ok(_host::Piece::Last(Default::default()))),
            Ask::Redis(_, reply) if is_redis_up => reply.send(Ok(Some("claimed".into()))),
            Ask::Fetch(_, reply) => {
                let keys = format!(r#"{{"keys":[{{{PUBLIC_KEY}}}]}}"#);
                reply.send(Ok(http::Response::new(keys.into())));
            }
            unanswered => std::mem::forget(unanswered),
        }
    }
    let is_admitted = matches!(decision, Some(Decision::Admitted { .. }));
    lines.push(format!("admitted: {is_admitted}"));
    Ok(lines)
}

fn delivery_with_redis(is_redis_up: bool) -> Result<Vec<String>, Box<dyn Error>> {
    let check = ReplayCheck::new(_host::redis());
    let sender = Sender::new(Verifier::new(Svix, SECRET)?).with_replay_check(check)?;
    story(sender.into(), Signer::new(Svix, SECRET)?, is_redis_up)
}

#[unsafe(no_mangle)]
extern "C" fn run_slow_handler() {
    answer(|_| delivery_with_redis(true));
}

#[unsafe(no_mangle)]
extern "C" fn run_silent_redis() {
    answer(|_| delivery_with_redis(false));
}

#[unsafe(no_mangle)]
extern "C" fn run_key_source() {
    answer(|_| {
        let (origin, key) = (
            "https://example.com",
            format!("{{{PUBLIC_KEY},{PRIVATE_PART}}}"),
        );
        let signer = Signer::new(Rfc9421::new(), key)?.with_origin(origin)?;
        let sender = Sender::new(Verifier::without_keys(Rfc9421::new())?.with_origin(origin)?);
        let sender = sender.with_key_source(KeySource::jwks("https://a.test/keys")?)?;
        story(sender.into(), signer, false)
    });
}
