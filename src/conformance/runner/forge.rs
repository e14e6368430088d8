//! Making a case: signing a generated request, and then twisting it.

use std::{
    sync::Arc,
    time::{Duration, UNIX_EPOCH},
};

use super::{
    case::{Case, Signing},
    edits::Edit,
    excuses::Reason,
    genuine::Genuine,
    parties::{NOW_MS, Parties},
    twist::{Change, Distance, Twist},
    vendor::Vendor,
};
use crate::{
    Error, Field, OwnedRequest, SignatureScheme,
    conformance::{Failure, Vector, meaning::decoded, recipient},
    system::clock::millis,
};

/// Its mixed case shows up an implementation that changes a nonce's case.
const NONCE: &str = "3F0c9a52-7d1e-4b6a-9c58-0e2f4a6b8d10";

pub(super) struct Forge {
    pub scheme: Arc<dyn SignatureScheme>,
    pub parties: Parties,
    vendor: Vendor,
}

/// A request, the time at which it is judged, and why a right verifier may judge it otherwise.
struct Twisted {
    request: OwnedRequest,
    now_ms: u64,
    choice: Option<Reason>,
}

impl From<OwnedRequest> for Twisted {
    fn from(request: OwnedRequest) -> Self {
        Self::open(request, None)
    }
}

impl Twisted {
    fn open(request: OwnedRequest, choice: Option<Reason>) -> Self {
        Self {
            request,
            now_ms: NOW_MS,
            choice,
        }
    }
}

impl Forge {
    pub fn new(scheme: Arc<dyn SignatureScheme>, vendor: Vendor) -> Result<Self, Failure> {
        Ok(Self {
            parties: Parties::new(&scheme, &vendor)?,
            scheme,
            vendor,
        })
    }

    pub fn id(&self) -> &str {
        self.parties.verifier.spec().id()
    }

    /// `None` if the scheme cannot sign this request, or has no such case.
    pub fn case(&self, twist: &Twist, request: &OwnedRequest) -> Option<Case> {
        let (
            Parties {
                senders,
                stranger,
                verifier,
                ..
            },
            change,
        ) = (&self.parties, twist.change);
        let mut request = match change {
            Change::BodyAdded { method } => OwnedRequest::new(method, &request.url),
            _ => request.clone(),
        };
        if let Some(adapt) = self.vendor.adapt_request {
            adapt(&mut request);
        }
        let is_signing = matches!(change, Change::Sign);
        let sender = senders.get(twist.sender).unwrap_or(&senders[0]);
        let signer = sender.signers.get(twist.signer).filter(|_| !is_signing);
        let nonce = verifier.spec().nonce_use().map(|_| NONCE);
        let nonce = nonce.filter(|_| !(twist.omits_nonce && self.vendor.has_optional_nonce));
        let signer = signer.unwrap_or(&sender.signers[0]);
        let genuine = Genuine::new(signer, verifier, request, nonce.unwrap_or_default())?;
        let Twisted {
            request,
            now_ms,
            mut choice,
        } = self.twisted(&genuine, change)?;

        let now = UNIX_EPOCH + Duration::from_millis(now_ms);
        let error = verifier.verify_at(&request.as_request(), now).err();
        // A forgery must be refused however odd its request is, so only a genuine one is excused.
        if error.is_none() {
            choice = choice.or_else(|| self.why_it_may_be_refused(&genuine, is_signing));
        }
        let mut secrets = vec![sender.keys.verifying.as_str()];
        if let Change::TwoKeys { other_at } = change {
            secrets.insert(other_at, &stranger.keys.verifying);
        }
        let mut vector = Vector::new(self.id(), change.name(), secrets, now_ms, request);
        vector.expected_error = error.as_ref().map(Error::code);
        vector.set_our_choice(choice);
        let pin = verifier.spec().recipient.iter();
        vector.options.extend(pin.flat_map(recipient::to_options));
        let signing = is_signing.then(|| Signing {
            secret: sender.keys.signing.clone(),
            nonce,
            request: genuine.unsigned,
        });
        let is_altered = matches!(change, Change::Altered(_) | Change::BodyAdded { .. });
        Some(Case {
            vector,
            signing,
            original: is_altered.then_some(genuine.signed),
        })
    }

