//! Where PayPal's signing certificates are, and what makes one PayPal's.

use std::time::Duration;

use base64::{Engine, prelude::BASE64_STANDARD};
use http::Uri;
use rustls_pki_types::{CertificateDer, UnixTime, pem::PemObject};
use x509_cert::{
    Certificate,
    der::Decode,
    ext::pkix::{AuthorityInfoAccessSyntax, name::GeneralName},
};

use super::{
    document::PublishedKey,
    network::{Network, Reach},
    url::is_plain_name,
};
use crate::system::clock::millis;

const HOSTS: [&str; 4] = [
    "api.paypal.com",
    "api-m.paypal.com",
    "api.sandbox.paypal.com",
    "api-m.sandbox.paypal.com",
];
const FOLDER: &str = "/v1/notifications/certs/";
const ISSUERS: &str = "cacerts.digicert.com/";

pub(super) fn is_certificate_url(url: &str) -> bool {
    let place = url.strip_prefix("https://");
    place
        .and_then(|place| place.split_once(FOLDER))
        .is_some_and(|(host, name)| HOSTS.contains(&host) && is_plain_name(name))
}

/// The first certificate in `pem`, if it has PayPal's name, is in date, and chains to a root.
#[cfg(feature = "_long-keys")]
pub(super) async fn check(pem: &[u8], network: &Network, now: u64) -> Result<PublishedKey, String> {
    use webpki::{EndEntityCert, KeyUsage};

    use crate::crypto::CERTIFICATE_ALGORITHMS;

    let (leaf, mut issuers) = read_chain(pem).ok_or("the answer is not a certificate in PEM")?;
    let refused = |error| format!("PayPal's certificate is not trusted: {error}");
    let signer = EndEntityCert::try_from(&leaf).map_err(refused)?;
    if !signer.valid_dns_names().any(is_signing_name) {
        return Err("the certificate is not for messageverificationcerts.paypal.com".into());
    }
    let (valid_until, issuer_url) = read_details(&leaf).ok_or("the certificate is unreadable")?;
    let roots = network.roots()?;
    let build_path = |issuers: &[CertificateDer<'_>]| {
        let time = UnixTime::since_unix_epoch(Duration::from_millis(now));
        let (algorithms, usage) = (CERTIFICATE_ALGORITHMS, KeyUsage::server_auth());
        signer
            .verify_for_usage(algorithms, &roots, issuers, time, usage, None, None)
            .map(drop)
    };
    // PayPal's SDKs carry its issuer's certificate, which changes every few years. We fetch it
    // from DigiCert when it is not sent. Like any other link, it counts only if it leads to a root.
    if let (Err(webpki::Error::UnknownIssuer), Some(url)) = (build_path(&issuers), issuer_url) {
        let answer = network.get(&url, "application/pkix-cert", Reach::Anywhere);
        issuers.push(answer.await?.body().to_vec().into());
    }
    build_path(&issuers).map_err(refused)?;
    Ok(PublishedKey {
        valid_until: Some(valid_until),
        ..PublishedKey::new(
            None,
            BASE64_STANDARD.encode(signer.subject_public_key_info()),
        )
    })
}

pub(super) fn read_chain(
    pem: &[u8],
) -> Option<(CertificateDer<'static>, Vec<CertificateDer<'static>>)> {
    let mut chain = CertificateDer::pem_slice_iter(pem);
    Some((chain.next()?.ok()?, chain.collect::<Result<_, _>>().ok()?))
}

/// When a certificate ends, and where DigiCert keeps its issuer's.
pub(super) fn read_details(der: &[u8]) -> Option<(u64, Option<Uri>)> {
    let certificate = Certificate::from_der(der).ok()?;
    let fields = certificate.tbs_certificate();
    let access = fields.get_extension::<AuthorityInfoAccessSyntax>().ok()?;
    let issuer_url = access
        .iter()
        .flat_map(|(_, places)| &places.0)
        .find_map(|place| match &place.access_location {
            GeneralName::UniformResourceIdentifier(url) => issuer_url(url.as_str()),
            _ => None,
        });
    let valid_until = millis(fields.validity().not_after.to_unix_duration());
    Some((valid_until, issuer_url))
}

/// Certificates give this URL with `http`, but the host speaks HTTPS too.
fn issuer_url(url: &str) -> Option<Uri> {
    let name = url.split_once("://")?.1.strip_prefix(ISSUERS)?;
    is_plain_name(name).then(|| format!("https://{ISSUERS}{name}").parse().ok())?
}

/// The rule of PayPal's Java SDK. The sandbox has `.sandbox` in the middle.
fn is_signing_name(name: &str) -> bool {
    name.starts_with("messageverificationcerts") && name.ends_with(".paypal.com")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_folder_of_certificates_on_paypals_hosts_is_allowed() {
        for host in HOSTS {
            assert!(is_certificate_url(&format!("https://{host}{FOLDER}CERT-1")));
        }
        for url in [
            "http://api.paypal.com/v1/notifications/certs/CERT-1",
            "https://www.paypal.com/v1/notifications/certs/CERT-1",
            "https://api.paypal.com.example.com/v1/notifications/certs/CERT-1",
            "https://api.paypal.com@example.com/v1/notifications/certs/CERT-1",
            "https://example.com/api.paypal.com/v1/notifications/certs/CERT-1",
            "https://api.paypal.com:8443/v1/notifications/certs/CERT-1",
            "https://api.paypal.com/v1/notifications/certs/../../files/1",
            "https://api.paypal.com/v1/notifications/certs/CERT-1?again",
            "https://api.paypal.com/v1/notifications/certs/",
            "https://api.paypal.com/v1/files/CERT-1",
        ] {
            assert!(!is_certificate_url(url), "{url}");
        }
    }

    #[test]
    fn an_issuer_comes_only_from_digicert_and_over_https() {
        let url = issuer_url("http://cacerts.digicert.com/CA-1.crt").unwrap();
        assert_eq!(url, "https://cacerts.digicert.com/CA-1.crt");
        assert_eq!(issuer_url("http://cacerts.digicert.com.test/CA.crt"), None);
        assert_eq!(issuer_url("http://ocsp.digicert.com"), None);
    }
}
