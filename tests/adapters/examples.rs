//! The example programs, run as a user would run them.

use std::{
    io::{BufRead, BufReader},
    net::SocketAddr,
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex, mpsc},
    time::Duration,
};

use axum::{Json, Router, routing};
use countersign::{OwnedRequest, Signer, schemes::Starship};
use serde_json::Value;

use crate::{frameworks::Event, support::*, wire::*};

struct Example(Child);

impl Example {
    fn start(name: &str, variables: &[(&str, &str)]) -> Self {
        let test = std::env::current_exe().unwrap();
        let program = test.ancestors().nth(2).unwrap().join("examples").join(name);
        let child = Command::new(program)
            .envs([("SECRET", SECRET), ("PORT", "0")])
            .envs(variables.iter().copied())
            .stdout(Stdio::piped())
            .spawn();
        Self(child.unwrap())
    }

    fn address(&mut self) -> SocketAddr {
        let lines = BufReader::new(self.0.stdout.as_mut().unwrap()).lines();
        let mut addresses = lines.filter_map(|line| {
            line.unwrap()
                .strip_prefix("listening on http://")?
                .parse()
                .ok()
        });
        addresses.next().unwrap()
    }
}

impl Drop for Example {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

/// An order, signed and then unsigned.
fn orders() -> [OwnedRequest; 2] {
    let order = post("/orders", r#"{"n":7}"#).with_header("content-type", "application/json");
    [
        signed_by(&Signer::new(Starship, SECRET).unwrap(), order.clone()),
        order,
    ]
}

#[test]
#[ignore = "needs the examples to be built"]
fn each_server_takes_only_a_signed_order() {
    for name in ["actix", "axum", "hyper", "poem", "rocket"] {
        let mut example = Example::start(name, &[]);
        let address = example.address();
        let [signed, unsigned] = orders().map(|order| send(address, &order));
        assert_eq!(signed.json()["scheme"], "starship", "{name}");
        assert_eq!(unsigned.status, 401, "{name}");
    }
}

#[test]
#[ignore = "needs the examples to be built"]
fn the_lambda_function_answers_a_stand_in_for_the_runtime_api() {
    let events = orders().map(|order| Event::RestApi.of_post("example.com", &order));
    let (events, (answered, answers)) = (Arc::new(Mutex::new(events.into_iter())), mpsc::channel());
    let next = async move || {
        let Some(event) = events.lock().unwrap().next() else {
            return std::future::pending().await;
        };
        let context = [
            ("lambda-runtime-aws-request-id", "1"),
            ("lambda-runtime-deadline-ms", "0"),
        ];
        (context, Json(event))
    };
    let respond = async move |answer: String| answered.send(answer).unwrap();
    let api = Router::new()
        .route("/2018-06-01/runtime/invocation/next", routing::get(next))
        .route(
            "/2018-06-01/runtime/invocation/1/response",
            routing::post(respond),
        );
    let _function = Example::start(
        "lambda",
        &[
            ("AWS_LAMBDA_RUNTIME_API", &serve(api).to_string()),
            ("AWS_LAMBDA_FUNCTION_NAME", "orders"),
            ("AWS_LAMBDA_FUNCTION_MEMORY_SIZE", "128"),
            ("AWS_LAMBDA_FUNCTION_VERSION", "1"),
        ],
    );
    let [signed, unsigned] = [(); 2].map(|()| {
        let answer = answers.recv_timeout(Duration::from_secs(60)).unwrap();
        serde_json::from_str::<Value>(&answer).unwrap()
    });
    assert_eq!(signed["body"], r#"{"order":{"n":7},"scheme":"starship"}"#);
    assert_eq!(unsigned["statusCode"], 401);
    assert_eq!(unsigned["isBase64Encoded"], false);
}
