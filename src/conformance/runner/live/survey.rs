//! Learning which requests an endpoint takes, before any case is sent.

use super::{Reply, subject::Live};
use crate::{
    Field, OwnedRequest,
    conformance::{
        Failure,
        runner::{
            NoAnswer,
            edits::with_pair,
            events::{ID, NUMBER},
            sample::{Sample, Spelling, Variation, is_json},
            twist::Change,
        },
    },
    parse::{
        json::{self, Object},
        query::FORM,
        text::is_media_type,
        url::split_query,
    },
};

/// The member, field or parameter that is added to a sample, to make it new and to hold odd text.
const EXTRA: &str = "countersign";

pub(super) struct Survey {
    /// There is at least one.
    pub samples: Vec<Sample>,
    /// False if the endpoint refuses the signature of its one sample.
    pub is_accepted: bool,
    pub notes: Vec<String>,
}

/// What came of sending a sample.
enum Reception {
    Taken(Sample),
    TakenOnlyOnce,
    NotTaken(Reply),
}

pub(super) fn of(live: &mut Live<'_>, requests: Vec<OwnedRequest>) -> Result<Survey, Failure> {
    let (mut samples, mut notes, mut no_route) = (Vec::new(), Vec::new(), None);
    for request in requests {
        // Says why, if the request cannot be signed at all.
        live.courier.signed(&request, None)?;
        let refusal = send(live, Change::WrongKey, &request)?;
        // A second method is tested only if the endpoint plainly guards it too.
        let is_second = !samples.is_empty();
        let method = request.method.clone();
        let untested = |why: &str| {
            format!(
                "{method} was not tested, since {why}; test it with --event {}",
                method.to_lowercase()
            )
        };
        if is_second && refusal.is_acceptance() {
            notes.push(untested(
                "it gets in with a wrong signature, as on a public route",
            ));
            continue;
        }
        if is_second && refusal.finds_no_route() {
            continue;
        }
        match reception(live, &request)? {
            Reception::Taken(sample) => {
                live.known.push((sample.request.clone(), refusal));
                samples.push(sample);
            }
            Reception::NotTaken(reply) if is_second && reply.finds_no_route() => {}
            // A guard may refuse a method outright, so only a known mistake shows a fault here.
            Reception::NotTaken(reply)
                if is_second
                    && reply.is_refusal(&refusal)
                    && live.misreading_of(&request).is_some() =>
            {
                live.known.push((request.clone(), refusal));
                samples.push(unvaried(request));
            }
            _ if is_second => notes.push(untested("the endpoint does not take its sample")),
            Reception::NotTaken(reply) if reply.finds_no_route() => {
                no_route.get_or_insert((request.method, reply));
            }
            Reception::NotTaken(reply) if reply.is_refusal(&refusal) && !is_redirect(&reply) => {
                live.known.push((request.clone(), refusal));
                let note = "the sample's signature is refused, so little else was tested: see that \
                            the endpoint has this secret, or if its handler gives that answer too, \
                            give a sample that it takes, with --event, -d, -H or --sample";
                return Ok(Survey {
                    samples: vec![unvaried(request)],
                    is_accepted: false,
                    notes: vec![note.into()],
                });
            }
            Reception::NotTaken(reply) => return Err(not_taken(live, &request.method, &reply)),
            Reception::TakenOnlyOnce => {
                return Err(Failure::new(
                    "the endpoint takes the sample only once: write <id> in the body where it \
                     needs a new id each time",
                ));
            }
        }
    }
    if let (true, Some((method, reply))) = (samples.is_empty(), no_route) {
        return Err(not_taken(live, &method, &reply));
    }
    notes.extend(how_to_vary(live, &mut samples)?);
    Ok(Survey {
        samples,
        is_accepted: true,
        notes,
    })
}

fn reception(live: &mut Live<'_>, request: &OwnedRequest) -> Result<Reception, Failure> {
    let (mut as_given, mut was_taken) = (None, false);
    let mut tried = Vec::new();
    // An endpoint that writes the JSON again takes only its own spelling. The cases show that fault,
    // and the others too.
    for spelling in [
        Spelling::AsGiven,
        Spelling::Compact,
        Spelling::Spaced,
        Spelling::Indented,
    ] {
        for mut sample in renewable_forms(live, request) {
            sample.request.body = spelling.of(&sample.request.body);
            if tried.contains(&sample.request) {
                continue;
            }
            tried.push(sample.request.clone());
            let reply = send(live, Change::GENUINE, &sample.request)?;
            if reply.is_acceptance() {
                was_taken = true;
                if send(live, Change::GENUINE, &sample.request)?.is_acceptance() {
                    return Ok(Reception::Taken(sample));
                }
            } else if reply.finds_no_route() && as_given.is_none() && sample.request == *request {
                return Ok(Reception::NotTaken(reply));
            } else if sample.request == *request {
                as_given = Some(reply);
            }
        }
    }
    Ok(as_given
        .filter(|_| !was_taken)
        .map_or(Reception::TakenOnlyOnce, Reception::NotTaken))
}

