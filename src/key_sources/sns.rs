//! The one host that speaks for an SNS topic: its certificates, and confirming a subscription.

use http::Uri;
use serde::Deserialize;

use super::{
    network::{Network, Reach, in_time},
    url::{from_stranger, is_plain_name},
};
use crate::{Error, scheme::Spec};

/// The host of a topic's own region, with `https://` before it and `/` after.
///
/// AWS's libraries take any `sns.*.amazonaws.com`, which admits names that are not regions.
pub(super) fn root_of(topic_arn: &str) -> Option<String> {
    let parts: Vec<&str> = topic_arn.split(':').collect();
    let ["arn", partition, "sns", region, _account, _name] = parts[..] else {
        return None;
    };
    let domain = match partition {
        "aws" | "aws-us-gov" => "amazonaws.com",
        "aws-cn" => "amazonaws.com.cn",
        "aws-eusc" => "amazonaws.eu",
        "aws-iso" => "c2s.ic.gov",
        "aws-iso-b" => "sc2s.sgov.gov",
        "aws-iso-e" => "cloud.adc-e.uk",
        "aws-iso-f" => "csp.hci.ic.gov",
        _ => return None,
    };
    let is_label = is_plain_name(region) && !region.contains('.');
    is_label.then(|| format!("https://sns.{region}.{domain}/"))
}

pub(super) fn pinned_root(spec: &Spec) -> Option<String> {
    root_of(&spec.recipient.as_ref()?.id)
}

pub(super) fn is_certificate_url(url: &str, root: &str) -> bool {
    url.strip_prefix(root)
        .is_some_and(|name| is_plain_name(name) && name.ends_with(".pem"))
}

/// SNS's request to confirm a subscription.
#[derive(Deserialize)]
pub(crate) struct Confirmation {
    #[serde(rename = "Type")]
    kind: String,
    #[serde(rename = "SubscribeURL")]
    url: String,
}

impl Confirmation {
    /// `None` for any other message. An `UnsubscribeConfirmation` has the URL too, but to fetch
    /// that would subscribe again. In a notification the field is not signed.
    pub fn read(verified_body: &[u8]) -> Option<Self> {
        let message: Self = serde_json::from_slice(verified_body).ok()?;
        (message.kind == "SubscriptionConfirmation").then_some(message)
    }

    pub async fn send(&self, spec: &Spec, network: &Network) -> Result<(), Error> {
        let url = pinned_root(spec)
            .and_then(|root| self.url_under(&root))
            .ok_or_else(|| Error::malformed("SubscribeURL", "is not at the topic's own host"))?;
        let failed = |why| Error::unavailable(format!("the subscription is not confirmed: {why}"));
        let answer = in_time(network.get(&url, "*/*", Reach::Anywhere)).await;
        match answer.map_err(failed)?.status() {
            status if status.is_success() => Ok(()),
            status => Err(failed(format!("SNS answered {status}"))),
        }
    }

    pub(super) fn url_under(&self, root: &str) -> Option<Uri> {
        let uri = from_stranger(&self.url).ok()?;
        self.url.starts_with(root).then_some(uri)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_topic_decides_the_host() {
        let root = root_of("arn:aws:sns:eu-west-1:1:orders").unwrap();
        assert_eq!(root, "https://sns.eu-west-1.amazonaws.com/");
        for (partition, region, domain) in [
            ("aws-cn", "cn-north-1", "amazonaws.com.cn"),
            ("aws-eusc", "eusc-de-east-1", "amazonaws.eu"),
            ("aws-iso", "us-iso-east-1", "c2s.ic.gov"),
            ("aws-iso-b", "us-isob-east-1", "sc2s.sgov.gov"),
            ("aws-iso-e", "eu-isoe-west-1", "cloud.adc-e.uk"),
            ("aws-iso-f", "us-isof-east-1", "csp.hci.ic.gov"),
            ("aws-us-gov", "us-gov-west-1", "amazonaws.com"),
        ] {
            assert_eq!(
                root_of(&format!("arn:{partition}:sns:{region}:1:orders")),
                Some(format!("https://sns.{region}.{domain}/"))
            );
        }
        for arn in [
            "orders",
            "arn:other:sns:eu-west-1:1:a",
            "arn:aws:sqs:eu-west-1:1:a",
            "arn:aws:sns:a.s3:1:a",
        ] {
            assert_eq!(root_of(arn), None, "{arn}");
        }

        assert!(is_certificate_url(&format!("{root}Service-1.pem"), &root));
        for url in [
            "http://sns.eu-west-1.amazonaws.com/a.pem",
            "https://sns.eu-west-2.amazonaws.com/a.pem",
            "https://sns.s3-eu-west-1.amazonaws.com/a.pem",
            "https://sns.eu-west-1.amazonaws.com.cn/a.pem",
            "https://sns.eu-west-1.amazonaws.com@example.com/a.pem",
            "https://sns.eu-west-1.amazonaws.com:8443/a.pem",
            "https://sns.eu-west-1.amazonaws.com/?Action=Unsubscribe&a.pem",
            "https://sns.eu-west-1.amazonaws.com/a.txt",
        ] {
            assert!(!is_certificate_url(url, &root), "{url}");
        }
    }
}
