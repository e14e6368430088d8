//! What every app's handler answers.

use countersign::Verified;

pub fn echo(verified: Option<&Verified>, body: &[u8]) -> String {
    let sender = verified.map_or("unverified".into(), |it| {
        let names = [Some(it.scheme()), it.key_id(), it.tenant()];
        names.into_iter().flatten().collect::<Vec<_>>().join("/")
    });
    format!("{sender}:{}", String::from_utf8_lossy(body))
}

pub fn asked_status(x_answer: Option<impl AsRef<[u8]>>) -> http::StatusCode {
    x_answer.map_or(http::StatusCode::OK, |status| {
        http::StatusCode::from_bytes(status.as_ref()).unwrap()
    })
}
