//! Running one vector.

use std::fmt::Display;

use serde_json::{Map, Value};

use super::{
    Failure, Vector,
    chunks::{agreed_verdict, describe},
};
use crate::{Error, Registry, Secret, Signer, Verifier, scheme::Claim, settings::VerifierSettings};

impl Vector {
    /// A verifier with this vector's scheme, keys, clock and options.
    pub fn verifier(&self, registry: &Registry) -> Result<Verifier, Failure> {
        let unreadable = |why: &dyn Display| {
            Failure::new(format!(
                "unknown option, or a value of the wrong type: {why}"
            ))
        };
        let mut options = Map::from_iter(self.options.clone());
        if options
            .insert("scheme".into(), self.scheme.as_str().into())
            .is_some()
        {
            return Err(unreadable(&"scheme is a field of the vector"));
        }
        let settings = VerifierSettings::try_from(Value::Object(options));
        let mut settings = settings.map_err(|problem| unreadable(&problem))?;
        // In this format an empty recipient stands for none.
        settings.scheme.recipient.take_if(|it| it.is_empty());
        let keyless = settings.verifier(registry).map_err(Failure::new)?;
        let keyed = keyless.with_keys(self.secrets.clone());
        let now = self.now();
        Ok(keyed.map_err(Failure::new)?.with_clock(move || now))
    }

    /// Checks the verdict, whole and at many chunk sizes, and the signer where `canonical` is
    /// given.
    pub fn run(&self, registry: &Registry) -> Result<(), Failure> {
        let verifier = self.verifier(registry)?;
        let verdict = agreed_verdict(&verifier, &self.request.as_request())?;
        if verdict.as_ref().err().map(Error::code) != self.expected_error {
            let expected = self.expected_error.map_or("ok", |code| code.as_str());
            return Err(Failure::new(format!(
                "expected {expected}, but got {}",
                describe(&verdict)
            )));
        }
        match &self.canonical {
            Some(canonical) => self.check_signer(&verifier, canonical),
            None => Ok(()),
        }
    }

    fn check_signer(&self, verifier: &Verifier, canonical: &str) -> Result<(), Failure> {
        let request = self.request.as_request();
        let view = verifier.view(&request);
        let claim = verifier.scheme().first_claim(&view).map_err(Failure::new)?;
        let check_text = |request: &crate::Request<'_>| {
            let written = verifier
                .transcript(request)
                .map_err(Failure::new)?
                .to_bytes();
            if written == canonical.as_bytes() {
                return Ok(());
            }
            Err(Failure::new(format!(
                "the signed string is \"{}\", not the canonical one",
                written.escape_ascii()
            )))
        };
        // A vector holds only the public key, so there is nothing to sign with.
        if verifier
            .ring
            .keys
            .iter()
            .all(|key| key.algorithm.is_public_key())
        {
            return check_text(&request);
        }
        for secret in &self.secrets {
            let signed = sign_again(verifier, secret, &request, &claim)?;
            let is_same = signed.over(&request, |again| {
                check_text(again)?;
                let ours = verifier
                    .scheme()
                    .first_claim(&verifier.view(again))
                    .map_err(Failure::new)?;
                let is_ours = |part| {
                    claim.signatures_of(part).any(|sent| {
                        ours.signatures_of(part)
                            .any(|made| made.as_ref() == sent.as_ref())
                    })
                };
                Ok(claim.signed_parts().all(is_ours))
            })?;
            if is_same {
                return Ok(());
            }
        }
        Err(Failure::new(
            "the signer makes another signature than the vector's",
        ))
    }
}

/// Signs with the request's own time and nonce.
fn sign_again(
    verifier: &Verifier,
    secret: &Secret,
    request: &crate::Request<'_>,
    claim: &Claim<'_>,
) -> Result<crate::Signed, Failure> {
    let mut signer =
        Signer::new(verifier.config.scheme.clone(), secret.clone()).map_err(Failure::new)?;
    signer.settings = verifier.config.settings.clone();
    let nonce = match String::from_utf8_lossy(claim.nonce()) {
        none if none.is_empty()
            && verifier.spec().nonce_use() == Some(crate::scheme::NonceUse::RequestId) =>
        {
            None
        }
        nonce => Some(nonce),
    };
    let mut stamp = signer.stamp(nonce.as_deref()).map_err(Failure::new)?;
    stamp.time_text = Some(String::from_utf8_lossy(claim.time_text()).into());
    signer
        .sign_stamped(request, &stamp)
        .map_err(|error| Failure::new(format!("the signer fails: {error}")))
}
