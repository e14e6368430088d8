//! Verifying, explaining or signing a request whose method and URL may have been left out.

use std::time::{Duration, UNIX_EPOCH};

use super::Language;
use crate::{
    Error, Headers, OwnedRequest, Request, Signer, Verified, Verifier, explain::Explanation,
    scheme::Spec,
};

/// These stand for what was left out. A scheme that reads one fails, so no request is ever judged by
/// a guess.
const NO_METHOD: &str = "";
const NO_URL: &str = "/\0";

/// One request, as a package's user gives it.
#[allow(missing_docs, missing_debug_implementations)]
pub struct Call<'a, H> {
    pub method: Option<&'a str>,
    pub url: Option<&'a str>,
    pub headers: &'a H,
    pub body: &'a [u8],
    /// The time since the Unix epoch, in place of the clock's.
    pub now: Option<Duration>,
}

/// Why a call has no result.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The request is at fault.
    #[error(transparent)]
    Request(Error),
    /// The caller left out what the scheme with this id reads.
    #[error("{0} needs the request's method and url")]
    LeftOut(String),
}

impl<H: Headers> Call<'_, H> {
    /// The verifier's verdict.
    pub fn verify(&self, verifier: &Verifier) -> Result<Verified, Failure> {
        self.check_query(verifier.spec())?;
        let verdict = match self.now.and_then(|now| UNIX_EPOCH.checked_add(now)) {
            Some(now) => verifier.verify_at(&self.request(), now),
            None => verifier.verify(&self.request()),
        };
        verdict.map_err(|error| self.blame(verifier.spec(), error))
    }

    /// The verdict and its causes. A failure is never the request's.
    pub fn explain<L: Language>(&self, verifier: &Verifier) -> Result<Explanation, Failure> {
        self.check_query(verifier.spec())?;
        if let Err(error) = verifier.transcript(&self.request())
            && let left_out @ Failure::LeftOut(_) = self.blame(verifier.spec(), error)
        {
            return Err(left_out);
        }
        let mut verifier = verifier.clone();
        if let Some(now) = self.now {
            verifier = verifier.with_clock(move || now);
        }
        // The search tries other schemes too, which may read these.
        let (method, url) = (self.method.unwrap_or("POST"), self.url.unwrap_or("/"));
        let request = Request::new(method, url, self.headers).with_body(self.body);
        Ok(L::reword(verifier.explain(&request)))
    }

    /// The whole request, signed. A repeated header is first folded into one, as HTTP allows, since
    /// callers keep headers by name. The URL is empty if none was given.
    pub fn sign(&self, signer: &Signer, nonce: Option<&str>) -> Result<OwnedRequest, Failure> {
        self.check_query(&signer.spec)?;
        let mut request = OwnedRequest::from(&self.request());
        for (name, value) in std::mem::take(&mut request.headers) {
            let mut earlier = request.headers.iter_mut();
            match earlier.find(|(it, _)| it.eq_ignore_ascii_case(&name)) {
                Some((_, list)) => list.extend([b", ", &value[..]].concat()),
                None => request.headers.push((name, value)),
            }
        }
        let mut signer = signer.clone();
        if let Some(now) = self.now {
            signer = signer.with_clock(move || now);
        }
        let signed = match nonce {
            Some(nonce) => signer.sign_with_nonce(&request.as_request(), nonce),
            None => signer.sign(&request.as_request()),
        };
        let signed = signed.map_err(|error| self.blame(&signer.spec, error))?;
        signed.apply_to(&mut request);
        if self.url.is_none() {
            request.url.clear();
        }
        Ok(request)
    }

    fn request(&self) -> Request<'_> {
        let (method, url) = (self.method.unwrap_or(NO_METHOD), self.url.unwrap_or(NO_URL));
        Request::new(method, url, self.headers).with_body(self.body)
    }

    fn check_query(&self, spec: &Spec) -> Result<(), Failure> {
        match self.url.is_none() && spec.habits.needs_query {
            true => Err(Failure::LeftOut(spec.id().into())),
            false => Ok(()),
        }
    }

    fn blame(&self, spec: &Spec, error: Error) -> Failure {
        let is_about = |it| matches!(&error, Error::Malformed { field, .. } if field == it);
        let is_about_url = is_about("the request target") || error == Error::UnknownOrigin;
        if self.method.is_none() && is_about("the method") || self.url.is_none() && is_about_url {
            Failure::LeftOut(spec.id().into())
        } else {
            Failure::Request(error)
        }
    }
}
