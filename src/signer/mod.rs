//! Signing, through the same reader and writer that verify.

mod further;
pub(crate) mod nonce;
#[cfg(feature = "rfc9421")]
mod response;

use alloc::{format, string::String, sync::Arc, vec, vec::Vec};
use core::{fmt, time::Duration};

pub(crate) use further::Signatures;

use crate::{
    ConfigError, Error, Field, IntoScheme, Request, Secret, SignatureScheme, Signed,
    crypto::{KeyRing, Role},
    scheme::{Spec, Stamp, View, settings::Settings},
    system::clock::Clock,
};

const FURTHER_KEY: &str = "a further key";

/// Signs requests with one scheme, and one key or [several](Self::with_keys).
///
/// ```
/// use countersign::{OwnedRequest, Signer, Verifier, schemes::ShadowFeed};
///
/// let mut request = OwnedRequest::new("GET", "/feeds/whale-alerts");
/// let signer = Signer::new(ShadowFeed, "secret")?;
/// signer.sign(&request.as_request())?.apply_to(&mut request);
///
/// Verifier::new(ShadowFeed, "secret")?.verify(&request.as_request())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Signer {
    pub(crate) scheme: Arc<dyn SignatureScheme>,
    pub(crate) spec: Arc<Spec>,
    /// The first key, under each algorithm that it suits.
    pub(crate) ring: Arc<KeyRing>,
    further_rings: Vec<Arc<KeyRing>>,
    pub(crate) settings: Settings,
    key_id: Option<String>,
}

impl Signer {
    /// A signer with this secret, or for a public-key scheme this private key.
    pub fn new(scheme: impl IntoScheme, secret: impl Into<Secret>) -> Result<Self, ConfigError> {
        let scheme = scheme.into_scheme();
        let spec = scheme.spec();
        let ring = Arc::new(spec.key_ring(vec![secret.into()], Role::Sign)?);
        Ok(Self {
            scheme,
            spec: Arc::new(spec),
            ring,
            further_rings: Vec::new(),
            settings: Settings::default(),
            key_id: None,
        })
    }

