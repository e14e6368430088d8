//! The command's flags. It uses the system's network, so each URL here is the test's own server.

use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Command, Stdio},
};

use countersign::{OwnedRequest, Signer};
use tempfile::TempDir;
use tokio::runtime::Runtime;

use crate::{internet::Internet, parties::*, support::*, wire};

struct Scene {
    internet: Internet,
    url: String,
    key: Key,
    folder: TempDir,
    _runtime: Runtime,
}

impl Scene {
    fn start() -> Self {
        let (runtime, key) = (Runtime::new().unwrap(), Key::ed25519());
        let internet = runtime.block_on(Internet::start());
        let url = format!("https://{}/keys", internet.server.address);
        internet.publish(&url, set_of([key.jwk("one")]));
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("root.pem"), internet.root.pem()).unwrap();
        fs::write(folder.path().join("key.pem"), key.pem()).unwrap();
        Self {
            internet,
            url,
            key,
            folder,
            _runtime: runtime,
        }
    }

    fn sign(&self, key_id: &str) -> OwnedRequest {
        let signer = Signer::new(scheme("rfc9421"), self.key.0.serialize_pem()).unwrap();
        signed_by(
            &signer.with_key_id(key_id),
            post("https://example.com/in", "{}"),
        )
    }

    /// `JWKS` in the line stands for the flags that fetch from the test's server.
    fn command(&self, line: &str) -> Command {
        let flags = format!(
            "--scheme rfc9421 --origin https://example.com --jwks-url {}",
            self.url
        );
        let mut command = Command::new(env!("CARGO_BIN_EXE_countersign"));
        command
            .args(line.replace("JWKS", &flags).split(' '))
            .current_dir(&self.folder)
            .env("SSL_CERT_FILE", "root.pem")
            .env_remove("SSL_CERT_DIR");
        command
    }

    #[track_caller]
    fn assert_run(&self, line: &str, request: &OwnedRequest, code: i32, text: &str) {
        fs::write(self.folder.path().join("in.http"), wire::to_wire(request)).unwrap();
        let output = self.command(line).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        let is_right = output.status.code() == Some(code) && printed.contains(text);
        assert!(is_right, "{line}: {}\n{printed}", output.status);
    }
}

#[test]
fn verify_and_explain_fetch_when_a_flag_asks() {
    let scene = Scene::start();
    let honest = scene.sign("one");
    for name in ["verify", "explain"] {
        let line = format!("{name} JWKS in.http");
        scene.assert_run(&line, &honest, 0, "accepted");
        scene.assert_run(&line, &honest.clone().with_body("[]"), 1, "mismatch");
        scene.assert_run(&line, &scene.sign("two"), 1, "unknown_key");
    }
    scene.internet.respond(&scene.url, "500 Oops", "");
    scene.assert_run("verify JWKS in.http", &honest, 2, "answered 500");
}

#[test]
fn a_given_key_or_a_stale_request_means_no_fetch() {
    let scene = Scene::start();
    let honest = scene.sign("one");
    for name in ["verify", "explain"] {
        let line = format!("{name} JWKS --secret-file key.pem in.http");
        scene.assert_run(&line, &honest, 0, "none is fetched");
        let line = format!("{name} JWKS --now 4000000000 in.http");
        scene.assert_run(&line, &honest, 1, "--now");
        let line = format!("{name} --scheme rfc9421 in.http");
        scene.assert_run(&line, &honest, 2, "--fetch-keys");
    }
    assert_eq!(scene.internet.fetches(), 0);
}

#[test]
fn a_source_that_does_not_suit_the_scheme_is_wrong_use() {
    let scene = Scene::start();
    for (flags, text) in [
        ("stripe --fetch-keys", "no default source for stripe"),
        ("github-ecdsa --fetch-keys", "--fetch-keys=github-copilot"),
        ("rfc9421 --fetch-keys=kick", "is for kick"),
        ("truelayer --fetch-keys=sandbox", "truelayer-sandbox"),
    ] {
        // With no request to read, nothing could be fetched even if the flags were taken.
        let line = format!("verify --scheme {flags} absent.http");
        scene.assert_run(&line, &post("/", ""), 2, text);
    }
}

#[test]
fn serve_fetches_once_for_many_requests() {
    let scene = Scene::start();
    let mut command = scene.command("serve JWKS --explain --listen 127.0.0.1:0");
    let mut server = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut line = String::new();
    let _ = BufReader::new(server.stdout.as_mut().unwrap()).read_line(&mut line);
    let statuses = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let address = line.trim_end().rsplit('/').next().unwrap().parse().unwrap();
        // On a busy machine, the first request may time out while the fetch goes on.
        wire::wait_until(|| wire::send(address, &scene.sign("one")).status != 503);
        [scene.sign("one"), scene.sign("one").with_body("[]")]
            .map(|request| wire::send(address, &request).status)
    }));
    server.kill().unwrap();
    server.wait().unwrap();
    assert_eq!(
        (statuses.unwrap(), scene.internet.fetches()),
        ([200, 401], 1)
    );
}
