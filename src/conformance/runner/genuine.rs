//! A signed request, with all that went into its signature, so that any of it can be changed.

use crate::{
    Error, OwnedRequest, Signer,
    scheme::{Stamp, View},
};

const HOST: &str = "example.com";

/// Each part's signature.
type Signatures = Vec<(usize, Vec<u8>)>;

pub(super) struct Genuine<'a> {
    signer: &'a Signer,
    pub stamp: Stamp,
    signatures: Signatures,
    pub unsigned: OwnedRequest,
    pub signed: OwnedRequest,
}

impl<'a> Genuine<'a> {
    /// Signs a request, once it has been given whatever the scheme asks for.
    pub fn new(
        signer: &'a Signer,
        mut unsigned: OwnedRequest,
        mut stamp: Stamp,
    ) -> Result<Self, Error> {
        let signatures = loop {
            match signer.signatures(&unsigned.as_request(), &stamp, 0) {
                Ok(signatures) => break signatures,
                Err(Error::UnknownOrigin) if unsigned.url.starts_with('/') => {
                    add_origin(&mut unsigned);
                }
                Err(_) if stamp.key_id.is_none() => stamp.key_id = Some("test-key".into()),
                Err(Error::MissingField { field, .. }) if unsigned.header(&field).is_none() => {
                    unsigned.set_header(&field, "value");
                }
                Err(error) => return Err(error),
            }
        };
        Ok(Self {
            signed: attached(signer, &unsigned, &stamp, &signatures)?,
            signer,
            stamp,
            signatures,
            unsigned,
        })
    }

    /// The request, signed over another of its spellings.
    pub fn in_form(&self, form: usize) -> Option<OwnedRequest> {
        let signatures = self
            .signer
            .signatures(&self.unsigned.as_request(), &self.stamp, form);
        self.with_signatures(&signatures.ok()?)
    }

    pub fn signed_by(&self, other: &Signer) -> Option<OwnedRequest> {
        let signatures = other.signatures(&self.unsigned.as_request(), &self.stamp, 0);
        attached(other, &self.unsigned, &self.stamp, &signatures.ok()?).ok()
    }

    /// The request with another time or nonce, and its old signature.
    pub fn restamped(&self, change: impl FnOnce(&mut Stamp)) -> Option<OwnedRequest> {
        let mut stamp = self.stamp.clone();
        change(&mut stamp);
        attached(self.signer, &self.unsigned, &stamp, &self.signatures).ok()
    }

    /// The request with its nonce, and a signature that was made over this one instead.
    pub fn signed_over_nonce(&self, nonce: &str) -> Option<OwnedRequest> {
        let stamp = Stamp {
            chosen_nonce: Some(nonce.into()),
            ..self.stamp.clone()
        };
        self.with_signatures(
            &self
                .signer
                .signatures(&self.unsigned.as_request(), &stamp, 0)
                .ok()?,
        )
    }

    /// The request with one wrong bit in each signature, at this hundredth of its length.
    pub fn flipped(&self, percent: usize) -> Option<OwnedRequest> {
        self.with_each_signature(|signature| {
            let at = signature.len() * percent / 100;
            signature[at] ^= 1;
        })
    }

    /// The request with this many hundredths of each signature.
    pub fn cut(&self, percent: usize) -> Option<OwnedRequest> {
        self.with_each_signature(|signature| signature.truncate(signature.len() * percent / 100))
    }

    /// The request with three signatures in its header. The right one is at `right_at`, if that is
    /// below 3.
    pub fn with_several(&self, separator: &str, right_at: usize) -> Option<OwnedRequest> {
        let wrong = self.flipped(50)?;
        let mut pairs = self.signed.headers.iter().zip(&wrong.headers);
        let ((name, right), (_, wrong)) = pairs.find(|(right, wrong)| right != wrong)?;
        let (right, wrong) = (str::from_utf8(right).ok()?, str::from_utf8(wrong).ok()?);
        // The signature is the list's last item, after any time.
        let start = right.rfind(separator).map_or(0, |at| at + 1);
        let (right_item, wrong_item) = (&right[start..], wrong.get(start..)?);
        let items = [0, 1, 2].map(|at| {
            if at == right_at {
                right_item
            } else {
                wrong_item
            }
        });
        let mut request = self.signed.clone();
        request.set_header(name, [&right[..start], &items.join(separator)].concat());
        Some(request)
    }

    /// The request with each header that holds a signature rewritten. `garble` is given the header,
    /// and where in it the signature starts.
    pub fn garbled(&self, garble: impl Fn(&mut Vec<u8>, usize)) -> Option<OwnedRequest> {
        let (mut request, wrong) = (self.signed.clone(), self.flipped(0)?);
        for ((_, right), (_, wrong)) in request.headers.iter_mut().zip(&wrong.headers) {
            if let Some(start) = right.iter().zip(wrong).position(|(a, b)| a != b) {
                garble(right, start);
            }
        }
        Some(request).filter(|it| *it != self.signed)
    }

    fn with_signatures(&self, signatures: &Signatures) -> Option<OwnedRequest> {
        attached(self.signer, &self.unsigned, &self.stamp, signatures).ok()
    }

    fn with_each_signature(&self, spoil: impl Fn(&mut Vec<u8>)) -> Option<OwnedRequest> {
        let mut signatures = self.signatures.clone();
        for (_, signature) in &mut signatures {
            spoil(signature);
        }
        self.with_signatures(&signatures)
    }
}

pub(super) fn add_origin(request: &mut OwnedRequest) {
    request.url.insert_str(0, &format!("https://{HOST}"));
    request.set_header("Host", HOST);
}

fn attached(
    signer: &Signer,
    unsigned: &OwnedRequest,
    stamp: &Stamp,
    signatures: &Signatures,
) -> Result<OwnedRequest, Error> {
    let request = unsigned.as_request();
    let view = View::new(&request, &signer.settings);
    let changes = signer.scheme.changes_for(&view, stamp, signatures)?;
    let mut signed = unsigned.clone();
    changes.apply_to(&mut signed);
    Ok(signed)
}
