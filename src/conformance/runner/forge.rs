//! Making a case: signing a request, twisting it, and working out the right answer.

use std::{
    collections::BTreeMap,
    sync::Arc,
    time::{Duration, UNIX_EPOCH},
};

use serde_json::{Value, json};

use super::{
    case::{Case, Recipe, Signing},
    excuses::Reason,
    genuine::{Genuine, add_origin},
    parties::{NOW_MS, Parties},
    spoil::{added_headers, altered, spoiled},
    twist::{Change, Distance},
    vendor::{Bound, Vendor},
};
use crate::{
    Error, ErrorCode, Field, OwnedRequest, SignatureScheme, Verified, Verifier,
    conformance::{Failure, Vector, meaning::decoded, recipient},
    parse::{query, url::split_query},
    scheme::{NonceUse, Spec},
    settings::SignerSettings,
    system::clock::millis,
};

/// Its mixed case shows up an implementation that changes a nonce's case.
const NONCE: &str = "3F0c9a52-7d1e-4b6a-9c58-0e2f4a6b8d10";

#[derive(Clone)]
pub(super) struct Forge {
    pub scheme: Arc<dyn SignatureScheme>,
    pub parties: Parties,
    pub vendor: Vendor,
    /// Each side of the window, the past first, if the user has stated it.
    pub stated_window: [Option<Duration>; 2],
    /// How far past any limit on a time the user's code may go.
    pub allowance: Option<Duration>,
    /// What a verifier must be told, as a vector's options.
    options: BTreeMap<String, Value>,
}

/// The verifier's clock and window in one case, and why a right verifier may judge it otherwise.
struct Timing {
    now_ms: u64,
    window: Option<Duration>,
    choice: Option<Reason>,
}

impl Forge {
    pub fn new(
        scheme: Arc<dyn SignatureScheme>,
        vendor: Vendor,
        settings: &SignerSettings,
    ) -> Result<Self, Failure> {
        let mut options: BTreeMap<String, Value> =
            serde_json::from_value(json!(settings.scheme)).map_err(Failure::new)?;
        let unset = [Value::Null, json!(false), json!([])];
        options.retain(|name, value| name != "scheme" && !unset.contains(value));
        options.extend(
            scheme
                .spec()
                .recipient
                .iter()
                .flat_map(recipient::to_options),
        );
        Ok(Self {
            parties: Parties::new(&scheme, &vendor, settings)?,
            stated_window: [None; 2],
            allowance: None,
            scheme,
            vendor,
            options,
        })
    }

    pub fn spec(&self) -> &Spec {
        self.parties.verifier.spec()
    }

    /// A window for the past is the future's too, unless that has its own.
    pub fn state_window(&mut self, is_ahead: bool, window: Duration) {
        self.stated_window[usize::from(is_ahead)] = Some(window);
        self.vendor.window[usize::from(is_ahead)] = Bound::Rough;
        self.loosen_edges();
    }

    pub fn state_allowance(&mut self, allowance: Duration) {
        self.allowance = Some(allowance);
        self.loosen_edges();
    }

    /// Nobody says whether their own limit includes its end.
    fn loosen_edges(&mut self) {
        let sides = self.vendor.window.iter_mut();
        sides
            .filter(|it| **it == Bound::Exact)
            .for_each(|it| *it = Bound::Rough);
    }

    /// Whether the user's window or allowance could change a vector's verdict.
    pub fn outdates(&self, vector: &Vector, verdict: &Result<Verified, Error>) -> bool {
        let has_own_window = self.stated_window != [None; 2];
        match verdict {
            Ok(verified) => {
                let is_off = |time| millis(time).abs_diff(vector.now_ms) >= 1000;
                has_own_window && verified.signed_at().is_some_and(is_off)
            }
            // A request may state a shorter life of its own, which no window lengthens.
            Err(Error::Stale { skew, window, .. } | Error::Future { skew, window, .. }) => {
                has_own_window && self.spec().window() == Some(*window)
                    || self
                        .allowance
                        .is_some_and(|it| skew.saturating_sub(*window).as_secs() <= it.as_secs())
            }
            Err(_) => false,
        }
    }

    /// The request that is signed for a recipe.
    pub fn to_sign(&self, recipe: &Recipe) -> OwnedRequest {
        let mut request = recipe.request.clone();
        if let Change::BodyAdded { method } = recipe.twist.change {
            request.method = method.map_or(request.method, String::from);
            request.body.clear();
        }
        if let Some(adapt) = self.vendor.adapt_request {
            adapt(&mut request);
        }
        if self.vendor.expects_key_id_and_origin && request.url.starts_with('/') {
            add_origin(&mut request);
        }
        self.vendor.samples.dress(&mut request, NOW_MS);
        request
    }

