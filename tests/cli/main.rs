//! The command, run as its users run it.

mod cases;
#[path = "../support/certificate.rs"]
mod certificate;
mod commands;
mod completions;
mod conform;
mod conform_url;
mod deliveries;
mod flags;
#[path = "../support/folder.rs"]
mod folder;
mod gateway;
mod help;
mod hosted_redis;
mod input;
#[path = "../support/nginx.rs"]
mod nginx;
#[path = "../support/postgres_server.rs"]
mod postgres_server;
mod probe;
mod public_keys;
#[path = "../support/redis_cluster.rs"]
mod redis_cluster;
#[path = "../support/redis_server.rs"]
mod redis_server;
mod schemes;
mod send;
mod sending;
mod serve;
mod server;
#[path = "../support/mod.rs"]
mod support;
#[path = "../support/wire.rs"]
mod wire;

use std::{
    io::Write,
    process::{Command, Stdio},
};

struct Ran {
    code: i32,
    bytes: Vec<u8>,
    out: String,
    err: String,
}

impl std::fmt::Debug for Ran {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "exit {}\n{}{}", self.code, self.out, self.err)
    }
}

impl Ran {
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

/// `line` is split at spaces, and `KEY` in it stands for the test secret's flag.
fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_countersign"));
    command
        .args(line.replace("KEY", "--secret-env TEST_SECRET").split(' '))
        .env("TEST_SECRET", support::SECRET);
    command
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Names a scheme, with the recipient that `with_test_recipient` gives it.
fn scheme_flags(id: &str) -> String {
    let recipient = match id {
        "apple-app-store" => "com.example.app --environment Sandbox",
        "aws-sns" => "arn:aws:sns:us-east-1:123456789012:example",
        "google-pubsub" => {
            "https://example.com/push --service-account push@example.iam.gserviceaccount.com"
        }
        "paypal" => "WEBHOOK_ID",
        _ => return format!("--scheme {id}"),
    };
    format!("--scheme {id} --recipient {recipient}")
}

fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Ran {
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
    std::thread::spawn(move || stdin.write_all(&input));
    let output = child.wait_with_output().unwrap();
    let [out, err] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert!(
        !out.contains(support::SECRET) && !err.contains(support::SECRET),
        "the secret was printed"
    );
    Ran {
        code: output.status.code().unwrap(),
        bytes: output.stdout,
        out,
        err,
    }
}

fn run(line: &str, input: impl AsRef<[u8]>) -> Ran {
    finish(&mut command(line), input)
}

fn file(contents: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(contents.as_ref()).unwrap();
    file
}

fn utf16(text: &str) -> Vec<u8> {
    "\u{feff}"
        .encode_utf16()
        .chain(text.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect()
}
