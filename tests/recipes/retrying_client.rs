use countersign::{ConfigError, Signer, schemes::StandardWebhooks};
use reqwest_middleware::{ClientBuilder, ClientWithMiddleware};
use reqwest_retry::{RetryTransientMiddleware, policies::ExponentialBackoff};

fn client(plain: reqwest::Client, secret: &str) -> Result<ClientWithMiddleware, ConfigError> {
    let backoff = ExponentialBackoff::builder().build_with_max_retries(3);
    Ok(ClientBuilder::new(plain)
        .with(RetryTransientMiddleware::new_with_policy(backoff))
        .with(Signer::new(StandardWebhooks, secret)?)
        .build())
}

mod run {
    use std::sync::{Arc, Mutex};

    use axum::{Router, http::StatusCode};
    use countersign::{
        Verified, Verifier, adapters::tower::VerifyLayer, schemes::StandardWebhooks,
    };

    use crate::wire::serve;

    #[tokio::test]
    async fn a_failed_delivery_is_sent_again_under_its_id() {
        let ids = Arc::new(Mutex::new(Vec::new()));
        let seen = ids.clone();
        let fail_once = async move |verified: Verified| {
            let mut seen = seen.lock().unwrap();
            seen.push(verified.nonce().unwrap().to_owned());
            [StatusCode::SERVICE_UNAVAILABLE, StatusCode::OK][seen.len() - 1]
        };
        let layer = VerifyLayer::new(Verifier::new(StandardWebhooks, "whsec_a2V5").unwrap());
        let server = serve(Router::new().fallback(fail_once).layer(layer));

        let plain = reqwest::Client::builder().no_proxy().build().unwrap();
        let client = super::client(plain, "whsec_a2V5").unwrap();
        let response = client
            .post(format!("http://{server}/"))
            .body("{}")
            .send()
            .await;
        assert_eq!(response.unwrap().status(), 200);
        let ids = ids.lock().unwrap();
        assert_eq!(ids[0], ids[1]);
    }
}
