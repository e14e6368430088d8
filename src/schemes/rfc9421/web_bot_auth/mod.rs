mod agent;

use core::time::Duration;

use super::{
    algorithms, base,
    component::SIGNATURE_INPUT,
    digest::CONTENT_DIGEST,
    input::SignatureInput,
    labels::{self, Label},
    structured,
};
use crate::{Error, parse::url::split_query, scheme::*};

const TAG: &str = "web-bot-auth";

/// Shared secrets are forbidden. A plain RSA key is for PSS, which comes first.
const ALGORITHMS: &[Algorithm] = &[
    Algorithm::Ed25519,
    Algorithm::EcdsaP256Sha256Fixed,
    #[cfg(feature = "_long-keys")]
    Algorithm::EcdsaP384Sha384Fixed,
    #[cfg(feature = "_long-keys")]
    Algorithm::RsaPssSha512,
    #[cfg(feature = "_long-keys")]
    Algorithm::RsaPkcs1Sha256,
];

const WINDOW: Duration = Duration::from_secs(300);
const LONGEST_LIFETIME: Duration = Duration::from_secs(24 * 3600);

const DEFAULT_AGENT: &str = "https://agent.example";
const DEFAULT_KEY_ID: &str = "test-key";

/// `web-bot-auth`: requests from crawlers and other agents, under a profile of RFC 9421.
///
/// ```text
/// Signature-Agent: sig1="https://agent.example"
/// Signature-Input: sig1=("@authority" "signature-agent";key="sig1");created=SECONDS;
///                  expires=SECONDS;keyid="the JWK's thumbprint";tag="web-bot-auth"
/// Signature: sig1=:base64 signature:
/// ```
///
/// A signature lasts until `expires`, 24 hours at most. It need cover no method or path, so ask
/// [`Verified::covers`](crate::Verified::covers). Anyone can make a key: a signature says which
/// agent sent a request, and not that the agent is welcome.
///
/// A key's id is `{URL of the key set}#{keyid}`, or `keyid` alone where the request names no key
/// set. The signer takes [its key id](crate::Signer::with_key_id) in the same forms. A key
/// source leaves the URL's query out of [`Verified::key_id`](crate::Verified::key_id).
#[derive(Debug, Clone, Copy, Default)]
pub struct WebBotAuth;

impl SignatureScheme for WebBotAuth {
    fn spec(&self) -> Spec {
        let others = ALGORITHMS[1..].iter().copied();
        let mut spec = others
            .fold(Spec::builtin(TAG, ALGORITHMS[0]), Spec::with_algorithm)
            .with_key(KeyFormat::PublicKey, "the agent's public key, as a JWK")
            .with_window(WINDOW)
            .with_nonce(NonceUse::SingleUse, NonceStyle::Hex)
            .with_key_ids();
        spec.habits.is_open_to_anyone = true;
        spec.habits.identify = Some(identity);
        spec
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let labels = tagged(request)?;
        let input = labels::read(&labels, claim)?;
        if !input.covers(r#""@target-uri""#) {
            input.require(r#""@authority""#)?;
        }
        let key_id = key_id(request, input)?;
        if let Some(looked_up) = request.looked_up_key()
            && identity(looked_up) != identity(&key_id)
        {
            return Err(Error::Mismatch);
        }
        let lifetime = input.lifetime()?;
        let lifetime = lifetime.ok_or_else(|| Error::missing_field("the expires parameter"))?;
        match request.configured_window() {
            Some(_) => claim.limit_age(lifetime),
            None => claim.set_lifetime(lifetime.min(LONGEST_LIFETIME)),
        }
        Ok(())
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        base::write(request, claim, message)
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let mut listed = SignatureInput::all(request)?.into_iter();
        let listed = listed.find(|input| input.has("tag", TAG));
        let mut input = listed.map_or_else(|| default_input(request), Ok)?;
        let (key_set, key_id) = match (draft.key_id(), input.string("keyid")?) {
            (Some(given), _) => given
                .rsplit_once('#')
                .map_or((None, given), |(url, key_id)| (Some(url), key_id)),
            (None, Some(listed)) => (None, listed),
            _ if structured::is_present(request, agent::HEADER) => (None, DEFAULT_KEY_ID),
            _ => (Some(DEFAULT_AGENT), DEFAULT_KEY_ID),
        };
        let key_id = key_id.to_owned();
        agent::attach(request, draft, &mut input, key_set)?;
        input.set_times(draft, Some(WINDOW))?;
        input.set_string("keyid", &key_id)?;
        input.set_string("alg", algorithms::name_of(draft.algorithm()))?;
        input.set_nonce(&draft.nonce(None)?)?;
        input.set_string("tag", TAG)?;
        input.attach(request, draft)
    }

    fn key_id(&self, request: &View<'_>) -> Result<Option<String>, Error> {
        let labels = match tagged(request) {
            Err(Error::MissingSignature { .. }) => return Ok(None),
            labels => labels?,
        };
        let first = labels.first();
        first.map(|label| key_id(request, &label.input)).transpose()
    }
}

fn tagged(request: &View<'_>) -> Result<Vec<Label>, Error> {
    let mut inputs = labels::listed(request)?;
    inputs.retain(|input| input.has("tag", TAG));
    if inputs.is_empty() {
        let reason = format!("has no label with tag={TAG:?}");
        return Err(Error::malformed(SIGNATURE_INPUT, reason));
    }
    labels::signed(request, inputs, ALGORITHMS)
}

/// A key is known by its set and its id together, so that one agent's key never speaks for another.
fn key_id(request: &View<'_>, input: &SignatureInput) -> Result<String, Error> {
    let key_id = input.required_string("keyid")?;
    if key_id.contains('#') {
        return Err(Error::malformed("keyid", "is not a JWK's thumbprint"));
    }
    Ok(match agent::key_set(request, input)? {
        Some(url) => format!("{url}#{key_id}"),
        None => key_id.into(),
    })
}

/// A key set is fetched with its query, but is named without it. Otherwise one agent could go by
/// any number of names.
fn identity(key_id: &str) -> String {
    match key_id.split_once('#') {
        Some((url, thumbprint)) => format!("{}#{thumbprint}", split_query(url).0),
        None => key_id.into(),
    }
}

fn default_input(request: &View<'_>) -> Result<SignatureInput, Error> {
    let mut names = vec!["@authority", "@method", "@path"];
    // Cloudflare's SDK writes an absent query as nothing, where the RFC has `?`.
    if !request.raw_query().is_empty() {
        names.push("@query");
    }
    if !request.request().body.is_empty() {
        names.push(CONTENT_DIGEST);
    }
    let label = SignatureInput::free_label(request)?;
    Ok(SignatureInput::new(label, &names))
}
