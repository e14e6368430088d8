//! The mistakes of someone's signer or verifier, where the rest of `explain` blames a request.

use std::rc::Rc;

use percent_encoding::percent_decode_str;
use serde::de::IgnoredAny;

use super::{
    Cause,
    mistakes::{Mistakes, edit_field},
    trial::Trial,
};
use crate::{
    Field, OwnedRequest, Secret, Verifier,
    crypto::{Key, Sink},
    parse::{
        query,
        url::{split_origin, split_query},
    },
    scheme::{Encoding, Piece, Stamp},
};

/// The implementation is asked about each mistake, so the rarest are left out.
const MAX_OF_A_KIND: usize = 48;

/// A mistake in someone's code. Users keep its id in their files, so that never changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Suspect {
    pub id: &'static str,
    pub text: &'static str,
}

pub(crate) const fn suspect(id: &'static str, text: &'static str) -> Suspect {
    Suspect { id, text }
}

pub(crate) const JSON_WRITTEN_AGAIN: Suspect =
    suspect("body_reserialized", "it hashes the JSON written again");

/// It changes the signature's text, and not what is signed.
const OTHER_ENCODING: Suspect = suspect(
    "signature_encoding",
    "it writes the signature in another encoding",
);

type Misreading = (Suspect, fn(&mut Trial<'_>));

/// What canonicalizers do to a request, and proxies do not. A narrower mistake comes first.
#[rustfmt::skip]
const OF_CANONICALIZERS: &[Misreading] = &[
    (suspect("body_left_out", "it leaves the body out"), |trial| {
        trial.body = Vec::new().into();
    }),
    (suspect("body_as_utf8", "it reads the body as UTF-8, and replaces other bytes"), |trial| {
        edit_body(trial, str::to_owned);
    }),
    (suspect("body_as_latin1", "it reads the body as Latin-1, and hashes that as UTF-8"), |trial| {
        let text: String = trial.body.iter().copied().map(char::from).collect();
        trial.body = text.into_bytes().into();
    }),
    (suspect("body_expanded", "it gives the body to `replace` or a template, which expands `$`"), |trial| {
        if trial.body.contains(&b'$') {
            edit_body(trial, |text| text.replace("$$", "$"));
        }
    }),
    (suspect("body_cut", "it reads only the first 64 KiB of the body"), |trial| {
        trial.body.to_mut().truncate(64 << 10);
    }),
    (suspect("form_blanks_dropped", "it drops the form's empty fields"), |trial| {
        if trial.body.ends_with(b"=") || memchr::memmem::find(&trial.body, b"=&").is_some() {
            edit_body(trial, |form| {
                form.split('&').filter(|it| !it.ends_with('=')).collect::<Vec<_>>().join("&")
            });
        }
    }),
    (suspect("body_trimmed", "it trims the body"), |trial| {
        trial.body = trial.body.trim_ascii().to_vec().into();
    }),
    // `explain` calls this a change of line endings, but a JSON writer makes it too.
    (JSON_WRITTEN_AGAIN, |trial| {
        if serde_json::from_slice::<IgnoredAny>(&trial.body).is_ok() {
            trial.body = trial.body.trim_ascii().to_vec().into();
        }
    }),
    (OTHER_ENCODING, |_| {}),
    (suspect("path_decoded", "it decodes the path"), |trial| {
        edit(trial, Field::Path, |path| percent_decode_str(path).decode_utf8_lossy().into());
    }),
    (suspect("path_lowered", "it puts the path in lower case"), |trial| {
        edit(trial, Field::Path, str::to_lowercase);
    }),
    (suspect("path_normalized", "it removes doubled slashes or dot segments from the path"), |trial| {
        edit(trial, Field::Path, normalized);
    }),
    (suspect("query_sorted_as_numbers", "it sorts numeric names in the query as numbers"), |trial| {
        edit(trial, Field::Query, |query| {
            let number = |pair: &str| name_of(pair).parse::<u64>().ok();
            sorted(query, |pair| (number(pair).is_none(), number(pair)))
        });
    }),
    (suspect("query_values_sorted", "it sorts the query's values as well as its names"), |trial| {
        edit(trial, Field::Query, |query| {
            let names: Vec<_> = query.trim_start_matches('?').split('&').map(name_of).collect();
            let place = |pair: &str| names.iter().position(|it| *it == name_of(pair));
            sorted(query, |pair| (place(pair), pair.to_owned()))
        });
    }),
    (suspect("query_sorted_bytewise", "it sorts the query's names byte by byte"), |trial| {
        edit(trial, Field::Query, |query| sorted(query, |pair| name_of(pair).to_owned()));
    }),
    (suspect("query_pairs_sorted", "it sorts the query's whole pairs, and not their names"), |trial| {
        edit(trial, Field::Query, |query| sorted(query, str::to_owned));
    }),
    (suspect("query_first_value", "it keeps only the first value of a repeated name"), |trial| {
        keep_pairs(trial, |pairs, at| !pairs[..at].iter().any(|it| it.name == pairs[at].name));
    }),
    (suspect("query_last_value", "it keeps only the last value of a repeated name"), |trial| {
        keep_pairs(trial, |pairs, at| !pairs[at + 1..].iter().any(|it| it.name == pairs[at].name));
    }),
    (suspect("query_blanks_dropped", "it drops the query's empty values"), |trial| {
        keep_pairs(trial, |pairs, at| !pairs[at].value.is_empty());
    }),
];

/// The mistakes under which a request's signature is right, though the verifier refuses it.
pub(crate) fn behind(verifier: &Verifier, request: &OwnedRequest) -> Vec<Suspect> {
    let request = request.as_request();
    let trial = Trial::new(verifier, &verifier.ring.secrets, &request);
    let fits = |trial: &Trial<'_>| trial.fit(&mut 0).is_some();
    if fits(&trial) {
        return Vec::new();
    }
    let fitting = misread(&trial).filter(|(_, misread)| fits(misread));
    fitting.map(|(suspect, _)| suspect).collect()
}

/// A genuine request, signed again under each mistake that changes its signature.
///
/// Each comes with its place among all the mistakes, for [`applied_at`].
pub(crate) fn applied_to(
    verifier: &Verifier,
    genuine: &OwnedRequest,
) -> Vec<(usize, Suspect, OwnedRequest)> {
    let request = genuine.as_request();
    let trial = Trial::new(verifier, &verifier.ring.secrets, &request);
    let signed_as = |(place, (suspect, misread))| {
        let signed = signed_as(suspect, &misread, genuine)?;
        let is_changed = verifier.verify(&signed.as_request()).is_err();
        is_changed.then_some((place, suspect, signed))
    };
    misread(&trial).enumerate().filter_map(signed_as).collect()
}

/// One of the mistakes of [`applied_to`], for the same request with another time and nonce.
pub(crate) fn applied_at(
    verifier: &Verifier,
    genuine: &OwnedRequest,
    place: usize,
) -> Option<OwnedRequest> {
    let request = genuine.as_request();
    let trial = Trial::new(verifier, &verifier.ring.secrets, &request);
    let (suspect, misread) = misread(&trial).nth(place)?;
    signed_as(suspect, &misread, genuine)
}

/// Text with every copy of these secrets blanked.
pub(crate) fn redacted(verifier: &Verifier, secrets: &[Secret], text: &[u8]) -> Vec<u8> {
    let request = OwnedRequest::new("GET", "/");
    Trial::new(verifier, secrets, &request.as_request()).redact(text)
}

/// The request as each single mistake would have it.
fn misread<'a>(trial: &Trial<'a>) -> impl Iterator<Item = (Suspect, Trial<'a>)> {
    let of_senders: Vec<_> = Mistakes::of(trial)
        .likeliest(MAX_OF_A_KIND)
        .filter_map(|it| Some((describe(it.cause())?, it.undone_in(trial, &mut 0)?)))
        .collect();
    let of_canonicalizers = OF_CANONICALIZERS.iter().map(|&(suspect, misread)| {
        let mut trial = trial.clone();
        misread(&mut trial);
        (suspect, trial)
    });
    of_canonicalizers.chain(of_senders)
}

/// `genuine`, with the signatures of the request as `misread` has it.
fn signed_as(
    suspect: Suspect,
    misread: &Trial<'_>,
    genuine: &OwnedRequest,
) -> Option<OwnedRequest> {
    let (scheme, keys) = (misread.verifier.scheme(), misread.keys());
    let (stamp, signatures) = misread.with_view(|view| {
        let claim = scheme.first_claim(view).ok()?;
        let is_wanted = |key: &&Key| {
            (claim.signed_parts())
                .all(|part| claim.signatures_for(part, key.algorithm).next().is_some())
        };
        let key = keys.iter().rfind(is_wanted)?;
        let sign = |part| {
            let mut transcript = scheme
                .record_message(view, &claim, part, claim.form(part, 0))
                .ok()?;
            misread
                .piece_edits
                .iter()
                .for_each(|edit| edit(&mut transcript.pieces));
            let mut sink = key.start(claim.derivation.as_deref());
            sink.write(&transcript.to_bytes());
            Some((part, key.sign(sink).ok()?))
        };
        let text = |bytes| Some(String::from_utf8_lossy(bytes).into());
        let stamp = Stamp {
            now: claim.time.map_or(0, |time| time.millis),
            time_text: text(claim.time_text()),
            chosen_nonce: text(claim.nonce()),
            random_nonce: None,
            key_id: scheme.key_id(view).ok()?,
            algorithm: key.algorithm,
            certificates: Vec::new(),
        };
        Some((
            stamp,
            claim.signed_parts().map(sign).collect::<Option<Vec<_>>>()?,
        ))
    })?;
    let request = genuine.as_request();
    let changes = scheme.changes_for(&misread.verifier.view(&request), &stamp, &signatures);
    let mut signed = genuine.clone();
    changes.ok()?.apply_to(&mut signed);
    for (_, signature) in signatures.iter().filter(|_| suspect == OTHER_ENCODING) {
        let [hex, base64] = [Encoding::Hex, Encoding::Base64].map(|it| it.encode(signature));
        for (_, value) in &mut signed.headers {
            let text = String::from_utf8_lossy(value);
            let (old, new) = if text.contains(&hex) {
                (&hex, &base64)
            } else {
                (&base64, &hex)
            };
            if text.contains(old) {
                *value = text.replace(old, new).into();
            }
        }
    }
    Some(signed)
}

fn describe(cause: Cause) -> Option<Suspect> {
    let text = match cause {
        Cause::SecretWhitespace => "it adds white space or quotes to the secret",
        Cause::SecretEncoding => "it decodes the secret in another way",
        Cause::HeaderName => "it uses another header name",
        Cause::PathPrefix => "it adds or drops a prefix of the path",
        Cause::TrailingSlash => "it adds or drops the path's final slash",
        Cause::Query => "it leaves out, adds or writes the query otherwise than the scheme does",
        Cause::Origin => "it signs another origin, perhaps its public one",
        Cause::MethodCase => "it does not put the method in upper case",
        Cause::BodyReserialized => JSON_WRITTEN_AGAIN.text,
        Cause::BodyLineEnding => "it changes the body's line endings or byte order mark",
        Cause::EmptyBodyHash => "it treats the empty body's hash in the other way",
        Cause::FieldOrder => "it signs the fields in another order",
        Cause::TimestampUnit => "it mixes up seconds and milliseconds",
        Cause::SignatureEncoding => OTHER_ENCODING.text,
        // The others happen on the way, or in someone's settings.
        _ => return None,
    };
    Some(suspect(cause.as_str(), text))
}

fn edit_body(trial: &mut Trial<'_>, rewrite: fn(&str) -> String) {
    trial.body = rewrite(&String::from_utf8_lossy(&trial.body))
        .into_bytes()
        .into();
}

/// Rewrites one field of the signed string.
fn edit(trial: &mut Trial<'_>, field: Field, rewrite: impl Fn(&str) -> String + 'static) {
    trial
        .piece_edits
        .push(Rc::new(move |pieces: &mut Vec<Piece>| {
            edit_field(pieces, field, &|bytes| {
                *bytes = rewrite(&String::from_utf8_lossy(bytes)).into()
            });
        }));
}

fn name_of(pair: &str) -> &str {
    pair.split_once('=').map_or(pair, |(name, _)| name)
}

fn sorted<K: Ord>(query: &str, key: impl Fn(&str) -> K) -> String {
    let bare = query.trim_start_matches('?');
    let mut pairs: Vec<_> = bare.split('&').collect();
    pairs.sort_by_key(|pair| key(pair));
    [&query[..query.len() - bare.len()], &pairs.join("&")].concat()
}

fn keep_pairs(trial: &mut Trial<'_>, keep: fn(&[query::Pair<'_>], usize) -> bool) {
    let url = trial.head.url.clone();
    let (origin, target) = split_origin(&url);
    let (path, sent) = split_query(target);
    let pairs = query::pairs(sent.unwrap_or_default().as_bytes()).unwrap_or_default();
    let kept = (0..pairs.len())
        .filter(|&at| keep(&pairs, at))
        .map(|at| pairs[at].raw);
    let kept = kept.collect::<Vec<_>>().join(&b'&');
    let separator = if kept.is_empty() { "" } else { "?" };
    let kept = String::from_utf8_lossy(&kept);
    trial.head_mut().url = [origin.unwrap_or_default(), path, separator, &kept].concat();
}

fn normalized(path: &str) -> String {
    let mut kept = Vec::new();
    for segment in path.split('/') {
        match segment {
            "" | "." => {}
            ".." => drop(kept.pop()),
            name => kept.push(name),
        }
    }
    let has_final_slash = path.ends_with('/') && !kept.is_empty();
    format!(
        "/{}{}",
        kept.join("/"),
        if has_final_slash { "/" } else { "" }
    )
}
