//! What a guard writes to the log.

use std::{convert::Infallible, future::ready, io, sync::Mutex};

use countersign::{
    OwnedRequest, Signer, Verifier,
    adapters::{Guard, Sender, Tenant},
    schemes::{Square, Starship},
};

use crate::{decisions::decide, support::*};

static LOG: Mutex<Vec<u8>> = Mutex::new(Vec::new());

struct ToLog;

impl io::Write for ToLog {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        LOG.lock().unwrap().write(line)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Other tests log too, so each request here has a path of its own.
fn lines_of(guard: &Guard, request: &OwnedRequest) -> Vec<String> {
    drop(decide(guard, request));
    let path = format!("path={:?}", request.url.split('?').next().unwrap());
    let log = String::from_utf8(LOG.lock().unwrap().clone()).unwrap();
    let lines = log.lines().filter(|line| line.contains(&path));
    lines.map(String::from).collect()
}

#[track_caller]
fn assert_lines<const COUNT: usize>(lines: Vec<String>, expected: [&str; COUNT]) {
    let fits = lines
        .iter()
        .zip(expected)
        .all(|(line, it)| line.contains(it));
    assert!(fits && lines.len() == COUNT, "{lines:#?}");
    assert!(!lines.concat().contains(SECRET) && !lines.concat().contains("token="));
}

/// It is one test, since a process makes one search at a time.
#[test]
fn a_rejection_names_its_path_and_tenant_and_is_explained_within_bounds() {
    tracing_subscriber::fmt().with_writer(|| ToLog).init();
    let tenants = Sender::new(
        Verifier::without_keys(Starship)
            .unwrap()
            .with_clock(at(NOW)),
    )
    .with_tenant_lookup(|head| {
        let is_known = !head.uri.path().contains("nobody");
        ready(Ok::<_, Infallible>(
            is_known.then(|| Tenant::new("acme\nforged", [SECRET])),
        ))
    });
    let (quiet, explaining) = (
        Guard::new(tenants.clone()),
        Guard::new(tenants).explain_rejections(),
    );
    let moved = |prefix: &str, body: Vec<u8>| {
        let mut request = signed(Starship, post("/orders?token=1", body));
        request.url.insert_str(0, prefix);
        request
    };
    let mismatch = r#"tenant="acme\nforged" code="mismatch""#;

    assert_lines(lines_of(&quiet, &moved("/log-a", vec![])), [mismatch]);
    assert_lines(
        lines_of(&explaining, &moved("/log-b", vec![])),
        [
            mismatch,
            r#"prefix /log-b." fix="Set mount_prefix to /log-b.""#,
        ],
    );
    assert_lines(
        lines_of(&explaining, &moved("/log-c", vec![0; (256 << 10) + 1])),
        [mismatch, "the body is over 256 KiB"],
    );
    assert_lines(
        lines_of(&explaining, &moved("/log-nobody", vec![])),
        ["unknown_key", "there is no key for this request"],
    );

    let old = signed_by(
        &signer(Starship).with_clock(at(NOW - 4000)),
        post("/log-old", ""),
    );
    assert_lines(
        lines_of(&explaining, &old),
        ["stale", "refused before a key was found"],
    );

    let late = Guard::new(verifier(Starship).with_clock(at(NOW + 4000))).explain_rejections();
    let head_alone = lines_of(&late, &signed(Starship, post("/log-d", "x")));
    assert_lines(head_alone, ["stale", "clock_skew"]);

    // The search starts from the origin that the guard took.
    let behind_proxy = Guard::new(verifier(Square)).explain_rejections();
    let behind_proxy = behind_proxy
        .with_allowed_origins(["https://example.com"])
        .unwrap();
    let careless = Signer::new(Square, format!("{SECRET}\n")).unwrap();
    let mut request = signed_by(&careless, post("https://example.com/log-e", "x"));
    request.url = "/log-e".into();
    request.set_header("host", "example.com");
    assert_lines(
        lines_of(&behind_proxy, &request),
        ["mismatch", "secret_whitespace"],
    );
}
