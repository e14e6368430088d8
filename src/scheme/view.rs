//! A request as a scheme sees it.

use alloc::{format, string::String, vec::Vec};
use core::time::Duration;

use crate::{
    Error, Headers, Limit, Request,
    error::limit::{MAX_BUFFERED_BODY, MAX_HEADER_LENGTH},
    parse::{
        text::{has_control, is_media_type, is_token},
        url::split_query,
    },
    request::{Name, headers::values_of, look_up::Header},
    scheme::settings::Settings,
};

/// A request as a scheme sees it: with the mount prefix, origin and limits applied.
#[derive(Clone, Copy)]
pub struct View<'a> {
    request: &'a Request<'a>,
    settings: &'a Settings,
    has_body: bool,
    looked_up_key: Option<&'a str>,
}

impl<'a> View<'a> {
    pub(crate) fn new(request: &'a Request<'a>, settings: &'a Settings) -> Self {
        Self {
            request,
            settings,
            has_body: true,
            looked_up_key: None,
        }
    }

    /// The view of a request whose body is still arriving.
    pub(crate) fn head(request: &'a Request<'a>, settings: &'a Settings) -> Self {
        Self {
            has_body: false,
            ..Self::new(request, settings)
        }
    }

    /// Says that the verifier's keys were looked up by this id, so that a scheme with several
    /// signatures can leave out those that name another.
    pub(crate) fn for_key_id(self, looked_up_key: Option<&'a str>) -> Self {
        Self {
            looked_up_key,
            ..self
        }
    }

