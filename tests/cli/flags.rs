//! Requests that are described with `-d` or a bare path.

use countersign::schemes::Starship;

use crate::{support::*, *};

const SIGN: &str = "sign --scheme github KEY";
const FORM: &str = "application/x-www-form-urlencoded";

#[test]
fn data_is_joined_stripped_and_typed() {
    let cases = [
        ("-d a=1 --data b=2", "a=1&b=2", Some(FORM)),
        ("-d @- -d b", "a=12&b", Some(FORM)),
        ("-d x\ny", "x\ny", Some(FORM)),
        ("-d [1]", "[1]", Some("application/json")),
        (
            "-d [1] -H Content-Type:text/plain",
            "[1]",
            Some("text/plain"),
        ),
        ("-d [1] -H content-type:", "[1]", None),
        ("--data-binary [1]", "[1]", None),
    ];
    for (flags, body, media_type) in cases {
        let ran = run(&format!("{SIGN} {flags} /in"), "a=1\r\n2\n");
        let (head, sent) = ran.out.split_once("\r\n\r\n").unwrap();
        let types: Vec<&str> = head
            .lines()
            .filter_map(|line| line.strip_prefix("Content-Type: "))
            .collect();
        assert!(head.starts_with("POST /in "), "{ran:?}");
        assert_eq!((sent, types), (body, Vec::from_iter(media_type)), "{flags}");
        assert_eq!(
            ran.err.contains("drops the line endings"),
            flags.contains('@')
        );
    }
}

#[test]
fn data_that_cannot_be_sent_as_curl_would_is_refused() {
    for (flags, cause) in [
        ("-d @-", "NUL"),
        ("-d @", "followed by a file name"),
        ("-d @no-such-file", "no-such-file"),
        ("-d a --data-binary b", "cannot be used with"),
    ] {
        let ran = run(&format!("{SIGN} {flags} /in"), "a\0b");
        assert!(ran.code == 2 && ran.err.contains(cause), "{ran:?}");
    }
}

#[test]
fn a_bare_path_is_a_request() {
    for path in ["/orders?x=1", "/orders", "/"] {
        let ran = run(&format!("{SIGN} {path}"), "");
        assert!(
            ran.out.starts_with(&format!("GET {path} HTTP/1.1"))
                && ran.err.contains("is not a file"),
            "{ran:?}"
        );
    }
    let signature = header(&signed(Starship, post("/orders?x=1", "{}")), "x-signature");
    let ran = run(
        &format!(
            "verify --scheme starship KEY --now {NOW} -d {{}} -H X-Signature:{signature} /orders?x=1"
        ),
        "",
    );
    assert_eq!((ran.code, &*ran.err), (0, ""));

    let presigned = run("sign --scheme shopify-oauth KEY /in?shop=a", "").out;
    let target = presigned.split(' ').nth(1).unwrap();
    let ran = run(&format!("verify --scheme shopify-oauth KEY {target}"), "");
    assert!(ran.code == 0 && !ran.err.contains("hmac"), "{ran:?}");
}

#[cfg(unix)]
#[test]
fn a_file_that_exists_is_read_as_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("orders?x=1");
    std::fs::write(&path, "PUT /saved HTTP/1.1\n").unwrap();
    let line = format!("{SIGN} {}", path.display());
    assert!(run(&line, "").out.starts_with("PUT /saved "));
    let ran = run(&format!("{line} -d x"), "");
    assert!(ran.code == 2 && ran.err.contains("not a file"), "{ran:?}");
}

#[cfg(unix)]
#[test]
fn a_mistyped_file_name_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path().display();
    let is_refused = |line: String, cause: &str| {
        let ran = run(&line, "");
        assert!(
            ran.code == 2 && ran.out.is_empty() && ran.err.contains(cause),
            "{line}: {ran:?}"
        );
    };
    for command in [
        "verify --scheme github KEY",
        "explain KEY",
        SIGN,
        "canonical --scheme github",
    ] {
        for name in [
            &format!("{folder}/reqest"),
            &format!("{folder}/request?.http"),
            "/captuers/request.http",
            "/captuers --entry 1",
        ] {
            is_refused(format!("{command} {name}"), "No such file");
        }
        is_refused(format!("{command} {folder}"), "is a directory");
    }
    is_refused(
        "verify --scheme github KEY /captuers/request".into(),
        "add -X",
    );
    is_refused("explain KEY /captuers/request".into(), "add -X");
    assert_eq!(run(&format!("{SIGN} -X GET /feed.json"), "").code, 0);
}
