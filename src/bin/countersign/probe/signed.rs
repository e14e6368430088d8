//! Why an endpoint does not take the signed request.

use countersign::{
    Field, OwnedRequest, Signer,
    conformance::_live::{Check, Reply},
};

use super::{
    report::Fault,
    target::{Target, is_accepted},
};
use crate::outcome::Fatal;

const MAX_PREFIX_SEGMENTS: usize = 4;

pub fn fault(
    target: &mut Target,
    request: &OwnedRequest,
    reply: &Reply,
    wants_json: bool,
) -> Result<Option<Fault>, Fatal> {
    let is_json = || serde_json::from_slice::<serde::de::IgnoredAny>(&reply.body).is_ok();
    let fault = match reply.status {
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
            "the paywall runs first: verify the signature before it, and let a valid one skip it",
        ),
        404 => Fault::new(
            "wrong_path",
            format!("wrong path: nothing is served there for {}", request.method),
        ),
        405 => Fault::new(
            "wrong_method",
            "the route does not take this method: choose one with -X",
        ),
        415 => Fault::new(
            "upstream_error",
            "the route does not take this type of body: give one with -d, or set Content-Type with -H",
        ),
        _ if !is_refusal(target, request, reply) => Fault::new(
            "upstream_error",
            "a wrong signature gets another answer, so the handler dislikes this event: give one \
             that it takes with -d and -H",
        ),
        _ => match prefix_mismatch(target, request)? {
            Some(fault) => fault,
            None => rejection(target, request, reply),
        },
    };
    Ok(Some(fault.answered(&target.courier.quote(reply))))
}

fn is_refusal(target: &mut Target, request: &OwnedRequest, reply: &Reply) -> bool {
    let forged = target.courier.forgeries(Check::Signature, request);
    let answer = forged
        .first()
        .and_then(|(.., wrong_key)| target.send(wrong_key).ok());
    reply.is_refusal(answer.as_ref().unwrap_or(reply))
}

fn rejection(target: &mut Target, request: &OwnedRequest, reply: &Reply) -> Fault {
    let Target {
        courier, client, ..
    } = target;
    if let Some(cause) = courier.likely_cause(client, request) {
        return Fault::new(
            "signature_rejected",
            format!("a right signature is rejected, since {cause}"),
        );
    }
    if !matches!(reply.status, 400 | 401 | 403) {
        return Fault::new(
            "upstream_error",
            "the endpoint fails on a right signature and a wrong one alike",
        );
    }
    let suspects = [
        (Field::Time, " and the clock"),
        (Field::Origin, " and --origin"),
    ];
    let others: String = (suspects.into_iter())
        .filter_map(|(field, text)| courier.covers(request, field).then_some(text))
        .collect();
    Fault::new(
        "signature_rejected",
        format!("a right signature is rejected: check the secret{others}"),
    )
}

/// Tests for a prefix mismatch, by signing the path with a prefix taken off or put on.
fn prefix_mismatch(target: &mut Target, request: &OwnedRequest) -> Result<Option<Fault>, Fatal> {
    if !target.courier.covers(request, Field::Path) {
        return Ok(None);
    }
    let fault = |verified: String| {
        let advice =
            "verify the path that the sender signs, by setting or removing the mount prefix";
        let message =
            format!("prefix mismatch: the endpoint verifies the path {verified}; {advice}");
        Ok(Some(Fault::new("prefix_mismatch", message)))
    };
    let (path, has_mount_prefix) = (path(request), target.has_mount_prefix);
    let ends = (path.match_indices('/').map(|(at, _)| at))
        .chain([path.len()])
        .filter(|&end| end > 0 || has_mount_prefix);
    for prefix in ends.take(MAX_PREFIX_SEGMENTS).map(|end| &path[..end]) {
        let signer = target.signer.clone().with_mount_prefix(prefix)?;
        if is_accepted(&target.send(&signed_by(&signer, request.clone())?)) {
            return fault(match prefix {
                "" => "whole".into(),
                _ => format!("without its prefix {prefix}"),
            });
        }
    }
    let start = request.as_request().origin().unwrap_or_default().len();
    for prefix in ["/api", "/v1", "/api/v1"] {
        let mut prefixed = request.clone();
        prefixed.url.insert_str(start, prefix);
        let mut signed = signed_by(&target.signer, prefixed)?;
        signed.url.replace_range(start..start + prefix.len(), "");
        if is_accepted(&target.send(&signed)) {
            return fault(format!("with the prefix {prefix} before it"));
        }
    }
    Ok(None)
}

fn signed_by(signer: &Signer, mut request: OwnedRequest) -> Result<OwnedRequest, Fatal> {
    signer.sign(&request.as_request())?.apply_to(&mut request);
    Ok(request)
}

pub fn path(request: &OwnedRequest) -> &str {
    let path = request.as_request().target().split('?').next();
    path.filter(|path| !path.is_empty()).unwrap_or("/")
}
