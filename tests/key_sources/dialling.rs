//! The library's own connections.

use std::future::pending;

use crate::{fetching::receiver_at, internet::*, parties::*};

#[tokio::test]
async fn the_servers_certificate_must_be_trusted_and_for_its_host() {
    let (internet, key) = (Internet::start().await, Key::ed25519());
    let distrustful = internet.network().with_roots(root_named("Another").pem());
    for receiver in [
        receiver_at(JWKS, distrustful.unwrap()),
        receiver_at("https://c.test/jwks.json", internet.network()),
    ] {
        receiver
            .deliver(&key, "one")
            .await
            .assert(503, "certificate");
    }
    assert_eq!(internet.fetches(), 0);
}

#[tokio::test(start_paused = true)]
async fn a_fetch_has_a_time_limit() {
    let network = Internet::start().await.network();
    let receiver = receiver_at(JWKS, network.with_connector(|_| pending()));
    let answer = receiver.deliver(&Key::ed25519(), "one").await;
    answer.assert(503, "no answer came in 5 s");
}

#[tokio::test]
async fn an_address_that_does_not_answer_gives_way_to_the_other_family() {
    let (internet, key) = (Internet::start().await, Key::ed25519());
    internet.publish(JWKS, set_of([key.jwk("one")]));
    let addresses = (1..9).map(|n| format!("2600::{n}")).chain([PUBLIC.into()]);
    let addresses = addresses.map(|it| it.parse().unwrap()).collect();
    internet.state().names.insert("a.test".into(), addresses);
    let server = internet.server.address;
    let network = internet
        .network()
        .with_connector(move |address| async move {
            if address.is_ipv6() {
                pending::<()>().await;
            }
            tokio::net::TcpStream::connect(server).await
        });
    receiver_at(JWKS, network)
        .deliver(&key, "one")
        .await
        .assert_handled();
}
