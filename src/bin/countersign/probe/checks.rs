//! One good request and several bad ones, and what each answer means.

use std::time::{Duration, UNIX_EPOCH};

use countersign::{
    Error, Field, OwnedRequest, Registry, Signer, Verifier, conformance::TestKeys,
    scheme::NonceUse, settings::SignerSettings,
};

use super::{
    endpoint::{Answer, Endpoint},
    refusal,
    report::{Fault, Report},
};
use crate::outcome::Fatal;

/// This is longer than any window, and than the hour that a presigned URL lives.
const STALE_BY: Duration = Duration::from_secs(2 * 3600);
const MAX_PREFIX_SEGMENTS: usize = 4;

pub struct Checks<'a> {
    pub settings: &'a SignerSettings,
    pub registry: &'a Registry,
    pub keyless: Verifier,
    pub signer: Signer,
    pub request: OwnedRequest,
    pub endpoint: Endpoint,
}

impl Checks<'_> {
    pub fn run(&self, report: &mut Report) -> Result<(), Fatal> {
        report.path = Some(self.path().into());
        let genuine = self.signed_by(&self.signer)?;
        let answer = self.endpoint.send(&genuine);
        let fault = self.fault_in_signed(&answer, &genuine, report.is_connection_test)?;
        report.outcome = match (&answer, &fault) {
            (Err(_), _) => "network",
            (Ok(_), None) => "ok",
            (Ok(response), _) if matches!(response.status().as_u16(), 401 | 403) => "hmac_rejected",
            _ => "upstream_error",
        };
        report.add("signed", &answer, fault);
        // Refusals prove nothing about an endpoint that refuses everything.
        if !is_accepted(&answer) {
            return Ok(());
        }
        for (name, request, if_accepted) in self.bad_requests(genuine)? {
            let answer = self.endpoint.send(&request);
            let is_replay = name == "replayed";
            let fault = match &answer {
                Ok(response) if response.status().is_success() => {
                    let is_acknowledged =
                        is_replay && response.headers().contains_key("countersign-duplicate");
                    (!is_acknowledged).then_some(if_accepted)
                }
                Ok(response)
                    if response.status() == 402
                        && name != "unsigned"
                        && report.is_connection_test =>
                {
                    Some(Fault::new(
                        "bad_signature_pays",
                        "a bad signature falls through to the paywall; it must get 401, or a \
                         wrong secret loses revenue in silence",
                    ))
                }
                Ok(response) => refusal::fault(
                    response.status(),
                    self.vendors_status(&request, is_replay)?,
                    is_replay,
                ),
                Err(_) => None,
            };
            report.add(name, &answer, fault);
        }
        Ok(())
    }

    /// The status with which the scheme refuses a bad request. Any key will do, since a missing
    /// signature and a stale time are found before a mismatch.
    fn vendors_status(&self, bad: &OwnedRequest, is_replay: bool) -> Result<u16, Fatal> {
        let key = TestKeys::new(self.keyless.spec(), "refusal")?.verifying;
        let verifier = self.keyless.clone().with_keys([key])?;
        let error = if is_replay {
            Error::Replayed
        } else {
            verifier
                .verify(&bad.as_request())
                .err()
                .unwrap_or(Error::Mismatch)
        };
        Ok(verifier.rejection(&error).status())
    }

    fn bad_requests(
        &self,
        genuine: OwnedRequest,
    ) -> Result<Vec<(&'static str, OwnedRequest, Fault)>, Fatal> {
        let spec = self.keyless.spec();
        let wrong_key = TestKeys::new(spec, "probe")?.signing;
        let forger = self.settings.signer(self.registry, wrong_key)?;
        let anything = |what| {
            Fault::new(
                "accepts_anything",
                format!("the endpoint accepts anything: {what} got in"),
            )
        };
        let mut requests = vec![(
            "unsigned",
            self.request.clone(),
            anything("an unsigned request"),
        )];
        requests.push((
            "tampered signature",
            self.signed_by(&forger)?,
            anything("a wrong signature"),
        ));
        if !genuine.body.is_empty() && self.covers(&genuine, Field::Body)? {
            let mut tampered = self.signed_by(&self.signer)?;
            tampered.body.push(b' ');
            requests.push((
                "tampered body",
                tampered,
                Fault::new(
                    "accepts_tampered",
                    "a changed body got in: verify the raw bytes",
                ),
            ));
        }
        if let Some(window) = spec.window() {
            let then = UNIX_EPOCH
                .elapsed()?
                .saturating_sub(window.saturating_add(STALE_BY));
            let stale = self.signed_by(&self.signer.clone().with_clock(move || then))?;
            requests.push((
                "stale",
                stale,
                Fault::new(
                    "accepts_stale",
                    "a request signed hours ago got in: check the timestamp",
                ),
            ));
        }
        if matches!(
            spec.nonce_use(),
            Some(NonceUse::SingleUse | NonceUse::DeliveryId)
        ) {
            requests.push((
                "replayed",
                genuine,
                Fault::new(
                    "accepts_replay",
                    "the same request got in twice: remember its nonce",
                ),
            ));
        }
        Ok(requests)
    }

    fn fault_in_signed(
        &self,
        answer: &Answer,
        genuine: &OwnedRequest,
        wants_json: bool,
    ) -> Result<Option<Fault>, Fatal> {
        let Ok(response) = answer else {
            return Ok(None);
        };
        let is_json = || serde_json::from_slice::<serde::de::IgnoredAny>(response.body()).is_ok();
        Ok(Some(match response.status().as_u16() {
            200..300 if wants_json && !is_json() => {
                Fault::new("not_json", "the platform expects the answer to be JSON")
            }
            200..300 => return Ok(None),
            300..=399 => Fault::new(
                "redirect",
                "the endpoint redirects, and senders do not follow: register the final URL",
            ),
            402 => Fault::new(
                "paywall_first",
                "the paywall runs first: verify the signature before it, and let a valid one skip \
                 it",
            ),
            404 => Fault::new("wrong_path", "wrong path: nothing is served there"),
            405 => Fault::new(
                "wrong_method",
                "the route does not take this method: choose one with -X",
            ),
            415 => Fault::new(
                "upstream_error",
                "the route does not take this type of body: give one with -d, or set Content-Type with -H",
            ),
            401 | 403 => match self.prefix_mismatch(genuine)? {
                Some(fault) => fault,
                None => Fault::new(
                    "signature_rejected",
                    "a right signature is rejected: check the secret, the clock and the origin",
                ),
            },
            _ => Fault::new("upstream_error", "the endpoint fails on a signed request"),
        }))
    }

    /// Tests for a prefix mismatch, by signing the path with a prefix taken off or put on.
    fn prefix_mismatch(&self, genuine: &OwnedRequest) -> Result<Option<Fault>, Fatal> {
        if !self.covers(genuine, Field::Path)? {
            return Ok(None);
        }
        let fault = |verified: String| {
            let advice =
                "verify the path that the sender signs, by setting or removing the mount prefix";
            Ok(Some(Fault::new(
                "prefix_mismatch",
                format!("prefix mismatch: the endpoint verifies the path {verified}; {advice}"),
            )))
        };
        let path = self.path();
        let ends = path
            .match_indices('/')
            .map(|(at, _)| at)
            .chain([path.len()])
            .filter(|&end| end > 0 || self.settings.scheme.mount_prefix.is_some());
        for prefix in ends.take(MAX_PREFIX_SEGMENTS).map(|end| &path[..end]) {
            if is_accepted(
                &self
                    .endpoint
                    .send(&self.signed_by(&self.signer.clone().with_mount_prefix(prefix)?)?),
            ) {
                return fault(if prefix.is_empty() {
                    "whole".into()
                } else {
                    format!("without its prefix {prefix}")
                });
            }
        }
        let origin = self.request.as_request().origin().unwrap_or_default();
        for prefix in ["/api", "/v1", "/api/v1"] {
            let mut request = self.request.clone();
            request.url.insert_str(origin.len(), prefix);
            self.signer
                .sign(&request.as_request())?
                .apply_to(&mut request);
            request
                .url
                .replace_range(origin.len()..origin.len() + prefix.len(), "");
            if is_accepted(&self.endpoint.send(&request)) {
                return fault(format!("with the prefix {prefix} before it"));
            }
        }
        Ok(None)
    }

    fn signed_by(&self, signer: &Signer) -> Result<OwnedRequest, Fatal> {
        let mut request = self.request.clone();
        signer
            .sign(&request.as_request())
            .map_err(|error| format!("the request cannot be signed: {error}"))?
            .apply_to(&mut request);
        Ok(request)
    }

    fn covers(&self, signed: &OwnedRequest, field: Field) -> Result<bool, Fatal> {
        Ok(self.keyless.transcript(&signed.as_request())?.covers(field))
    }

    fn path(&self) -> &str {
        self.request
            .as_request()
            .target()
            .split('?')
            .next()
            .filter(|path| !path.is_empty())
            .unwrap_or("/")
    }
}

fn is_accepted(answer: &Answer) -> bool {
    answer
        .as_ref()
        .is_ok_and(|response| response.status().is_success())
}