    pub(crate) fn looked_up_key(&self) -> Option<&'a str> {
        self.looked_up_key
    }

    /// The status code, if this is a response.
    pub(crate) fn status(&self) -> Option<u16> {
        self.request.status
    }

    /// The request that this response answers, if the caller gave it.
    pub(crate) fn answered(&self) -> Option<Self> {
        let request = self.request.answered?;
        Some(Self { request, ..*self })
    }

    /// The window that the verifier was given in place of the scheme's.
    pub(crate) fn configured_window(&self) -> Option<Duration> {
        self.settings.window
    }

    /// The method, as sent. [`Message::method`](super::Message::method) writes it in upper case.
    pub fn method(&self) -> Result<&'a str, Error> {
        let method = self.request.method;
        if is_token(method) {
            Ok(method)
        } else {
            Err(Error::malformed("the method", "is not an HTTP token"))
        }
    }

    /// The path as on the wire, less the mount prefix, and the query without its `?`.
    pub fn path_and_query(&self) -> Result<(&'a str, Option<&'a str>), Error> {
        // A line feed here could stand in for a separator in the signed string.
        if has_control(self.request.target.as_bytes()) {
            return Err(Error::malformed(
                "the request target",
                "holds a control character",
            ));
        }
        let (path, query) = split_query(self.request.target);
        let below_mount = self
            .settings
            .mount_prefix
            .as_deref()
            .and_then(|prefix| path.strip_prefix(prefix));
        let path = below_mount
            .filter(|rest| rest.is_empty() || rest.starts_with('/'))
            .unwrap_or(path);
        Ok((if path.is_empty() { "/" } else { path }, query))
    }

    /// The path and query, rejoined.
    pub(crate) fn target(&self) -> Result<String, Error> {
        let (path, query) = self.path_and_query()?;
        Ok(query.map_or_else(|| path.into(), |query| format!("{path}?{query}")))
    }

    /// The spellings of what follows the origin in a signed URL. A URL that was registered with no
    /// path arrives as `/`, so the root has two.
    pub(crate) fn url_targets(&self) -> Result<impl Iterator<Item = String> + use<>, Error> {
        let target = self.target()?;
        let pathless = (self.path_and_query()?.0 == "/").then(|| target[1..].into());
        Ok([Some(target), pathless].into_iter().flatten())
    }

    /// The query without any check, for telling whether a request is signed at all.
    pub(crate) fn raw_query(&self) -> &'a str {
        split_query(self.request.target).1.unwrap_or("")
    }

    /// The public origin, such as `https://example.com`: the configured one, or else the request's.
    pub fn origin(&self) -> Result<&'a str, Error> {
        let origin = self
            .trusted_origin()
            .or(self.request.origin)
            .ok_or(Error::UnknownOrigin)?;
        if has_control(origin.as_bytes()) {
            return Err(Error::malformed("the origin", "holds a control character"));
        }
        Ok(origin)
    }

    /// The host and port: the configured origin's, or else the `Host` header, or else the URL's.
    pub fn authority(&self) -> Result<&'a [u8], Error> {
        let of = |origin: &'a str| {
            origin
                .split_once("://")
                .map(|(_, authority)| authority.as_bytes())
        };
        let authority = match self.trusted_origin() {
            Some(origin) => of(origin),
            None => self
                .header("host")?
                .or(self.request.origin.and_then(of))
                .or(self.request.authority.map(str::as_bytes)),
        };
        match authority {
            Some(authority) if has_control(authority) => {
                Err(Error::malformed("host", "holds a control character"))
            }
            authority => authority.ok_or(Error::UnknownOrigin),
        }
    }

    fn trusted_origin(&self) -> Option<&'a str> {
        self.settings
            .origin
            .as_deref()
            .or(self.request.proxied_origin)
    }

    /// A header's value, trimmed. It may be repeated only with the same value.
    pub fn header(&self, name: &str) -> Result<Option<&'a [u8]>, Error> {
        self.look_up([name])[0].optional()
    }

    /// Finds several headers in one scan.
    pub(crate) fn look_up<'n, const COUNT: usize>(
        &self,
        names: [&'n str; COUNT],
    ) -> [Header<'n, 'a>; COUNT] {
        let mut wanted = names.map(Header::named);
        self.request.headers.look_up(&mut wanted);
        wanted
    }

    /// As [`look_up`](Self::look_up), for names that are prepared.
    pub(crate) fn look_up_prepared<'n, const COUNT: usize>(
        &self,
        names: [&'n Name; COUNT],
    ) -> [Header<'n, 'a>; COUNT] {
        let mut wanted = names.map(Header::prepared);
        self.request.headers.look_up(&mut wanted);
        wanted
    }

    /// The header that marks the scheme. Without it, the error is `missing_signature`.
    pub fn signature_header(&self, name: &str) -> Result<&'a [u8], Error> {
        self.look_up([name])[0].signature()
    }

    /// Any other header that must be there. Without it, the error is `malformed`.
    pub fn required_header(&self, name: &str) -> Result<&'a [u8], Error> {
        self.look_up([name])[0].required()
    }

    /// A header as text, where an empty value counts as none.
    pub(crate) fn text_header(&self, name: &str) -> Result<Option<&'a str>, Error> {
        let value = self.header(name)?.filter(|value| !value.is_empty());
        value
            .map(|value| str::from_utf8(value).map_err(|_| Error::malformed(name, "is not UTF-8")))
            .transpose()
    }

    /// The trimmed values of a signed header that may be repeated, in order. There is at least one.
    pub(crate) fn header_values(&self, name: &str) -> Result<Vec<&'a [u8]>, Error> {
        let mut values = Vec::new();
        values_of(self.request.headers, name, |value| {
            values.push(value.trim_ascii())
        });
        if values.is_empty() {
            return Err(Error::missing_field(name));
        }
        Limit::HeaderLength.check(
            values.iter().map(|value| value.len() + 1).sum::<usize>() - 1,
            MAX_HEADER_LENGTH,
        )?;
        if values.iter().any(|value| value.contains(&b'\n')) {
            return Err(Error::malformed(name, "holds a line feed"));
        }
        Ok(values)
    }

    /// Whether `Content-Type` names this type, whatever its case and parameters.
    pub(crate) fn has_media_type(&self, wanted: &str) -> Result<bool, Error> {
        Ok(self
            .header("content-type")?
            .is_some_and(|value| is_media_type(value, wanted)))
    }

    /// Every header, with no check on repeats or length.
    pub fn headers(&self) -> &'a dyn Headers {
        self.request.headers
    }

    /// The whole body, for a scheme that must parse it. Pass the error on with `?`.
    ///
    /// Asking gives up streaming in constant memory. A scheme that only signs the body calls
    /// [`Message::body`](super::Message::body) instead.
    pub fn whole_body(&self) -> Result<&'a [u8], Error> {
        if !self.has_body {
            return Err(Error::BodyPending);
        }
        Limit::BodyLength.check(self.request.body.len(), MAX_BUFFERED_BODY)?;
        Ok(self.request.body)
    }

    /// Whether the verifier accepts a body that the sender chose not to sign.
    pub fn allows_unsigned_body(&self) -> bool {
        self.settings.allow_unsigned_body
    }

    pub(crate) fn request(&self) -> &'a Request<'a> {
        self.request
    }
}

impl core::fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.request.fmt(f)
    }
}