    /// `None` if the scheme cannot sign this request, or has no such case.
    pub fn case(&self, recipe: &Recipe) -> Option<Case> {
        let (parties, twist, change) = (&self.parties, recipe.twist, recipe.twist.change);
        let is_signing = change == Change::Sign;
        let sender = parties
            .senders
            .get(twist.sender)
            .unwrap_or(&parties.senders[0]);
        let signer = sender.signers.get(twist.signer).filter(|_| !is_signing);
        let signer = signer.unwrap_or(&sender.signers[0]);
        let nonce = self.spec().nonce_use().map(|_| NONCE);
        let nonce = nonce.filter(|_| !(twist.omits_nonce && self.vendor.has_optional_nonce));
        let stamp = signer.stamp(Some(nonce.unwrap_or_default())).ok()?;
        let genuine = Genuine::new(signer, self.to_sign(recipe), stamp).ok()?;
        let verified = parties.verifier.verify(&genuine.signed.as_request()).ok()?;

        let timing = self.timing(&verified, change)?;
        let request = spoiled(&genuine, recipe, parties, timing.now_ms)?;
        let mut verifier = parties.verifier.clone();
        if let Some(window) = timing.window {
            verifier = verifier.with_window(window);
        }
        let now = UNIX_EPOCH + Duration::from_millis(timing.now_ms);
        let error = match change {
            Change::Replayed { .. } => Some(ErrorCode::Replayed),
            _ => verifier
                .verify_at(&request.as_request(), now)
                .err()
                .map(|it| it.code()),
        };
        if !self.has_case(&genuine, &verified, change, error) {
            return None;
        }
        let mut choice = timing.choice;
        choice = choice.or_else(|| self.why_it_is_open(&genuine, &verified, recipe, &request));
        // A forgery must be refused however odd its request is, so only a genuine one is excused.
        if error.is_none() {
            choice = choice.or_else(|| self.why_it_may_be_refused(&genuine, &verified, is_signing));
        }

        let mut secrets = vec![sender.keys.verifying.as_str()];
        if let Change::TwoKeys { other_at } = change {
            secrets.insert(other_at, &parties.stranger.keys.verifying);
        }
        let name = change.name().into();
        let mut vector = Vector::new(self.spec().id(), name, secrets, timing.now_ms, request);
        vector.expected_error = error;
        vector.set_our_choice(choice);
        vector.options = self.options.clone();
        if let Some(window) = timing.window {
            vector
                .options
                .insert("window".into(), window.as_secs_f64().into());
        }
        let is_altered = matches!(change, Change::Altered(_) | Change::BodyAdded { .. });
        Some(Case {
            vector,
            recipe: Some(recipe.clone()),
            signing: is_signing.then(|| Signing {
                secret: sender.keys.signing.clone(),
                nonce,
                key_id: genuine.stamp.key_id,
                request: genuine.unsigned,
            }),
            original: is_altered.then_some(genuine.signed),
        })
    }

    /// The signer's case that a vector was saved from. The vector has the request as we sign it.
    pub fn signers_case(&self, saved: &Vector) -> Option<Case> {
        let mut recipe = Recipe::new(Change::Sign, self.unsigned(&saved.request)?);
        let has_key = |key: &str| saved.secrets().any(|it| it == key);
        let mut senders = self.parties.senders.iter();
        recipe.twist.sender = senders
            .position(|it| has_key(&it.keys.verifying))
            .unwrap_or(0);
        recipe.twist.omits_nonce = !saved
            .request
            .headers
            .iter()
            .any(|(_, it)| it == NONCE.as_bytes());
        self.case(&recipe)
    }

    /// A signed request without the headers and parameters that a signer adds.
    pub fn unsigned(&self, signed: &OwnedRequest) -> Option<OwnedRequest> {
        // Signing it with none of either shows which those are.
        let (path, sent) = split_query(&signed.url);
        let mut bare = OwnedRequest::new(&signed.method, path).with_body(&*signed.body);
        if let Some(media_type) = signed.header("content-type") {
            bare.set_header("Content-Type", media_type);
        }
        let blank = self.case(&Recipe::new(Change::Sign, bare))?;
        let mut request = signed.clone();
        for (name, _) in added_headers(blank.request(), &blank.vector.request).unwrap_or_default() {
            request.remove_header(&name);
        }
        if let (Some(added), Some(sent)) = (split_query(&blank.vector.request.url).1, sent) {
            let is_own = |pair: &&str| {
                !query::has_parameter(added.as_bytes(), pair.split('=').next().unwrap_or(pair))
            };
            let own = sent.split('&').filter(is_own).collect::<Vec<_>>().join("&");
            request.url = if own.is_empty() {
                path.into()
            } else {
                format!("{path}?{own}")
            };
        }
        Some(request)
    }

