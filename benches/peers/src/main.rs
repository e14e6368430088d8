//! One Standard Webhooks request through four crates, each as a ratio to a bare pre-keyed HMAC.
//!
//! Every crate reads the same `http::HeaderMap` and the system clock, and is set up once beforehand.

#[path = "../../support/mod.rs"]
mod support;

use std::hint::black_box;

use base64::{Engine, engine::general_purpose::STANDARD};
use countersign::{Signer, Verifier, schemes::StandardWebhooks};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use support::{contender, json_body, ratios};

const KEY: [u8; 32] = [7; 32];
const SIZES: [usize; 4] = [64, 1024, 20_480, 1_048_576];
const CRATES: [&str; 4] = ["countersign", "webhook-verify", "standardwebhooks", "svix"];

fn measure(size: usize) -> (f64, Vec<f64>) {
    let secret = format!("whsec_{}", STANDARD.encode(KEY));
    let request =
        http::Request::post("/webhook").header("host", "example.com").header("content-type", "application/json");
    let mut request = request.header("webhook-id", "msg_2KWPBgLlAfxdpx2AI54pPJ85f4W").body(json_body(size)).unwrap();
    Signer::new(StandardWebhooks, &secret).unwrap().sign_http(&mut request).unwrap();
    let (headers, body) = (request.headers(), request.body());

    let ours = Verifier::new(StandardWebhooks, &secret).unwrap();
    let message = ours.transcript(&(&request).into()).unwrap().to_bytes();
    let bare = Hmac::<Sha256>::new_from_slice(&KEY).unwrap();
    let their_secret = webhook_verify::Secret::new(secret.clone());
    let standard = standardwebhooks::Webhook::new(&secret).unwrap();
    let svix = svix::webhooks::Webhook::new(&secret).unwrap();

    ratios(&mut [
        contender(|| drop(black_box(bare.clone().chain_update(black_box(&message)).finalize()))),
        contender(|| assert!(ours.verify(&black_box(&request).into()).is_ok())),
        contender(|| {
            let provider = webhook_verify::Provider::StandardWebhooks;
            assert!(
                webhook_verify::verify(provider, black_box(headers), body, &their_secret, Default::default()).is_ok()
            );
        }),
        contender(|| assert!(standard.verify(black_box(body), headers).is_ok())),
        contender(|| assert!(svix.verify(black_box(body), headers).is_ok())),
    ])
}

fn main() {
    let results = SIZES.map(measure);
    println!("{:>9} {:>12}{}", "body", "bare HMAC", CRATES.map(|name| format!("{name:>18}")).concat());
    for (size, (bare, ratios)) in SIZES.iter().zip(&results) {
        println!(
            "{size:>7} B {bare:>9.0} ns{}",
            ratios.iter().map(|ratio| format!("{ratio:>18.3}")).collect::<String>()
        );
    }
    if std::env::args().any(|argument| argument == "--json") {
        let object = |(index, name): (usize, &&str)| {
            let members: Vec<_> = SIZES
                .iter()
                .zip(&results)
                .map(|(size, (_, ratios))| format!(r#""{size}":{:.3}"#, ratios[index]))
                .collect();
            format!(r#""{name}":{{{}}}"#, members.join(","))
        };
        println!("{{{}}}", CRATES.iter().enumerate().map(object).collect::<Vec<_>>().join(","));
    }
}
