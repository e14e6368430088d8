//! Verifies a sample request, and then the same request with its body changed.

use std::time::Duration;

use countersign::{ConfigError, Request, Verifier, schemes::Starship};

const SIGNATURE: &str =
    "t=1740000000,v1=fa08e07a1455d8099be7eb51d0281e842266446a91b89962da7a62892900fa46";

fn main() -> Result<(), ConfigError> {
    // The sample is old, so the clock is set to when it was signed. A server keeps the real one.
    let verifier =
        Verifier::new(Starship, "test-secret")?.with_clock(|| Duration::from_secs(1_740_000_000));
    let headers = [("X-Signature", SIGNATURE)];

    for body in [
        r#"{"product_id":42,"quantity":1}"#,
        r#"{"product_id":42,"quantity":9}"#,
    ] {
        let request = Request::new("POST", "/v1/orders", &headers).with_body(body.as_bytes());
        match verifier.verify(&request) {
            Ok(verified) => println!("{body} is accepted: signed by {}", verified.scheme()),
            Err(error) => println!("{body} is rejected: {error}"),
        }
    }
    Ok(())
}