    /// `None` if the change is to a time, and the scheme has none.
    fn timing(&self, verified: &Verified, change: Change) -> Option<Timing> {
        let (is_ahead, distance) = match change {
            Change::Timed { is_ahead, distance } => (is_ahead, distance),
            Change::StaleWithFreshHeaders { .. } => (false, Distance::FarOutside),
            _ => {
                return Some(Timing {
                    now_ms: NOW_MS,
                    window: None,
                    choice: None,
                });
            }
        };
        let signed_at = millis(verified.signed_at()?);
        let stated = self.stated_window[usize::from(is_ahead)].or(self.stated_window[0]);
        let allowance = self.allowance.filter(|_| distance > Distance::AtTheEdge);
        let window = stated.unwrap_or(self.spec().window()?);
        let window = millis(window.saturating_add(allowance.unwrap_or_default()));
        let apart = distance.apart(window, if signed_at == NOW_MS { 1 } else { 1000 })?;
        Some(Timing {
            now_ms: match is_ahead {
                true => signed_at.checked_sub(apart)?,
                false => signed_at.checked_add(apart)?,
            },
            window: stated,
            choice: self
                .vendor
                .on_time(is_ahead, distance, apart.abs_diff(window)),
        })
    }

    /// A change to what the scheme does not read or sign tests nothing.
    fn has_case(
        &self,
        genuine: &Genuine<'_>,
        verified: &Verified,
        change: Change,
        error: Option<ErrorCode>,
    ) -> bool {
        match change {
            Change::TimeChanged => verified.covers(Field::Time),
            Change::TimeUnreadable => verified.covers(Field::Time) && error.is_some(),
            Change::NonceChanged { .. } => verified.covers(Field::Nonce),
            Change::Replayed {
                is_signed_again: true,
            } => {
                self.spec().nonce_use() == Some(NonceUse::SingleUse)
                    && verified.covers(Field::Nonce)
            }
            Change::Several { separator, .. } => (genuine.with_several(separator, 1))
                .is_some_and(|it| accepts(&self.parties.verifier, &it)),
            Change::Altered(_) | Change::BodyAdded { .. } | Change::Garbled(_) => error.is_some(),
            _ => true,
        }
    }

    /// Why a right verifier may judge this twist otherwise.
    fn why_it_is_open(
        &self,
        genuine: &Genuine<'_>,
        verified: &Verified,
        recipe: &Recipe,
        twisted: &OwnedRequest,
    ) -> Option<Reason> {
        let (vendor, before) = (&self.vendor, &genuine.signed);
        let is_taken = || accepts(&self.parties.lenient, twisted);
        let if_taken = || is_taken().then_some("the vendor's own rules take it");
        let field = match recipe.twist.change {
            Change::Genuine { .. } if twisted != before => return vendor.on_other_form(),
            Change::HeadersRepeated => return Some("a repeated header may be refused"),
            Change::NonceChanged { .. } => return if_taken(),
            Change::Several { right_at: ..3, .. } => return vendor.on_several_signatures(),
            Change::Replayed { .. } => return vendor.on_replay(self.spec().nonce_use()),
            Change::Altered(edit) => edit.field,
            Change::BodyAdded { .. } => Field::Body,
            _ => return None,
        };
        let has_new_meaning = if verified.covers(field) {
            field == Field::Origin
                || decoded(&before.as_request(), field) != decoded(&twisted.as_request(), field)
        } else {
            // Some field that is parsed from the body has changed.
            self.parties.verifier.verify(&twisted.as_request()).err() == Some(Error::Mismatch)
        };
        let if_in_body = |reason: Option<Reason>| reason.filter(|_| field == Field::Body);
        // The unsigned requests are judged, since a signature in the query would make it look odd.
        (!has_new_meaning)
            .then_some("the change leaves the meaning of what is signed as it was")
            .or_else(if_taken)
            .or_else(|| if_in_body(vendor.on_changed_body(twisted)))
            .or_else(|| {
                if_in_body(
                    vendor
                        .on_added_body(twisted)
                        .filter(|_| before.body.is_empty()),
                )
            })
            .or_else(|| vendor.on_field(field, &genuine.unsigned))
            .or_else(|| vendor.on_field(field, &altered(recipe, genuine.unsigned.clone())))
            .or_else(|| if_in_body(vendor.on_changed_spelling(&before.body, &twisted.body)))
    }

    fn why_it_may_be_refused(
        &self,
        genuine: &Genuine<'_>,
        verified: &Verified,
        is_signing: bool,
    ) -> Option<Reason> {
        let request = &genuine.unsigned;
        let is_odd = match &*request.method {
            "GET" | "HEAD" => !request.body.is_empty(),
            method => method.contains(char::is_lowercase),
        };
        (verified.covered())
            .find_map(|field| self.vendor.on_field(field, request))
            .or_else(|| self.vendor.on_unusual(request))
            .or((is_odd && !is_signing)
                .then_some("a verifier may refuse a lower-case method, or a body on GET"))
            // This one may be withdrawn, so it comes only where no other holds.
            .or_else(|| self.vendor.on_spelling(&request.body))
    }
}

fn accepts(verifier: &Verifier, request: &OwnedRequest) -> bool {
    verifier.verify(&request.as_request()).is_ok()
}
