//! The examples in `--help`, and the hints after a rejection.

use std::fs;

use axum::{Router, routing::any};
use countersign::{
    Verifier,
    adapters::tower::VerifyLayer,
    schemes::{DataContract, Stripe},
};

use crate::{serve::now_signed, server::Server, support::*, wire::*, *};

/// Runs a line of an example, whose quoted words hold no spaces, without its redirection.
fn example(line: &str) -> Command {
    let words = line.split(" > ").next().unwrap();
    let mut command = command(&words.replace('\'', ""));
    command.env("SECRET", SECRET);
    command
}

#[test]
fn every_subcommand_has_examples_that_succeed() {
    let folder = tempfile::tempdir().unwrap();
    let write =
        |name: &str, contents: &[u8]| fs::write(folder.path().join(name), contents).unwrap();
    let copy = |name, from| write(name, &fs::read(project_file(from)).unwrap());
    fs::create_dir(folder.path().join("vectors")).unwrap();
    copy("vectors/github.json", "vectors/github.json");
    copy("acme.toml", "examples/acme.toml");
    write(
        "gateway.toml",
        b"format = 1\nlisten = '127.0.0.1:0'\n[[route]]\npath = '/'\npublic = true",
    );
    write("secret.txt", SECRET.as_bytes());
    write(
        "request.http",
        &to_wire(&now_signed(Stripe, post("/", "{}"))),
    );
    write("saved.http", &to_wire(&signed(Stripe, post("/", "{}"))));
    let layer = VerifyLayer::new(Verifier::new(Stripe, SECRET).unwrap());
    let service = serve(
        Router::new()
            .route("/hook", any(async || "ok"))
            .layer(layer),
    );

    let help = run("--help", "").out;
    let listed = help.split_once("Commands:\n").unwrap().1.lines();
    let names: Vec<&str> = listed
        .map_while(|line| line.split_whitespace().next())
        .filter(|&name| name != "help")
        .collect();
    assert!(names.contains(&"completions"), "{help}");
    for name in names {
        let help = run(&format!("{name} --help"), "").out;
        let (_, examples) = help.split_once("Examples:\n").expect(name);
        for line in examples.lines() {
            let line = line
                .strip_prefix("  countersign ")
                .unwrap()
                .replace("127.0.0.1:3000", &service.to_string());
            assert!(line.starts_with(name), "{line}");
            if let Some(flags) = line
                .strip_prefix("serve ")
                .filter(|it| it.contains("--listen"))
            {
                let flags = flags
                    .replace(" --listen 127.0.0.1:8080", "")
                    .replace("SECRET", "TEST_SECRET");
                let proxy = Server::start(&flags);
                assert_eq!(
                    send(proxy.address, &now_signed(Stripe, post("/hook", "{}"))).body,
                    "ok"
                );
            } else if line.starts_with("conform ") {
                // The tests need no Python, so a command that refuses everything stands in for it.
                let (flags, _) = line.split_once(" -- ").unwrap();
                let mut command = example(&format!("{flags} -- sh -c"));
                command.arg(crate::conform::REFUSES).current_dir(&folder);
                assert_eq!(finish(&mut command, "").code, 1, "{line}");
            } else {
                let ran = finish(example(&line).current_dir(&folder), "");
                assert!(ran.code == 0 && !ran.out.is_empty(), "{line}: {ran:?}");
            }
        }
    }
}

#[test]
fn a_rejection_points_to_explain_and_to_a_now_that_works() {
    let request = run(
        "sign --scheme data-contract KEY --now 1740000000.05 -d x /in",
        "",
    )
    .bytes;
    let verify = |flags: &str| {
        run(
            &format!("verify --scheme data-contract KEY {flags} -"),
            &request,
        )
    };
    for now in ["1", "1750000000"] {
        let ran = verify(&format!("--now {now}"));
        assert_eq!((ran.code, ran.out.lines().count()), (1, 1));
        assert!(
            ran.err.contains("--now 1740000000.050\n") && ran.err.contains("countersign explain"),
            "{ran:?}"
        );
    }
    let accepted = verify("--now 1740000000.050");
    assert_eq!((accepted.code, &*accepted.err), (0, ""));
    assert_eq!(verify("--json").err, "");

    let mut altered = signed(DataContract, post("/", "x"));
    altered.body = "y".into();
    let ran = run(
        "verify --scheme data-contract KEY --now 1740000000 -",
        to_wire(&altered),
    );
    assert!(
        ran.err.contains("countersign explain") && !ran.err.contains("--now"),
        "{ran:?}"
    );
}

#[test]
fn a_late_retry_is_told_which_flag_lets_it_in() {
    for (id, is_advised) in [("linear", true), ("stripe", false)] {
        let signed = run(
            &format!("sign --scheme {id} KEY -"),
            "POST / HTTP/1.1\n\n{}",
        )
        .bytes;
        let ran = run(
            &format!("verify --scheme {id} KEY --now 9000000000 -"),
            signed,
        );
        assert!(ran.out.contains("stale"), "{ran:?}");
        let says = [
            ran.out.contains("keep their first time"),
            ran.err.contains("--window"),
        ];
        assert_eq!(says, [is_advised; 2], "{ran:?}");
    }
}
