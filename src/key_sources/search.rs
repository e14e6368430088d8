//! Finding one request's keys: in the cache, or by a fetch.

use std::{fmt::Display, time::Duration};

use super::{
    document::Document,
    fetches::{Cause, Fetch},
    parsed::Fingerprint,
    publisher::{Place, Publisher},
    source::KeySource,
};
use crate::{Error, Request, Secret, Verified, Verifier, scheme::Claim, system::runtime::within};

/// How long a request waits for a refresh, before it makes do with the key that it has.
pub(crate) const PATIENCE: Duration = Duration::from_secs(1);
const MIN_LIFETIME: Duration = Duration::from_secs(60);
const MAX_LIFETIME: Duration = Duration::from_secs(24 * 3600);

impl KeySource {
    /// Verifies a request with the key that it names. It does not look for replays.
    ///
    /// [`Error::Unavailable`] means that the request may be genuine: answer 503.
    pub async fn verify(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
    ) -> Result<Verified, Error> {
        let (keyed, key_id) = self.key(verifier, request, PATIENCE).await?;
        verify_as(&keyed, request, key_id.as_deref())
    }

    /// The keys to verify a request with, for [`Verifier::with_keys`]. They prove nothing yet.
    ///
    /// Nothing is fetched for a request that no key could save, or if `verifier` has keys already.
    pub async fn keys_for(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
    ) -> Result<Vec<Secret>, Error> {
        let (keyed, _) = self.key(verifier, request, PATIENCE).await?;
        Ok(keyed.ring.secrets.clone())
    }

    /// `verifier` with the request's keys, and the id that names their holder.
    pub(crate) async fn key(
        &self,
        verifier: &Verifier,
        request: &Request<'_>,
        patience: Duration,
    ) -> Result<(Verifier, Option<String>), Error> {
        if !verifier.ring.keys.is_empty() {
            return Ok((verifier.clone(), None));
        }
        self.check_scheme(verifier.spec()).map_err(failed)?;
        let key_id = verifier.key_id(request)?;
        // With no keys, a request that passes every other check fails as `UnknownKey`.
        match verify_as(verifier, request, key_id.as_deref()) {
            Ok(_) | Err(Error::UnknownKey) => {}
            Err(error) => return Err(error),
        }
        let search = Search {
            source: self,
            verifier,
            place: self.publisher.locate(verifier.spec(), key_id.as_deref())?,
            now: verifier.config.settings.clock.now()?,
        };
        let keyed = search.run(request, patience).await?;
        Ok((keyed, key_id.map(|id| verifier.spec().identity_of(&id))))
    }
}

/// Tries only the signatures that name this key. Otherwise someone could publish another's key as
/// his own, and be credited with the other's requests.
fn verify_as(
    verifier: &Verifier,
    request: &Request<'_>,
    key_id: Option<&str>,
) -> Result<Verified, Error> {
    let (view, mut claim) = (verifier.view(request).for_key_id(key_id), Claim::new());
    let matches = verifier.accept(&view, &mut claim, None)?;
    let mut verified = verifier.verdict(&claim, &matches);
    verified.key_id = key_id.map(Into::into);
    Ok(verified)
}

struct Search<'a> {
    source: &'a KeySource,
    verifier: &'a Verifier,
    place: Place<'a>,
    now: u64,
}

struct Found {
    keyed: Verifier,
    /// The keys were fetched for this very request, so the source has nothing newer.
    is_latest: bool,
}