    fn twisted(&self, genuine: &Genuine<'_>, change: Change) -> Option<Twisted> {
        let mut request = genuine.signed.clone();
        let if_covered = |field| genuine.verified.covers(field).then_some(genuine);
        Some(match change {
            Change::Sign | Change::TwoKeys { .. } | Change::Genuine { form: 0 } => request.into(),
            Change::Genuine { form } => {
                let other = genuine.in_form(form)?;
                let choice = self.vendor.on_other_form().filter(|_| other != request);
                Twisted::open(other, choice)
            }
            Change::HeaderCase { is_upper } => {
                for (name, _) in &mut request.headers {
                    *name = if is_upper {
                        name.to_uppercase()
                    } else {
                        name.to_lowercase()
                    };
                }
                request.into()
            }
            Change::HeadersRepeated => {
                request
                    .headers
                    .extend(added_headers(&genuine.unsigned, &genuine.signed)?);
                Twisted::open(request, Some("a repeated header may be refused"))
            }
            Change::Timed { is_ahead, distance } => self.timed(genuine, is_ahead, distance)?,
            Change::StaleWithFreshHeaders {
                is_fresh_first,
                are_joined,
            } => {
                let mut stale = self.timed(genuine, false, Distance::FarOutside)?;
                let fresh = genuine.restamped(|stamp| stamp.now = stale.now_ms)?;
                for (name, value) in added_headers(&request, &fresh)? {
                    let mut values = [request.header(&name)?.to_vec(), value];
                    values.rotate_left(is_fresh_first.into());
                    let values = if are_joined {
                        vec![values.join(&b',')]
                    } else {
                        values.into()
                    };
                    stale.request.remove_header(&name);
                    stale
                        .request
                        .headers
                        .extend(values.into_iter().map(|it| (name.clone(), it)));
                }
                stale
            }
            Change::TimeChanged => if_covered(Field::Time)?
                .restamped(|it| it.now -= 1000)?
                .into(),
            Change::NonceChanged { signed } => {
                let forged = if_covered(Field::Nonce)?.signed_over_nonce(signed)?;
                let choice = self.why_the_vendor_takes(&forged);
                Twisted::open(forged, choice)
            }
            Change::Unsigned => genuine.unsigned.clone().into(),
            Change::SignatureRemoved => {
                let signatures = added_headers(&genuine.flipped(0)?, &request)?;
                request
                    .headers
                    .retain(|header| !signatures.contains(header));
                request.into()
            }
            Change::HeaderRemoved { at } => {
                let mut forged = genuine.flipped(0)?;
                forged.remove_header(&added_headers(&genuine.unsigned, &request)?.get(at)?.0);
                forged.into()
            }
            Change::WrongKey => genuine.signed_by(&self.parties.stranger.signers[0])?.into(),
            Change::EmptyKey => genuine.signed_by(self.parties.keyless.as_ref()?)?.into(),
            Change::Flipped { percent } => genuine.flipped(percent)?.into(),
            Change::Cut { percent } => genuine.cut(percent)?.into(),
            Change::Several { right_at } => Twisted::open(
                genuine.with_several(&self.parties.verifier, right_at)?,
                self.vendor.on_several_signatures().filter(|_| right_at < 3),
            ),
            Change::Altered(edit) => self.altered(genuine, edit)?,
            Change::BodyAdded { .. } => self.altered(genuine, Edit::BYTE_ADDED)?,
        })
    }

    /// The genuine request, judged by a clock that is off.
    fn timed(&self, genuine: &Genuine<'_>, is_ahead: bool, distance: Distance) -> Option<Twisted> {
        let signed_at = millis(genuine.verified.signed_at()?);
        let window = millis(self.parties.verifier.spec().window()?);
        let tick = if signed_at == NOW_MS { 1 } else { 1000 };
        let apart = match distance {
            Distance::HalfTheWindow => window / 2,
            Distance::AtTheEdge => window,
            Distance::JustOutside => window.checked_add(tick)?,
            Distance::SecondsOutside => window.checked_add(2000)?,
            Distance::FarOutside => window.checked_mul(100)?,
            Distance::Overflowing => tick << 32,
        };
        Some(Twisted {
            request: genuine.signed.clone(),
            now_ms: if is_ahead {
                signed_at.checked_sub(apart)?
            } else {
                signed_at.checked_add(apart)?
            },
            choice: self.vendor.on_time(is_ahead, apart.abs_diff(window)),
        })
    }

    /// `None` for an edit that we accept, since it is in no covered field.
    fn altered(&self, genuine: &Genuine<'_>, edit: Edit) -> Option<Twisted> {
        let (field, forged) = (edit.field, edit.applied_to(&genuine.signed));
        let (before, after) = (genuine.signed.as_request(), forged.as_request());
        let error = self.parties.verifier.verify(&after).err()?;
        let has_new_meaning = if genuine.verified.covers(field) {
            field == Field::Origin || decoded(&before, field) != decoded(&after, field)
        } else {
            // Some field that is parsed from the body has changed.
            error == Error::Mismatch
        };
        // The unsigned requests are judged, since a signature in the query would make it look odd.
        let choice = (!has_new_meaning)
            .then_some("the change leaves the meaning of what is signed as it was")
            .or_else(|| self.why_the_vendor_takes(&forged))
            .or_else(|| {
                self.vendor
                    .on_changed_body(&forged)
                    .filter(|_| field == Field::Body)
            })
            .or_else(|| self.vendor.on_field(field, &genuine.unsigned))
            .or_else(|| {
                self.vendor
                    .on_field(field, &edit.applied_to(&genuine.unsigned))
            });
        Some(Twisted::open(forged, choice))
    }

    fn why_the_vendor_takes(&self, forged: &OwnedRequest) -> Option<Reason> {
        let verdict = self.parties.lenient.verify(&forged.as_request());
        verdict.is_ok().then_some("the vendor's own rules take it")
    }

    fn why_it_may_be_refused(&self, genuine: &Genuine<'_>, is_signing: bool) -> Option<Reason> {
        let request = &genuine.unsigned;
        let is_odd = match &*request.method {
            "GET" | "HEAD" => !request.body.is_empty(),
            method => method.contains(char::is_lowercase),
        };
        let mut covered = genuine.verified.covered();
        covered
            .find_map(|field| self.vendor.on_field(field, request))
            .or_else(|| self.vendor.on_unusual(request))
            .or((is_odd && !is_signing)
                .then_some("a verifier may refuse a lower-case method, or a body on GET"))
    }
}

/// The headers of `after` that `before` lacks, if there are any.
fn added_headers(before: &OwnedRequest, after: &OwnedRequest) -> Option<Vec<(String, Vec<u8>)>> {
    let mut added = after.headers.clone();
    added.retain(|header| !before.headers.contains(header));
    Some(added).filter(|added| !added.is_empty())
}
