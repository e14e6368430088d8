//! Signing a request, as `countersign sign` does.

use base64::{Engine, engine::general_purpose::STANDARD};
use countersign::{OwnedRequest, Registry, request_file::RequestFile, settings::SignerSettings};
use serde_json::{Value, json};

use crate::{
    excerpt,
    input::{Capture, Input},
    problem::Problem,
};

pub fn run(input: Input) -> Result<Value, Problem> {
    let Input {
        source,
        secret,
        settings,
    } = input;
    let signing: SignerSettings = settings.read(&["window", "allow_unsigned_body"])?;
    if signing.scheme.id.is_none() {
        return Err(Problem::in_field(
            "scheme",
            "Choose the scheme to sign with.",
        ));
    }
    let registry = Registry::builtin();
    let id = signing.scheme.scheme(&registry)?.spec().id().to_owned();
    let Capture {
        mut request,
        caveat,
    } = source.read(RequestFile::into_request)?;
    let now = settings.now()?;
    let signer = signing.signer(&registry, secret)?.with_clock(move || now);

    complete_head(&mut request);
    signer
        .sign_with_nonce(&request.as_request(), &settings.nonce)
        .map_err(|error| Problem::new(format!("The request cannot be signed: {error}.")))?
        .apply_to(&mut request);
    let head = wire_head(&request);
    Ok(json!({
        "kind": "signed",
        "scheme": id,
        "caveat": caveat,
        "chosen_time_ms": settings.chosen_time_ms()?,
        "base64": STANDARD.encode([head.as_slice(), &request.body].concat()),
        "head": String::from_utf8_lossy(&head).replace("\r\n", "\n"),
        "body": excerpt::runs(&request.body),
    }))
}

/// The body is written decoded, so it needs its true length and no transfer coding.
fn complete_head(request: &mut OwnedRequest) {
    request.remove_header("Transfer-Encoding");
    if !request.body.is_empty() || request.header("Content-Length").is_some() {
        request.set_header("Content-Length", request.body.len().to_string());
    }
    let authority = request
        .as_request()
        .origin()
        .and_then(|origin| Some(origin.split_once("://")?.1.into()));
    if let Some(authority) = authority.filter(|_| request.header("Host").is_none()) {
        request.headers.insert(0, ("Host".into(), authority));
    }
}

fn wire_head(request: &OwnedRequest) -> Vec<u8> {
    let mut bytes = format!("{} {} HTTP/1.1\r\n", request.method, request.url).into_bytes();
    for (name, value) in &request.headers {
        bytes.extend([name.as_bytes(), b": ", value, b"\r\n"].concat());
    }
    bytes.extend(b"\r\n");
    bytes
}
