//! A made-up request that a scheme signs, to show what the scheme does.

use std::{cmp, sync::Arc, time::Duration};

use crate::{
    Error, OwnedRequest, SignatureScheme, Signed, Signer, Verifier,
    conformance::{Failure, TestKeys, with_test_recipient},
    parse::query::FORM,
    scheme::Transcript,
};

const URL: &str = "https://example.com/path?a=1";
pub(super) const TIME: u64 = 1_740_000_000;
/// The date of `TIME`, and the region and service that SigV4 signs for by default.
pub(super) const AWS_SCOPE: &str = "20250219/us-east-1/execute-api";
pub(super) const NONCE: &str = "NONCE";
pub(super) const KEY_ID: &str = "KEY_ID";

pub(super) struct Sample {
    /// The request once it is signed.
    pub request: OwnedRequest,
    changes: Signed,
    /// Headers that the scheme signs, but leaves to the sender to write.
    senders_headers: Vec<String>,
    pub transcript: Transcript,
}

impl Sample {
    /// Prefers a body that leaves the URL as it is, which for Twilio is its usual form.
    pub fn new(scheme: Arc<dyn SignatureScheme>) -> Result<Self, Failure> {
        let scheme = with_test_recipient(scheme);
        let spec = scheme.spec();
        let signer = Signer::new(scheme.clone(), TestKeys::new(&spec, "sample")?.signing)
            .map_err(Failure::new)?
            .with_clock(|| Duration::from_secs(TIME))
            .with_key_id(KEY_ID);
        let verifier = Verifier::without_keys(scheme).map_err(Failure::new)?;
        let sign = |media_type: &str, body: &str| {
            let request = OwnedRequest::new("POST", URL)
                .with_header("Content-Type", media_type)
                .with_body(body);
            Self::sign(&signer, &verifier, request)
        };
        let json = sign(
            "application/json",
            spec.habits.sample_body.unwrap_or(r#"{"id":1}"#),
        );
        let best = cmp::min_by_key(json, sign(FORM, "name=value"), |sample| match sample {
            Ok(sample) => u8::from(sample.changes.target().is_some()),
            Err(_) => u8::MAX,
        });
        best.map_err(|error| {
            Failure::new(format!("the scheme cannot sign a sample request: {error}"))
        })
    }

    /// Where the signature went.
    pub fn place(&self) -> &'static str {
        match (self.changes.headers().next(), self.changes.target()) {
            (Some(_), _) => "headers",
            (None, Some(_)) => "query",
            (None, None) => "body",
        }
    }

    pub fn needed_headers(&self) -> Vec<String> {
        let written = self.changes.headers().map(|(name, _)| name.into());
        let mut names: Vec<String> = written.chain(self.senders_headers.clone()).collect();
        names.sort_unstable();
        names
    }

    fn sign(
        signer: &Signer,
        verifier: &Verifier,
        mut request: OwnedRequest,
    ) -> Result<Self, Error> {
        let mut senders_headers = Vec::new();
        let changes = loop {
            match signer.sign_with_nonce(&request.as_request(), NONCE) {
                Err(Error::MissingField { field, .. }) if request.header(&field).is_none() => {
                    request.set_header(&field, format!("value-of-{field}"));
                    senders_headers.push(field.into_owned());
                }
                outcome => break outcome?,
            }
        };
        changes.clone().apply_to(&mut request);
        Ok(Self {
            transcript: verifier.transcript(&request.as_request())?,
            request,
            changes,
            senders_headers,
        })
    }
}
