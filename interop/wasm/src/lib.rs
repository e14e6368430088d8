//! The library as a bare WebAssembly module, for `vectors.test.mjs` to call.
//!
//! Only numbers cross to JavaScript, so text goes through one buffer, a byte at a time.

mod hosted;

use std::{cell::RefCell, error::Error, time::Duration};

use countersign::{
    OwnedRequest, Registry, Signer, Verifier,
    conformance::VectorFile,
    replay::{MemoryStore, ReplayCheck},
    schemes::{GitHub, Svix},
};

thread_local! {
    static TEXT: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

#[unsafe(no_mangle)]
extern "C" fn push_byte(byte: u8) {
    TEXT.with_borrow_mut(|text| text.push(byte));
}

/// The buffer's last byte, or -1 once it is empty.
#[unsafe(no_mangle)]
extern "C" fn pop_byte() -> i32 {
    TEXT.with_borrow_mut(Vec::pop).map_or(-1, i32::from)
}

/// Replaces the buffer with the lines that `work` makes of it, or with its error.
fn answer(work: impl FnOnce(&str) -> Result<Vec<String>, Box<dyn Error>>) {
    let lines = work(&String::from_utf8_lossy(&TEXT.take()));
    let text = lines.map_or_else(|error| error.to_string(), |lines| lines.join("\n"));
    TEXT.set(text.into());
}

fn line<T>(outcome: Result<T, impl Error>) -> String {
    outcome.map_or_else(|error| error.to_string(), |_| "ok".into())
}

/// Takes a vector file, and gives a line for each vector.
#[unsafe(no_mangle)]
extern "C" fn run_vectors() {
    answer(|text| {
        let (file, registry) = (VectorFile::parse(text)?, Registry::builtin());
        Ok(file
            .vectors()
            .iter()
            .map(|vector| line(vector.run(&registry)))
            .collect())
    });
}

const SECRET: &str = "whsec_a2V5";

fn clock() -> Duration {
    Duration::from_secs(1_740_000_000)
}

fn delivery(signer: &Signer) -> Result<OwnedRequest, countersign::Error> {
    let mut request = OwnedRequest::new("POST", "/").with_body("{}");
    let signed = signer.sign_with_nonce(&request.as_request(), "msg_1")?;
    signed.apply_to(&mut request);
    Ok(request)
}

/// Gives a line for each job that would ask the system for the time or for random bytes.
#[unsafe(no_mangle)]
extern "C" fn run_without_a_system() {
    answer(|_| {
        let (signer, verifier) = (Signer::new(Svix, SECRET)?, Verifier::new(Svix, SECRET)?);
        let timed = delivery(&signer.clone().with_clock(clock))?;
        let untimed = delivery(&Signer::new(GitHub, SECRET)?)?;
        let (timed, untimed) = (timed.as_request(), untimed.as_request());
        let github = Verifier::new(GitHub, SECRET)?;
        Ok(vec![
            line(verifier.verify(&timed)),
            line(verifier.begin(&timed)),
            line(delivery(&signer)),
            line(signer.with_clock(clock).sign_body("{}")),
            line(github.verify(&untimed)),
            line(github.begin(&untimed).and_then(|it| it.finish())),
        ])
    });
}

/// Gives a line for each copy of a delivery: one that fails, one that is handled, and one more.
#[unsafe(no_mangle)]
extern "C" fn run_retries() {
    answer(|_| {
        let request = delivery(&Signer::new(Svix, SECRET)?.with_clock(clock))?;
        let verifier = Verifier::new(Svix, SECRET)?.with_clock(clock);
        let check = ReplayCheck::new(MemoryStore::new());
        let admit = || check.admit_sync(&verifier, &request.as_request());
        Ok(vec![
            line(admit()),
            line(admit().map(|handled| handled.finish_sync())),
            line(admit()),
        ])
    });
}
