//! Working out the public origin of a request that came through a proxy.

use crate::{
    ConfigError, Error, Request,
    parse::url::{default_port, parse_origin, split_port},
    request::headers::values_of,
    scheme::Labelled,
};

const FORWARDED: &str = "forwarded";
const PROTOCOL: &str = "x-forwarded-proto";
const HOST: &str = "x-forwarded-host";
const PORT: &str = "x-forwarded-port";
const TRUSTABLE: [&str; 5] = [PROTOCOL, HOST, PORT, FORWARDED, "host"];

/// Which of a proxy's headers to believe, and which origins they may name.
#[derive(Clone, Default)]
pub(super) struct OriginRules {
    trusted: Vec<&'static str>,
    /// An empty list allows any origin.
    allowed: Vec<String>,
}

impl OriginRules {
    pub fn trust_usual_headers(&mut self) {
        self.trusted = vec![PROTOCOL, HOST, FORWARDED];
    }

    pub fn trust(
        &mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<(), ConfigError> {
        let find = |name: &str| {
            TRUSTABLE
                .into_iter()
                .find(|known| known.eq_ignore_ascii_case(name))
                .ok_or_else(|| {
                    let reason = format!("must be one of {}, not {name:?}", TRUSTABLE.join(", "));
                    ConfigError::setting("a trusted header", reason)
                })
        };
        self.trusted = names
            .into_iter()
            .map(|name| find(name.as_ref()))
            .collect::<Result<_, _>>()?;
        Ok(())
    }

    pub fn allow(
        &mut self,
        origins: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<(), ConfigError> {
        let refuse = |reason| ConfigError::setting("an allowed origin", reason);
        let parse = |origin: &str| {
            let reason = "must be http:// or https://, a host and an optional port, with no path";
            parse_origin(origin)
                .map(String::from)
                .ok_or_else(|| refuse(reason))
        };
        self.allowed = origins
            .into_iter()
            .map(|origin| parse(origin.as_ref()))
            .collect::<Result<_, _>>()?;
        if self.allowed.is_empty() {
            Err(refuse("is missing: the list is empty"))
        } else {
            Ok(())
        }
    }

    /// Whether a request's whole origin can be known, its protocol included.
    pub fn can_tell_origin(&self) -> bool {
        let trusts = |name| self.trusted.contains(&name);
        !self.allowed.is_empty() || trusts(PROTOCOL) || trusts(FORWARDED)
    }

    /// The origin that the sender called, if these rules can tell. One that is not allowed is an
    /// error.
    pub fn origin_of(&self, head: &Request<'_>) -> Result<Option<String>, Error> {
        if self.trusted.is_empty() && self.allowed.is_empty() {
            return Ok(None);
        }
        let reported = self.reported(head);
        if self.allowed.is_empty() {
            let origin = reported.and_then(Reported::to_origin);
            return Ok(origin.as_deref().and_then(parse_origin).map(String::from));
        }
        // The list's own spelling is used, since a vendor signs the URL as it was registered.
        match reported.and_then(|reported| self.allowed.iter().find(|origin| reported.is(origin))) {
            Some(origin) => Ok(Some(origin.clone())),
            None => Err(Error::malformed(
                "the origin",
                "that the request was sent to is not one of those that are allowed",
            )),
        }
    }

    fn reported<'a>(&self, head: &Request<'a>) -> Option<Reported<'a>> {
        let trusted = |name| {
            self.trusted
                .contains(&name)
                .then(|| last_element(head, name))
                .flatten()
        };
        let forwarded = |wanted: &str| {
            let mut pairs = Labelled::new(trusted(FORWARDED)?.as_bytes(), b';', b'=');
            let (_, value) =
                pairs.find(|(name, _)| name.eq_ignore_ascii_case(wanted.as_bytes()))?;
            Some(str::from_utf8(value).ok()?.trim_matches('"'))
        };
        let authority = trusted(HOST).or_else(|| forwarded("host"));
        Some(Reported {
            protocol: trusted(PROTOCOL).or_else(|| forwarded("proto")),
            authority: authority
                .or_else(|| last_element(head, "host"))
                .or(head.authority)?,
            port: trusted(PORT),
        })
    }
}

/// What the trusted headers, or else `Host`, say.
#[derive(Clone, Copy)]
struct Reported<'a> {
    protocol: Option<&'a str>,
    authority: &'a str,
    /// It replaces any port in `authority`.
    port: Option<&'a str>,
}

impl Reported<'_> {
    fn to_origin(self) -> Option<String> {
        let origin = format!("{}://{}", self.protocol?, self.authority);
        let Some(port) = self.port else {
            return Some(origin);
        };
        let portless = split_port(&origin).0;
        Some(if port == default_port(portless) {
            portless.into()
        } else {
            format!("{portless}:{port}")
        })
    }

    /// Case and a default port make no difference. With no protocol reported, either will do.
    fn is(self, allowed: &str) -> bool {
        let protocol = self.protocol.or_else(|| Some(allowed.split_once("://")?.0));
        let in_full = |origin: &str| {
            let (portless, port) = split_port(origin);
            format!("{portless}:{}", port.unwrap_or(default_port(origin))).to_ascii_lowercase()
        };
        Reported {
            protocol,
            authority: self.authority,
            port: self.port,
        }
        .to_origin()
        .is_some_and(|origin| in_full(&origin) == in_full(allowed))
    }
}

/// The nearest proxy wrote the last element. Any before it may be the client's.
fn last_element<'a>(head: &Request<'a>, name: &str) -> Option<&'a str> {
    let mut last = None;
    values_of(head.headers, name, |value| last = Some(value));
    str::from_utf8(last?)
        .ok()?
        .rsplit(',')
        .next()
        .map(str::trim)
}
