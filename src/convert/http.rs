//! Reading and signing the `http` crate's requests, and answering with its responses.

use http::{
    HeaderMap, HeaderName, HeaderValue, Method, Response, StatusCode, Uri, header::CONTENT_TYPE,
    request::Parts,
};

use crate::{Error, Headers, Request, Signed, Signer, request::look_up::Header, scheme::Rejection};

impl Headers for HeaderMap {
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a str, &'a [u8])) {
        for (name, value) in self {
            visit(name.as_str(), value.as_bytes());
        }
    }

    /// Asking the map saves 0.15 of the HMAC's own time at 1 KiB, against a scan of 20 headers.
    fn look_up<'a>(&'a self, wanted: &mut [Header<'_, 'a>]) {
        for header in wanted {
            let values = match header.parsed_name {
                Some(name) => self.get_all(name),
                None => self.get_all(header.name()),
            };
            for value in values {
                header.add_value(value.as_bytes());
            }
        }
    }
}

/// A received head. The URI's origin is the client's word, so it is not believed.
impl<'a> From<&'a Parts> for Request<'a> {
    fn from(parts: &'a Parts) -> Self {
        Self::from_http(&parts.method, &parts.uri, &parts.headers)
    }
}

/// A received request. The URI's origin is the client's word, so it is not believed.
impl<'a, B: AsRef<[u8]>> From<&'a http::Request<B>> for Request<'a> {
    fn from(request: &'a http::Request<B>) -> Self {
        Self::from_http(request.method(), request.uri(), request.headers())
            .with_body(request.body().as_ref())
    }
}

impl<'a> Request<'a> {
    pub(crate) fn from_http(method: &'a Method, uri: &'a Uri, headers: &'a HeaderMap) -> Self {
        let authority = uri.authority().map(|authority| authority.as_str());
        let target = uri.path_and_query().map_or("", |target| target.as_str());
        Self::received(method.as_str(), authority, target, headers)
    }
}

impl<B: From<String>> From<Rejection> for Response<B> {
    fn from(rejection: Rejection) -> Self {
        json_response(rejection.status(), rejection.body().to_owned()).map(B::from)
    }
}

/// An empty body gets no content type.
pub(crate) fn json_response<B: AsRef<[u8]>>(status: u16, body: B) -> Response<B> {
    let mut response = Response::new(body);
    *response.status_mut() =
        StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    if !response.body().as_ref().is_empty() {
        response
            .headers_mut()
            .insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    }
    response
}

impl Signer {
    /// Signs an outgoing request in place. Its body may be a `Vec<u8>`, a `String` or `Bytes`.
    ///
    /// ```
    /// use countersign::{Signer, Verifier, schemes::Starship};
    ///
    /// let mut request = http::Request::post("https://example.com/orders").body(b"{}".to_vec())?;
    /// Signer::new(Starship, "secret")?.sign_http(&mut request)?;
    ///
    /// Verifier::new(Starship, "secret")?.verify(&(&request).into())?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sign_http<B: AsRef<[u8]> + TryFrom<Vec<u8>>>(
        &self,
        request: &mut http::Request<B>,
    ) -> Result<(), Error> {
        let uri = request.uri();
        let port = uri
            .port()
            .map(|port| format!(":{port}"))
            .unwrap_or_default();
        let origin = uri
            .scheme()
            .zip(uri.host())
            .map(|(scheme, host)| format!("{scheme}://{host}{port}"));
        let mut signed = self.sign(&Request {
            origin: origin.as_deref(),
            ..Request::from(&*request)
        })?;

        let uri = signed
            .target()
            .map(|target| with_target(uri, target))
            .transpose()?;
        let unfit = |_| Error::malformed("the signed body", "does not fit the request's body type");
        let body = signed
            .body
            .take()
            .map(B::try_from)
            .transpose()
            .map_err(unfit)?;
        apply_headers(&signed, request.headers_mut())?;
        if let Some(uri) = uri {
            *request.uri_mut() = uri;
        }
        if let Some(body) = body {
            *request.body_mut() = body;
        }
        Ok(())
    }
}

fn with_target(uri: &Uri, target: &str) -> Result<Uri, Error> {
    let mut parts = uri.clone().into_parts();
    parts.path_and_query = target.parse().ok();
    let has_target = parts.path_and_query.is_some();
    Uri::from_parts(parts)
        .ok()
        .filter(|_| has_target)
        .ok_or_else(|| Error::malformed("the signed target", "is not a URI"))
}

/// Makes every change or none.
pub(super) fn apply_headers(signed: &Signed, headers: &mut HeaderMap) -> Result<(), Error> {
    let convert = |(name, value): (&str, &str)| {
        let converted = HeaderName::try_from(name)
            .ok()
            .zip(HeaderValue::try_from(value).ok());
        converted.ok_or_else(|| Error::malformed(name, "cannot be sent as a header"))
    };
    let added = signed
        .headers()
        .map(convert)
        .collect::<Result<Vec<_>, Error>>()?;
    signed
        .removed_headers()
        .for_each(|name| drop(headers.remove(name)));
    for (name, mut value) in added {
        // Keeps the signature out of the request's `Debug` output.
        value.set_sensitive(true);
        headers.insert(name, value);
    }
    Ok(())
}
