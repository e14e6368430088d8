//! One good request and several bad ones, and what each answer means.

use countersign::{
    Field, OwnedRequest,
    conformance::_live::{Check, Reply},
    scheme::NonceUse,
};

use super::{
    refusal,
    report::{Fault, Report},
    signed,
    target::{Target, is_accepted},
};
use crate::outcome::Fatal;

/// A request after the first is tried only where those before it find no route.
pub fn run(
    target: &mut Target,
    requests: Vec<OwnedRequest>,
    report: &mut Report,
) -> Result<(), Fatal> {
    let mut attempts = Vec::new();
    for request in requests {
        let genuine = target.courier.signed(&request, None)?;
        let answer = target.send(&genuine);
        let has_no_route = answer.as_ref().is_ok_and(|it| it.finds_no_route());
        attempts.push((request, genuine, answer));
        if !has_no_route {
            break;
        }
    }
    let taken = attempts.iter().position(|(.., answer)| is_accepted(answer));
    let (request, genuine, answer) = attempts.swap_remove(taken.unwrap_or(0));
    report.path = Some(signed::path(&request).into());
    let fault = match &answer {
        Ok(reply) => signed::fault(target, &request, reply, report.is_connection_test)?,
        Err(_) => None,
    };
    report.outcome = match (&answer, &fault) {
        (Err(_), _) => "network",
        (Ok(_), None) => "ok",
        (Ok(reply), _) if matches!(reply.status, 401 | 403) => "hmac_rejected",
        _ => "upstream_error",
    };
    report.add("signed", &answer, fault);
    // Refusals prove nothing about an endpoint that refuses everything.
    if let Some(first) = answer.ok().filter(Reply::is_acceptance) {
        bad_requests(target, &request, report);
        replay(target, &genuine, &first, report);
    }
    Ok(())
}

fn bad_requests(target: &mut Target, request: &OwnedRequest, report: &mut Report) {
    refuses(target, Check::Unsigned, request, report);
    let refuses_wrong_signatures = refuses(target, Check::Signature, request, report);
    if request.body.is_empty() {
        if refuses_wrong_signatures {
            refuses(target, Check::AddedBody, request, report);
        }
    } else if target.courier.covers(request, Field::Body) {
        refuses(target, Check::Body, request, report);
    }
    refuses(target, Check::Stale, request, report);
}

fn replay(target: &mut Target, genuine: &OwnedRequest, first: &Reply, report: &mut Report) {
    let advice = match target.courier.spec().nonce_use() {
        Some(NonceUse::SingleUse) => "remember its nonce",
        Some(NonceUse::DeliveryId) => {
            "remember its id, and give a copy another answer than the first"
        }
        _ => return,
    };
    let answer = target.send(genuine);
    let fault = answer.as_ref().ok().and_then(|reply| match reply.status {
        200..300 if reply.acknowledges(first, target.courier.spec()) => None,
        200..300 => Some(Fault::new(
            "accepts_replay",
            format!("the same request got in twice: {advice}"),
        )),
        402 if report.is_connection_test => Some(pays()),
        status => refusal::fault(status, target.courier.status_for_replay(), true),
    });
    report.add("replayed", &answer, fault);
}

/// Sends a check's cases until one gets a wrong answer. It is false if that one got in.
fn refuses(target: &mut Target, check: Check, request: &OwnedRequest, report: &mut Report) -> bool {
    let name = match check {
        Check::Unsigned => "unsigned",
        Check::Signature => "tampered signature",
        Check::Body | Check::AddedBody => "tampered body",
        Check::Stale => "stale",
    };
    let mut first = None;
    for (case, vendors_status, forged) in target.courier.forgeries(check, request) {
        let answer = target.send(&forged);
        let fault = match &answer {
            Ok(reply) if reply.is_acceptance() => Some(accepted(check, &case)),
            // Servers turn away a body on GET in many ways.
            _ if check == Check::AddedBody => return true,
            Ok(reply)
                if reply.status == 402 && check != Check::Unsigned && report.is_connection_test =>
            {
                Some(pays())
            }
            Ok(reply) => refusal::fault(reply.status, vendors_status, false)
                .map(|it| it.on(&case).answered(&target.courier.quote(reply))),
            Err(_) => None,
        };
        if fault.is_some() || answer.is_err() {
            report.add(name, &answer, fault);
            return !is_accepted(&answer);
        }
        first.get_or_insert(answer);
    }
    if let Some(answer) = first {
        report.add(name, &answer, None);
    }
    true
}

fn accepted(check: Check, case: &str) -> Fault {
    let (id, advice) = match check {
        Check::Unsigned => ("accepts_anything", "refuse a request that has no signature"),
        Check::Signature => (
            "accepts_anything",
            "demand a signature, and compare all of it",
        ),
        Check::Body => ("accepts_tampered", "verify the raw bytes"),
        Check::AddedBody => ("accepts_tampered", "hash the body whatever the method is"),
        Check::Stale => ("accepts_stale", "check the timestamp"),
    };
    Fault::new(id, format!("{case} got in: {advice}"))
}

fn pays() -> Fault {
    Fault::new(
        "bad_signature_pays",
        "a bad signature falls through to the paywall; it must get 401, or a wrong secret loses \
         revenue in silence",
    )
}
