//! PayPal's certificates.

use countersign::key_sources::KeySource;
use rcgen::{CertificateParams, CustomExtension, KeyPair, date_time_ymd};

use crate::{internet::*, parties::*, runtime, support::with_header};

const URL: &str = "https://api.paypal.com/v1/notifications/certs/CERT-1";
const NAME: &str = "messageverificationcerts.paypal.com";

struct PayPal {
    internet: Internet,
    issuer: Authority,
    key: Key,
}

impl PayPal {
    async fn start() -> Self {
        let internet = Internet::start().await;
        let key = KeyPair::generate().unwrap();
        let issuer = Authority::signed_by(authority_named("Issuer"), key, &internet.root).unwrap();
        Self {
            internet,
            issuer,
            key: Key::rsa(),
        }
    }

    fn publish_chain(&self, params: &CertificateParams, issuer: &Authority) {
        let leaf = params.signed_by(&self.key.0, issuer).unwrap();
        self.internet.publish(URL, leaf.pem() + &issuer.pem());
    }

    fn receiver(&self) -> Receiver {
        let source = self.internet.connect(KeySource::paypal());
        Receiver::new(pinned("paypal", "WEBHOOK1"), source)
    }

    async fn deliver(&self) -> Answer {
        self.receiver().deliver(&self.key, URL).await
    }
}

fn named(name: &str) -> CertificateParams {
    CertificateParams::new([name.into()]).unwrap()
}

#[runtime::test]
async fn a_certificate_needs_paypals_name_its_dates_and_a_trusted_chain() {
    let paypal = PayPal::start().await;
    let (mut expired, mut early) = (named(NAME), named(NAME));
    expired.not_after = date_time_ymd(2025, 1, 1);
    early.not_before = date_time_ymd(2026, 1, 1);
    for (params, status, reason) in [
        (named(NAME), 200, ""),
        (
            named("messageverificationcerts.sandbox.paypal.com"),
            200,
            "",
        ),
        (named("www.paypal.com"), 503, "is not for"),
        (
            named("messageverificationcerts.paypal.com.a.test"),
            503,
            "is not for",
        ),
        (expired, 503, "Expired"),
        (early, 503, "NotValidYet"),
    ] {
        paypal.publish_chain(&params, &paypal.issuer);
        paypal.deliver().await.assert(status, reason);
    }
    paypal.publish_chain(&named(NAME), &root_named("Stranger"));
    paypal.deliver().await.assert(503, "not trusted");
    paypal.internet.publish(URL, paypal.key.pem());
    paypal.deliver().await.assert(503, "not a certificate");
}

#[runtime::test]
async fn a_cached_certificate_ends_on_its_date() {
    let paypal = PayPal::start().await;
    let mut params = named(NAME);
    params.not_after = date_time_ymd(2025, 2, 20);
    let end = (params.not_after.unix_timestamp() as u64 - crate::support::NOW) * SECOND;
    paypal.publish_chain(&params, &paypal.issuer);
    let receiver = paypal.receiver();
    for (time, status) in [(end - MINUTE, 200), (end, 200), (end + SECOND, 503)] {
        receiver.clock.set(time);
        receiver.deliver(&paypal.key, URL).await.assert(status, "");
    }
}

#[runtime::test]
async fn a_missing_issuer_is_fetched_from_digicert_and_is_not_trusted_for_that() {
    let paypal = PayPal::start().await;
    let tagged = |tag: u8, contents: &[u8]| [&[tag, contents.len() as u8], contents].concat();
    let ca_issuers = tagged(0x06, &[0x2b, 6, 1, 5, 5, 7, 48, 2]);
    let place = tagged(0x86, b"http://cacerts.digicert.com/Issuer.crt");
    let access = tagged(0x30, &tagged(0x30, &[ca_issuers, place].concat()));
    let mut params = named(NAME);
    let extension = CustomExtension::from_oid_content(&[1, 3, 6, 1, 5, 5, 7, 1, 1], access);
    params.custom_extensions.push(extension);
    for (issuer, status) in [(&paypal.issuer, 200), (&root_named("Stranger"), 503)] {
        let leaf = params.signed_by(&paypal.key.0, issuer).unwrap();
        paypal.internet.publish(URL, leaf.pem());
        let url = "https://cacerts.digicert.com/Issuer.crt";
        paypal.internet.respond(url, "200 OK", issuer.der());
        paypal.deliver().await.assert(status, "");
    }
    assert_eq!(paypal.internet.fetches(), 4);
}

#[runtime::test]
async fn a_thousand_random_urls_cause_ten_fetches_and_another_host_none() {
    let paypal = PayPal::start().await;
    let receiver = paypal.receiver();
    let request = receiver.sign(&paypal.key, URL, "{}");
    let naming = |url: String| with_header(request.clone(), "PAYPAL-CERT-URL", url);
    let elsewhere = naming(URL.replace("api.paypal.com", "a.test"));
    receiver.receive(&elsewhere).await.assert(401, "");
    paypal.internet.assert_untouched();
    for number in 0..1000 {
        let junk = naming(format!("{URL}-{}", fastrand::u128(..)));
        let status = if number < 10 { 401 } else { 503 };
        receiver.receive(&junk).await.assert(status, "");
    }
    assert_eq!(paypal.internet.fetches(), 10);
}