/// The request with a new id and an extra field each time that it is sent, with one of those, and
/// as it is. Without them, an endpoint that knows a copy would tell nothing more.
fn renewable_forms(live: &Live<'_>, request: &OwnedRequest) -> Vec<Sample> {
    let pointer = live.courier.spec().habits.events.and_then(|it| it.id);
    let renamed = with_new_id(
        request,
        pointer.map_or("id", |it| it.trim_start_matches('/')),
    );
    let bases: Vec<_> = renamed.into_iter().chain([request.clone()]).collect();
    let extended = bases.iter().filter_map(|it| with_extra(live, it));
    extended
        .chain(bases.iter().cloned().map(unvaried))
        .collect()
}

fn with_new_id(request: &OwnedRequest, name: &str) -> Option<OwnedRequest> {
    let object = Object::from_body(&request.body).ok()?;
    let old = object.get(name).ok()??.get();
    let new = match old.strip_prefix('"') {
        _ if old.contains(ID) => return None,
        // A handler may look at a prefix such as `evt_`.
        Some(text) => format!(
            "\"{}{ID}\"",
            &text[..text.rfind('_').map_or(0, |at| at + 1)]
        ),
        None => NUMBER.into(),
    };
    Some(
        request
            .clone()
            .with_body(json::apply(&request.body, [object.set(name, &new)])),
    )
}

fn with_extra(live: &Live<'_>, request: &OwnedRequest) -> Option<Sample> {
    let (mut sample, slot) = (unvaried(request.clone()), format!("cs{ID}"));
    let is_form = request
        .header("content-type")
        .is_some_and(|it| is_media_type(it, FORM));
    if request.body.is_empty() {
        let covers = |field| live.courier.covers(request, field);
        if covers(Field::Nonce) || !covers(Field::Query) {
            return None;
        }
        // One letter is a name that every library sorts alike.
        let (path, query) = split_query(&request.url);
        sample.request.url = format!(
            "{path}?{}",
            with_pair(query.unwrap_or_default(), &format!("z={ID}"))
        );
        return Some(sample);
    } else if is_json(&request.body) {
        let edit = Object::from_body(&request.body)
            .ok()?
            .set(EXTRA, &format!("\"{slot}\""));
        sample.request.body = json::apply(&request.body, [edit]);
    } else if is_form {
        sample
            .request
            .body
            .extend(format!("&{EXTRA}={slot}").bytes());
    } else {
        return None;
    }
    Some(Sample {
        slot: Some(slot),
        ..sample
    })
}

fn unvaried(request: OwnedRequest) -> Sample {
    Sample {
        request,
        slot: None,
        takes_query: false,
        takes_tail: false,
    }
}

/// Learns whether the URL may be varied. The answer says what may not be.
fn how_to_vary(live: &mut Live<'_>, samples: &mut [Sample]) -> Result<Vec<String>, Failure> {
    let (first, mut notes) = (samples[0].clone(), Vec::new());
    let signs_path = live.courier.covers(&first.request, Field::Path);
    let takes_query = signs_path || live.courier.covers(&first.request, Field::Query);
    let mut takes_tail = false;
    if signs_path {
        let tail = Variation {
            tail: "/a".into(),
            ..Variation::default()
        };
        let below = Sample {
            takes_tail: true,
            ..first
        }
        .varied(&tail);
        let refusal = send(live, Change::WrongKey, &below)?;
        live.guards_below = !refusal.finds_no_route() && refusal.is_refusal(&live.known[0].1);
        takes_tail = live.guards_below && send(live, Change::GENUINE, &below)?.is_acceptance();
        if !takes_tail {
            notes.push(
                "the endpoint serves no path below its own, so odd paths were not tested".into(),
            );
        }
    }
    for sample in samples {
        (sample.takes_query, sample.takes_tail) = (takes_query, takes_tail);
        if sample.slot.is_none() && !sample.request.body.is_empty() {
            notes.push(
                "the endpoint takes no extra field in the body, so odd text was not tested".into(),
            );
        }
    }
    Ok(notes)
}

fn send(live: &mut Live<'_>, change: Change, request: &OwnedRequest) -> Result<Reply, Failure> {
    match live.send_twisted(change, request) {
        Ok(Some(reply)) => Ok(reply),
        Ok(None) => Err(Failure::new(
            "no case can be made of this request: give another sample",
        )),
        Err(NoAnswer::Crashed(how) | NoAnswer::Hung(how) | NoAnswer::Unusable(how)) => {
            Err(Failure::new(format!("the endpoint {how}")))
        }
    }
}

fn is_redirect(reply: &Reply) -> bool {
    (300..400).contains(&reply.status)
}

fn not_taken(live: &Live<'_>, method: &str, reply: &Reply) -> Failure {
    let advice = match reply.status {
        404 | 405 => "check the URL and the method",
        300..400 => "senders follow no redirect, so give the final URL",
        _ => {
            "a wrong signature gets another answer, so the handler dislikes the event: give a sample that it takes, with --event, -d, -H or --sample"
        }
    };
    let answer = live.courier.quote(reply);
    Failure::new(format!(
        "the endpoint answers a genuine {method} with {answer}; {advice}"
    ))
}
