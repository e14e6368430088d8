use axum::{Router, routing::post};
use countersign::{ConfigError, Verified, Verifier, adapters::tower::VerifyLayer, schemes::Stripe};

fn app(new_secret: &str, old_secret: &str) -> Result<Router, ConfigError> {
    let verifier = Verifier::without_keys(Stripe)?.with_keys([new_secret, old_secret])?;
    let receive = async |verified: Verified| match verified.key_index() {
        0 => "signed with the new secret",
        _ => "signed with the old secret, so keep it",
    };
    Ok(Router::new().route("/", post(receive).layer(VerifyLayer::new(verifier))))
}

mod run {
    use countersign::{Signer, schemes::Stripe};

    use crate::{support::*, wire::*};

    #[test]
    fn both_secrets_verify_and_are_told_apart() {
        let server = serve(super::app("whsec_new", "whsec_old").unwrap());
        let [new, old, other] = ["whsec_new", "whsec_old", "whsec_other"].map(|secret| {
            let signer = Signer::new(Stripe, secret).unwrap();
            send(server, &signed_by(&signer, post("/", "{}")))
        });
        assert!(new.body.contains("new") && old.body.contains("old"));
        assert_eq!(other.status, 401);
    }
}