    /// Replaces the key with these, for a rotation. Each request then has a signature under every
    /// one, so a receiver may hold any.
    ///
    /// A scheme whose requests have room for only one signature refuses a second key.
    ///
    /// ```
    /// use countersign::{Signer, schemes::{GitHub, Stripe}};
    ///
    /// let signer = Signer::new(Stripe, "whsec_old")?.with_keys(["whsec_old", "whsec_new"])?;
    /// let signed = signer.sign_body("{}")?;
    /// assert_eq!(signed.header("Stripe-Signature").unwrap().matches("v1=").count(), 2);
    ///
    /// assert!(Signer::new(GitHub, "old")?.with_keys(["old", "new"]).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_keys(
        mut self,
        secrets: impl IntoIterator<Item = impl Into<Secret>>,
    ) -> Result<Self, ConfigError> {
        let ring_of = |secrets| self.spec.key_ring(secrets, Role::Sign).map(Arc::new);
        let mut secrets = secrets.into_iter().map(Into::into);
        self.ring = ring_of(Vec::from_iter(secrets.next()))?;
        self.further_rings = (secrets.map(|it| ring_of(vec![it]))).collect::<Result<_, _>>()?;
        let is_public = |ring: &&KeyRing| ring.keys.iter().any(|it| it.algorithm.is_public_key());
        let (count, by_public_key) = (self.rings().count(), self.rings().filter(is_public).count());
        further::check_room(&self.spec, count, by_public_key)
            .map_err(|why| ConfigError::setting(FURTHER_KEY, why))?;
        Ok(self)
    }

    /// Replaces the system clock with one that tells the time since the Unix epoch.
    #[must_use]
    pub fn with_clock(mut self, clock: impl Fn() -> Duration + Send + Sync + 'static) -> Self {
        self.settings.clock = Clock::new(clock);
        self
    }

    /// Names the credential, for schemes that send its id.
    #[must_use]
    pub fn with_key_id(self, key_id: impl Into<String>) -> Self {
        Self {
            key_id: Some(key_id.into()),
            ..self
        }
    }

    /// Leaves a prefix such as `/api` out of the signed path.
    pub fn with_mount_prefix(mut self, prefix: &str) -> Result<Self, ConfigError> {
        self.settings.set_mount_prefix(prefix)?;
        Ok(self)
    }

    /// Signs this origin in place of the request's own.
    pub fn with_origin(mut self, origin: &str) -> Result<Self, ConfigError> {
        self.settings.set_origin(origin)?;
        Ok(self)
    }

    /// Works out the changes that sign a request, with a random nonce where the scheme has one.
    ///
    /// Without the `std` feature there is no randomness: use
    /// [`sign_with_nonce`](Self::sign_with_nonce).
    pub fn sign(&self, request: &Request<'_>) -> Result<Signed, Error> {
        self.sign_stamped(request, &self.stamp(None)?)
    }

    /// As [`sign`](Self::sign), with the caller's nonce or delivery id.
    pub fn sign_with_nonce(&self, request: &Request<'_>, nonce: &str) -> Result<Signed, Error> {
        self.sign_stamped(request, &self.stamp(Some(nonce))?)
    }

    /// Signs a body alone, for a scheme that signs no method or URL. Any other is refused.
    ///
    /// ```
    /// use countersign::{Signer, schemes::Stripe};
    ///
    /// let signed = Signer::new(Stripe, "whsec_test")?.sign_body(r#"{"id":"evt_1"}"#)?;
    /// assert!(signed.header("Stripe-Signature").unwrap().starts_with("t="));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sign_body(&self, body: impl AsRef<[u8]>) -> Result<Signed, Error> {
        let no_headers: [(&str, &str); 0] = [];
        let request = Request::new("POST", "http://localhost/", &no_headers);
        let request = request.with_body(body.as_ref());
        let signed = self.sign(&request)?;
        let message = signed.over(&request, |sent| {
            self.scheme
                .record_first_message(&View::new(sent, &self.settings))
        })?;
        let made_up = [Field::Method, Field::Origin, Field::Path, Field::Query];
        match made_up.into_iter().find(|&field| message.covers(field)) {
            Some(field) => Err(Error::malformed(
                self.spec.id(),
                format!("signs the {} too: use `sign`", field.as_str()),
            )),
            None => Ok(signed),
        }
    }

    pub(crate) fn stamp(&self, nonce: Option<&str>) -> Result<Stamp, Error> {
        let wants_random = nonce.is_none() && self.spec.nonce_use().is_some();
        Ok(Stamp {
            now: if self.spec.window().is_some() {
                self.settings.clock.now()?
            } else {
                self.settings.clock.now().unwrap_or(0)
            },
            time_text: None,
            chosen_nonce: nonce.map(String::from),
            random_nonce: wants_random
                .then(|| nonce::random(self.spec.nonce_style))
                .flatten(),
            key_id: self.key_id.clone(),
            algorithm: self.ring.keys.first().ok_or(Error::UnknownKey)?.algorithm,
            certificates: self.ring.certificates.clone(),
        })
    }

    pub(crate) fn sign_stamped(
        &self,
        request: &Request<'_>,
        stamp: &Stamp,
    ) -> Result<Signed, Error> {
        let mut signatures = Signatures::default();
        self.add_signatures(request, stamp, &mut signatures)?;
        Ok(signatures.changes)
    }

    /// Signs with each key. Any `signatures` so far must have been made with this stamp.
    pub(crate) fn add_signatures(
        &self,
        request: &Request<'_>,
        stamp: &Stamp,
        signatures: &mut Signatures,
    ) -> Result<(), Error> {
        for ring in self.rings() {
            let algorithm = ring.keys.first().ok_or(Error::UnknownKey)?.algorithm;
            let stamp = &Stamp {
                algorithm,
                ..stamp.clone()
            };
            let parts = self.signatures_under(ring, request, stamp, 0)?;
            let view = View::new(request, &self.settings);
            let changes = self.scheme.changes_for(&view, stamp, &parts)?;
            let added = signatures.add(&self.spec, changes, algorithm.is_public_key());
            added.map_err(|why| Error::malformed(FURTHER_KEY, why))?;
        }
        Ok(())
    }

    fn rings(&self) -> impl Iterator<Item = &KeyRing> {
        [&self.ring]
            .into_iter()
            .chain(&self.further_rings)
            .map(|ring| &**ring)
    }

    /// Each part's signature over one of its forms, as the request will be once it is stamped.
    pub(crate) fn signatures(
        &self,
        request: &Request<'_>,
        stamp: &Stamp,
        form: usize,
    ) -> Result<Vec<(usize, Vec<u8>)>, Error> {
        self.signatures_under(&self.ring, request, stamp, form)
    }

    fn signatures_under(
        &self,
        ring: &KeyRing,
        request: &Request<'_>,
        stamp: &Stamp,
        form: usize,
    ) -> Result<Vec<(usize, Vec<u8>)>, Error> {
        let placeholder =
            self.scheme
                .changes_for(&View::new(request, &self.settings), stamp, &[])?;
        placeholder.over(request, |drafted| {
            let drafted = View::new(drafted, &self.settings);
            let claim = self.scheme.first_claim(&drafted)?;
            let sign_part = |part| {
                let is_wanted = |algorithm| claim.signatures_for(part, algorithm).next().is_some();
                let key = ring
                    .keys
                    .iter()
                    .find(|key| is_wanted(key.algorithm))
                    .ok_or(Error::UnknownKey)?;
                let mut sink = key.start(claim.derivation.as_deref());
                self.scheme.hash_message(
                    &drafted,
                    &claim,
                    part,
                    claim.form(part, form),
                    &mut sink,
                )?;
                Ok((part, key.sign(sink)?))
            };
            claim.signed_parts().map(sign_part).collect()
        })
    }
}

impl fmt::Debug for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Signer")
            .field("scheme", &self.spec.id())
            .field("key", &self.ring.secrets)
            .finish_non_exhaustive()
    }
}
