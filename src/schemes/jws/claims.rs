//! What the payloads of several vendors' tokens have in common.

use std::time::Duration;

use sha2::{Digest, Sha256};

use crate::{Error, scheme::*};

/// How far ahead of our clock a token may start, and how long one that we sign lasts.
pub(super) const FIVE_MINUTES: Duration = Duration::from_secs(300);

/// A scheme whose tokens are signed with a secret that the vendor shares with one customer.
pub(super) fn with_shared_secret(id: &str, secret: &str) -> Spec {
    let mut spec = super::token::spec(id, Algorithm::HmacSha256)
        .with_key(KeyFormat::Text, secret)
        .with_sender_kind(SenderKind::Webhook);
    spec.key_quirk = Some(crate::crypto::KeyQuirk::NeverPublic);
    spec
}

pub(super) fn check_issuer(issuer: &str, expected: &[&str]) -> Result<(), Error> {
    match expected.contains(&issuer) {
        true => Ok(()),
        false => Err(Error::malformed("iss", format!("is not {}", expected[0]))),
    }
}

pub(super) fn set_time(claim: &mut Claim<'_>, name: &str, seconds: u64) -> Result<(), Error> {
    claim.set_time(name, seconds.to_string().into_bytes(), TimeFormat::Seconds)
}

/// The token is good from `start` through the second `end`.
pub(super) fn set_lifetime(claim: &mut Claim<'_>, start: u64, end: u64) -> Result<(), Error> {
    let lifetime = end.checked_sub(start);
    let lifetime =
        lifetime.ok_or_else(|| Error::malformed("exp", "is before the token's start"))?;
    claim.set_lifetime(Duration::from_secs(lifetime));
    set_time(claim, "the token's start", start)
}

/// When a token that is signed now starts and ends.
pub(super) fn lifetime(draft: &Draft<'_>) -> Result<(u64, u64), Error> {
    let start: u64 = (draft.time(TimeFormat::Seconds)?.parse())
        .map_err(|_| Error::malformed("the time", "is not in seconds"))?;
    Ok((start, start.saturating_add(FIVE_MINUTES.as_secs())))
}

/// Keeps a SHA-256 that the token states for `field`.
pub(super) fn state_hash(
    claim: &mut Claim<'_>,
    field: Field,
    (name, text): (&str, &str),
    encoding: Encoding,
) -> Result<(), Error> {
    let mut hash = vec![0; 32];
    if encoding.decode(text.as_bytes(), &mut hash) != Some(32) {
        let reason = format!("is not a SHA-256 in {}", encoding.name());
        return Err(Error::malformed(name, reason));
    }
    claim.state(field, hash);
    Ok(())
}

pub(super) fn body_hash(request: &View<'_>, encoding: Encoding) -> String {
    encoding.encode(&Sha256::digest(request.request().body))
}

/// A token that states no hash is for a request with no body.
pub(super) fn require_body(claim: &Claim<'_>, message: &mut Message<'_>) {
    match claim.stated(Field::Body) {
        Some(hash) => message.require_body_digest(DigestAlgorithm::Sha256, hash),
        None => {
            let is_empty = message.body_is_empty();
            message.require(is_empty).covers(Field::Body)
        }
    };
}

pub(super) fn url(request: &View<'_>) -> Result<String, Error> {
    Ok([request.origin()?, &request.target()?].concat())
}

/// `is_stated` tells whether the token names one spelling of the request's URL.
pub(super) fn require_url(
    request: &View<'_>,
    message: &mut Message<'_>,
    is_stated: impl Fn(&[u8]) -> bool,
) -> Result<(), Error> {
    let origin = request.origin()?;
    let mut urls = request.url_targets()?.map(|it| [origin, &it].concat());
    message.require(urls.any(|url| is_stated(url.as_bytes())));
    (message.covers(Field::Origin).covers(Field::Path)).covers(Field::Query);
    Ok(())
}

/// Says that the time is covered, and any nonce.
pub(super) fn cover_stamp(claim: &Claim<'_>, message: &mut Message<'_>) {
    message.covers(Field::Time);
    if !claim.nonce().is_empty() {
        message.covers(Field::Nonce);
    }
}