impl Search<'_> {
    async fn run(&self, request: &Request<'_>, patience: Duration) -> Result<Verifier, Error> {
        let may_be_replaced = |found: &Found| {
            !found.is_latest
                && self.source.publisher.may_reuse(&self.place)
                && found.keyed.verify(request) == Err(Error::Mismatch)
        };
        let found = self.find(patience).await?;
        if !may_be_replaced(&found) {
            return Ok(found.keyed);
        }
        let found = self.fetch(Cause::UnknownKey).await?;
        if may_be_replaced(&found) {
            return Err(self.too_soon("the signature does not match the cached key"));
        }
        Ok(found.keyed)
    }

    async fn find(&self, patience: Duration) -> Result<Found, Error> {
        let Some((keys, overdue)) = self.cached() else {
            return self.fetch(Cause::UnknownKey).await;
        };
        match overdue {
            None => {}
            Some(overdue) if overdue >= self.source.outage_limit => {
                return self.fetch(Cause::Refresh).await;
            }
            Some(_) => {
                let fetch = self.join_or_begin(Cause::Refresh)?;
                if let Some(Ok(document)) = within(patience, fetch.outcome()).await {
                    return self.pick(&document, fetch.is_own);
                }
            }
        }
        Ok(Found {
            keyed: self.keyed(keys)?,
            is_latest: false,
        })
    }

    /// The keys in the cache, and how long ago their lifetime ended if it has.
    fn cached(&self) -> Option<(Vec<Secret>, Option<Duration>)> {
        let (source, place) = (self.source, &self.place);
        let (document, age) = source.fetches.cache().get(place.location, self.now)?;
        let lifetime = document.lifetime.unwrap_or(source.default_lifetime);
        let lifetime = lifetime.clamp(MIN_LIFETIME.max(source.rate.pause), MAX_LIFETIME);
        Some((
            document.select(place.id, self.now)?,
            age.checked_sub(lifetime),
        ))
    }

    async fn fetch(&self, cause: Cause) -> Result<Found, Error> {
        let fetch = self.join_or_begin(cause)?;
        let document = fetch.outcome().await.map_err(failed)?;
        self.pick(&document, fetch.is_own)
    }

    fn join_or_begin(&self, cause: Cause) -> Result<Fetch, Error> {
        let (source, location, now) = (self.source, self.place.location, self.now);
        let (publisher, network) = (source.publisher.clone(), source.network.clone());
        let owned = location.to_owned();
        let load = async move { publisher.load(&owned, &network, now).await };
        let fetches = &source.fetches;
        fetches
            .join_or_begin(location, cause, source.rate, now, load)
            .map_err(failed)
    }

    /// Only the latest document proves that there is no such key. After any other, the key may be
    /// new, and its sender must be told to try again.
    fn pick(&self, document: &Document, is_latest: bool) -> Result<Found, Error> {
        match document.select(self.place.id, self.now) {
            Some(keys) => self.keyed(keys).map(|keyed| Found { keyed, is_latest }),
            None if is_latest => Err(Error::UnknownKey),
            None => Err(self.too_soon("the key is not known")),
        }
    }

    fn keyed(&self, keys: Vec<Secret>) -> Result<Verifier, Error> {
        let (fetches, fingerprint) = (&self.source.fetches, Fingerprint::of(&keys));
        if let Some(ring) = fetches.parsed().get(&fingerprint, self.verifier.spec()) {
            let config = self.verifier.config.clone();
            return Ok(Verifier { config, ring });
        }
        let keyed = self.parse(keys)?;
        fetches.parsed().insert(fingerprint, &keyed);
        Ok(keyed)
    }

    /// A set may hold keys for other algorithms, which are left out.
    fn parse(&self, mut keys: Vec<Secret>) -> Result<Verifier, Error> {
        let with = |keys: Vec<Secret>| self.verifier.clone().with_keys(keys);
        if keys.len() > 1 {
            keys.retain(|key| with(vec![key.clone()]).is_ok());
        }
        let keyed = with(keys).map_err(failed)?;
        // Anyone can read a published key, so as a shared secret it would let anyone sign.
        let is_published = !matches!(self.source.publisher, Publisher::Custom(_));
        let mut ring = keyed.ring.keys.iter();
        if is_published && ring.any(|key| !key.algorithm.is_public_key()) {
            return Err(failed("the scheme would take a public key for a secret"));
        }
        Ok(keyed)
    }

    fn too_soon(&self, problem: &str) -> Error {
        let pause = self.source.rate.pause.as_secs();
        Error::unavailable(format!(
            "{problem}, and its source is asked only once in {pause} s"
        ))
    }
}

fn failed(why: impl Display) -> Error {
    Error::unavailable(format!("the key could not be fetched: {why}"))
}
