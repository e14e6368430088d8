//! A signed request as a curl command.

use countersign::OwnedRequest;

use super::headers::curl_lines;
use crate::outcome::Fatal;

/// Linux refuses a longer argument than 128 KiB.
const MAX_ARGUMENT: usize = 100_000;

pub fn absolute_url(request: &OwnedRequest, origin: Option<&str>) -> Result<String, Fatal> {
    match (
        request.as_request().origin(),
        origin,
        request.header("host").map(String::from_utf8_lossy),
    ) {
        (Some(_), ..) => Ok(request.url.clone()),
        (None, Some(origin), _) => Ok(format!("{}{}", origin.trim_end_matches('/'), request.url)),
        (None, None, Some(host)) => {
            let is_local = matches!(host.split(':').next(), Some("localhost" | "127.0.0.1"))
                || host.starts_with("[::1]");
            Ok(format!(
                "{}://{host}{}",
                if is_local { "http" } else { "https" },
                request.url
            ))
        }
        (None, None, None) => Err("--curl needs to know where to send the request: give \
                                   --origin, a Host header or a full URL"
            .into()),
    }
}

pub fn command(request: &OwnedRequest) -> Result<String, Fatal> {
    let unfit =
        |what: &str| format!("{what} holds a character that a shell command cannot show safely");
    let word = |what: &str, bytes: &[u8]| quoted(bytes).ok_or_else(|| unfit(what));
    let method = if request.method == "HEAD" {
        "--head".into()
    } else {
        format!("-X {}", word("the method", request.method.as_bytes())?)
    };
    let mut lines = vec![format!(
        "curl --globoff --path-as-is {method} {}",
        word("the URL", request.url.as_bytes())?
    )];
    for (name, line) in curl_lines(request) {
        lines.push(format!("-H {}", word(name, &line)?));
    }
    if !request.body.is_empty() {
        match quoted(&request.body).filter(|body| body.len() <= MAX_ARGUMENT) {
            Some(body) => lines.push(format!("--data-raw {body}")),
            None => {
                let escape = |&byte: &u8| {
                    if byte.is_ascii_alphanumeric() {
                        char::from(byte).into()
                    } else {
                        format!("\\{byte:03o}")
                    }
                };
                lines[0].insert_str(
                    0,
                    &format!(
                        "printf '{}' | ",
                        request.body.iter().map(escape).collect::<String>()
                    ),
                );
                lines.push("--data-binary @-".into());
            }
        }
    }
    Ok(lines.join(" \\\n  ") + "\n")
}

/// In single quotes, unless it holds something that a terminal would act on.
fn quoted(bytes: &[u8]) -> Option<String> {
    let text = str::from_utf8(bytes)
        .ok()
        .filter(|text| !text.contains(|c: char| c.is_control() && c != '\n' && c != '\t'))?;
    Some(format!("'{}'", text.replace('\'', r"'\''")))
}
