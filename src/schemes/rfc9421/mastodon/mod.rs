mod cavage;
mod parameters;

use core::time::Duration;

use parameters::Parameters;

use super::{
    base, component::SIGNATURE_INPUT, digest::CONTENT_DIGEST, input::SignatureInput, labels,
    structured,
};
use crate::{Error, scheme::*};

const CLOCK_SKEW: Duration = Duration::from_secs(3600);
const USUAL_LIFETIME: Duration = Duration::from_secs(300);
const LONGEST_LIFETIME: Duration = Duration::from_secs(12 * 3600);

/// The older form has only the first.
const ALGORITHMS: [Algorithm; 2] = [Algorithm::RsaPkcs1Sha256, Algorithm::Ed25519];

const DEFAULT_KEY_ID: &str = "https://social.example/actor#main-key";

/// `mastodon`: requests between ActivityPub servers, as Mastodon checks them.
///
/// ```text
/// Date: Sun, 06 Nov 1994 08:49:37 GMT
/// Digest: SHA-256=base64 hash of the body
/// Signature: keyId="URL",algorithm="rsa-sha256",headers="(request-target) host date digest",
///            signature="base64 RSA signature of a line `name: value` for each of those headers"
/// ```
///
/// A request with a `Signature-Input` is read as RFC 9421 instead. It must cover `@method` and
/// `@target-uri`, so the verifier needs its [origin](crate::Verifier::with_origin). Only that form
/// may use Ed25519. The signer writes it for such a key, or if the request already lists its
/// components there.
///
/// A signature lasts until its `expires`, 12 hours at most, or else for 5 minutes. An hour is
/// allowed at both ends for clocks that differ. Anyone can make a key, so check that the key's owner
/// is the activity's actor.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mastodon;

impl SignatureScheme for Mastodon {
    fn spec(&self) -> Spec {
        Spec::builtin("mastodon", ALGORITHMS[0])
            .with_algorithm(ALGORITHMS[1])
            .with_key(KeyFormat::PublicKey, "the actor's publicKeyPem")
            .with_window(CLOCK_SKEW)
            .with_key_ids()
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let lifetime = if uses_rfc9421(request) {
            read_rfc9421(request, claim)?
        } else {
            cavage::read(request, claim)?
        };
        let age = lifetime.unwrap_or(USUAL_LIFETIME).min(LONGEST_LIFETIME) + CLOCK_SKEW;
        match (request.configured_window(), lifetime) {
            (None, _) => claim.set_lifetime(age),
            (Some(_), Some(_)) => claim.limit_age(age),
            (Some(_), None) => {}
        }
        Ok(())
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        if uses_rfc9421(request) {
            base::write(request, claim, message)
        } else {
            cavage::write(request, claim, message)
        }
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let mut input = if uses_rfc9421(request) {
            only_input(request)?
        } else if draft.algorithm() == Algorithm::Ed25519 {
            default_input(request)?
        } else {
            return cavage::attach(request, draft, draft.key_id().unwrap_or(DEFAULT_KEY_ID));
        };
        let key_id = draft.key_id().or(input.string("keyid")?);
        let key_id = key_id.unwrap_or(DEFAULT_KEY_ID).to_owned();
        input.set_times(draft, None)?;
        input.set_string("keyid", &key_id)?;
        input.attach(request, draft)
    }

    fn key_id(&self, request: &View<'_>) -> Result<Option<String>, Error> {
        if uses_rfc9421(request) {
            return Ok(Some(only_input(request)?.required_string("keyid")?.into()));
        }
        match Parameters::read(request) {
            Err(Error::MissingSignature { .. }) => Ok(None),
            parameters => Ok(Some(parameters?.required("keyId")?.into())),
        }
    }
}

fn uses_rfc9421(request: &View<'_>) -> bool {
    structured::is_present(request, SIGNATURE_INPUT)
}

fn only_input(request: &View<'_>) -> Result<SignatureInput, Error> {
    match <[_; 1]>::try_from(SignatureInput::all(request)?) {
        Ok([input]) => Ok(input),
        Err(_) => Err(Error::malformed(SIGNATURE_INPUT, "must have one label")),
    }
}

fn default_input(request: &View<'_>) -> Result<SignatureInput, Error> {
    let mut names = vec!["@method", "@target-uri"];
    if !request.request().body.is_empty() || request.method()?.eq_ignore_ascii_case("POST") {
        names.push(CONTENT_DIGEST);
    }
    Ok(SignatureInput::new("sig1".into(), &names))
}

/// Fills in the claim, and returns the lifetime that the sender signed, if any.
fn read_rfc9421(request: &View<'_>, claim: &mut Claim<'_>) -> Result<Option<Duration>, Error> {
    let inputs = vec![only_input(request)?];
    let signed = labels::signed(request, inputs, &ALGORITHMS)?;
    let input = labels::read(&signed, claim)?;
    input.required_string("keyid")?;
    input.require(r#""@method""#)?;
    input.require(r#""@target-uri""#)?;
    if request.method()?.eq_ignore_ascii_case("POST") {
        input.require(r#""content-digest""#)?;
    }
    input.lifetime()
}
