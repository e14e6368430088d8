use axum::{Router, routing::post};
use countersign::{ConfigError, Verifier, adapters::tower::VerifyLayer, schemes};

fn app(stripe_secret: &str, github_secret: &str) -> Result<Router, ConfigError> {
    let stripe = VerifyLayer::new(Verifier::new(schemes::Stripe, stripe_secret)?);
    let github = VerifyLayer::new(Verifier::new(schemes::GitHub, github_secret)?);
    Ok(Router::new()
        .route("/hooks/stripe", post(async || "paid").layer(stripe))
        .route("/hooks/github", post(async || "pushed").layer(github)))
}

mod run {
    use countersign::{Signer, schemes::*};

    use crate::{support::*, wire::*};

    #[test]
    fn each_route_takes_only_its_own_provider() {
        let server = serve(super::app("whsec_one", "two").unwrap());
        let signers = [Signer::new(Stripe, "whsec_one"), Signer::new(GitHub, "two")];
        let statuses = signers.map(Result::unwrap).map(|signer| {
            ["/hooks/stripe", "/hooks/github"]
                .map(|path| send(server, &signed_by(&signer, post(path, "{}"))).status)
        });
        assert_eq!(statuses, [[200, 401], [401, 200]]);
    }
}
