use std::{collections::HashMap, sync::Arc};

use axum::{BoxError, Extension, Router, http::request::Parts, routing::post};
use countersign::{
    ConfigError, Verified, Verifier,
    adapters::{Sender, Tenant, tower::VerifyLayer},
    schemes::Stripe,
};

/// Each tenant's secret, by name. Yours will be in a database.
type Secrets = Arc<HashMap<String, String>>;

async fn find_tenant(head: Parts) -> Result<Option<Tenant>, BoxError> {
    let secrets: &Secrets = head.extensions.get().ok_or("the secrets are missing")?;
    let found = secrets.get_key_value(head.uri.path().trim_start_matches("/hooks/"));
    Ok(found.map(|(name, secret)| Tenant::new(name, [secret])))
}

fn app(secrets: Secrets) -> Result<Router, ConfigError> {
    let sender = Sender::new(Verifier::without_keys(Stripe)?).with_tenant_lookup(find_tenant);
    let receive = async |verified: Verified| verified.tenant().unwrap_or_default().to_owned();
    let hook = post(receive).layer(VerifyLayer::new(sender));
    Ok(Router::new()
        .route("/hooks/{tenant}", hook)
        .layer(Extension(secrets)))
}

mod run {
    use countersign::{Signer, schemes::Stripe};

    use crate::{support::*, wire::*};

    #[test]
    fn a_secret_opens_only_its_own_tenant() {
        let secrets = [("acme", "whsec_a"), ("bolt", "whsec_b")];
        let secrets = secrets.map(|(name, secret)| (name.into(), secret.into()));
        let server = serve(super::app(super::Secrets::new(secrets.into())).unwrap());
        let signer = Signer::new(Stripe, "whsec_a").unwrap();
        let [own, other, unknown] = ["/hooks/acme", "/hooks/bolt", "/hooks/nobody"]
            .map(|path| send(server, &signed_by(&signer, post(path, "{}"))));
        assert_eq!(
            (&*own.body, other.status, unknown.status),
            ("acme", 401, 401)
        );
    }
}
