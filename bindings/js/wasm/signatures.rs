//! Verifying, explaining and signing one request.
//!
//! The parts are the body, the method, the URL, a nonce and the headers.

use countersign::{
    _package::{self, Call, Failure, Lengths, Sieved},
    Error, Field,
};
use serde::Serialize;
use serde_json::json;

use crate::{
    Options,
    host::{JavaScript, from_millis},
    objects::{self, SIGNERS, VERIFIERS},
    wire::{Fault, Parts, Reply, serve},
};

/// A search takes many times a body's size in memory, and running out would trap the module.
const MAX_EXPLAINED: usize = 16 << 20;

/// The scheme, version, key index, key id, tenant, nonce, event id, signed time and what is covered.
/// A list is quicker to write and to read than an object.
#[derive(Serialize)]
pub struct Verdict<'a>(
    &'a str,
    Option<&'a str>,
    usize,
    Option<&'a str>,
    Option<&'a str>,
    Option<&'a str>,
    Option<&'a str>,
    Option<u64>,
    Vec<&'static str>,
);

impl<'a> From<&'a countersign::Verified> for Verdict<'a> {
    fn from(it: &'a countersign::Verified) -> Self {
        Self(
            it.scheme(),
            it.version(),
            it.key_index(),
            it.key_id(),
            it.tenant(),
            it.nonce(),
            it.event_id(),
            it.signed_at().map(|it| it.as_millis() as u64),
            it.covered().map(Field::_name_in_reports).collect(),
        )
    }
}

type Pairs<'a> = Sieved<Vec<(&'a str, &'a [u8])>>;

/// The reply is a number if the scheme needs more headers than those of the `given` lengths.
fn with_call(
    mut parts: Parts<'_>,
    now: f64,
    given: Lengths,
    work: impl FnOnce(Call<'_, Pairs<'_>>, Option<&str>) -> Result<Reply, Fault>,
) -> Result<Reply, Fault> {
    let body = parts.next().unwrap_or_default();
    let (method, url, nonce) = (parts.text(), parts.text(), parts.text());
    let headers = Sieved::new(parts.headers(), given);
    let call = Call {
        method,
        url,
        headers: &headers,
        body,
        now: Some(from_millis(now)),
    };
    let reply = work(call, nonce);
    headers.wanted().map_or(reply, |it| Reply::of(&it))
}

fn fault(failure: Failure) -> Fault {
    Fault(failure.to_string())
}

#[unsafe(no_mangle)]
extern "C" fn verify(number: f64, now: f64, given: Lengths) -> *const u8 {
    serve(|parts| {
        objects::with(&VERIFIERS, number, |verifier| {
            with_call(parts, now, given, |call, _| match call.verify(verifier) {
                Ok(verified) => Reply::of(&Verdict::from(&verified)),
                Err(Failure::Request(error)) => {
                    let answer = verifier.rejection(&error);
                    let (code, message) = code_and_message(&error);
                    let (status, body) = (answer.status(), answer.body());
                    Reply::of(
                        &json!({"code": code, "message": message, "status": status, "body": body}),
                    )
                }
                Err(left_out) => Err(fault(left_out)),
            })
        })
    })
}

/// The reply's bytes are the string that is signed.
#[unsafe(no_mangle)]
extern "C" fn explain(number: f64, now: f64) -> *const u8 {
    serve(|parts| {
        objects::with(&VERIFIERS, number, |verifier| {
            with_call(parts, now, Lengths::MAX, |call, _| {
                if call.body.len() > MAX_EXPLAINED {
                    return Err(Fault("explain takes a body of up to 16 MiB".into()));
                }
                let found = call.explain::<Options>(verifier).map_err(fault)?;
                let advice = |id, message, fix| json!({"id": id, "message": message, "fix": fix});
                let causes = (found.findings().iter())
                    .map(|it| advice(it.cause().as_str(), it.message(), it.fix()));
                let hints =
                    (found.hints().iter()).map(|it| advice(it.id(), it.message(), it.fix()));
                let (code, message) = found.verdict().err().map(code_and_message).unzip();
                let (causes, hints) = (Vec::from_iter(causes), Vec::from_iter(hints));
                let json =
                    json!({"code": code, "message": message, "causes": causes, "hints": hints});
                let signed = found.signed_pieces().flat_map(|(_, bytes)| bytes).copied();
                Reply::with_bytes(&json, &Vec::from_iter(signed))
            })
        })
    })
}

/// The reply's bytes are the body.
#[unsafe(no_mangle)]
extern "C" fn sign(number: f64, now: f64) -> *const u8 {
    serve(|parts| {
        objects::with(&SIGNERS, number, |signer| {
            with_call(parts, now, Lengths::MAX, |call, nonce| {
                let signed = _package::on_system::<JavaScript, _>(|| call.sign(signer, nonce));
                let signed = signed.map_err(fault)?;
                let headers = signed
                    .headers
                    .iter()
                    .map(|(name, value)| (name, latin_1(value)));
                let json = json!({"url": signed.url, "headers": Vec::from_iter(headers)});
                Reply::with_bytes(&json, &signed.body)
            })
        })
    })
}

fn code_and_message(error: &Error) -> (&'static str, String) {
    (error.code().as_str(), error.to_string())
}

/// JavaScript sends a header with one byte for each character.
pub fn latin_1(value: &[u8]) -> String {
    value.iter().copied().map(char::from).collect()
}
