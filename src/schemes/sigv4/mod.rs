mod canonical;
mod fields;

use alloc::{format, string::String, vec::Vec};
use core::time::Duration;

use canonical::PAYLOAD_HASH;
use fields::{ALGORITHM, Fields, Place, Scope};
use sha2::{Digest, Sha256};

use crate::{
    Error,
    parse::{hex, query, text::digits},
    scheme::*,
};

/// The longest that AWS lets a presigned URL live: a week.
const MAX_EXPIRES: u64 = 604_800;

/// `aws-sigv4` and `aws-sigv4-query`: AWS Signature Version 4.
///
/// ```text
/// X-Amz-Date: YYYYMMDDTHHMMSSZ
/// Authorization: AWS4-HMAC-SHA256 Credential=KEY_ID/SCOPE, SignedHeaders=…, Signature=…
///
/// hex HMAC-SHA256 of AWS4-HMAC-SHA256 \n TIME \n SCOPE \n hex SHA-256 of the canonical request
/// ```
///
/// The access key id goes to the key look-up. Pin the region and service, or a request signed for
/// any other under the same key is accepted. The signer takes the key id, region and service from
/// its settings, then from the request's earlier signature, and last uses `default`, `us-east-1`
/// and `execute-api`.
///
/// ```
/// use countersign::{Verifier, schemes::AwsSigV4};
///
/// let scheme = AwsSigV4::header().with_region("eu-west-1").with_service("execute-api");
/// let verifier = Verifier::new(scheme, "the secret access key")?;
/// # Ok::<(), countersign::ConfigError>(())
/// ```
#[derive(Debug, Clone)]
pub struct AwsSigV4 {
    place: Place,
    region: Option<String>,
    service: Option<String>,
    expires: Option<Duration>,
}

impl AwsSigV4 {
    /// `aws-sigv4`, signed in the `Authorization` header.
    pub fn header() -> Self {
        Self {
            place: Place::Header,
            region: None,
            service: None,
            expires: None,
        }
    }

    /// `aws-sigv4-query`: a presigned URL, valid for its `X-Amz-Expires`. Outside S3 that may be
    /// left out, and the window then applies.
    pub fn query() -> Self {
        Self {
            place: Place::Query,
            ..Self::header()
        }
    }

    /// Signs for this region, and accepts no other.
    #[must_use]
    pub fn with_region(self, region: impl Into<String>) -> Self {
        Self {
            region: Some(region.into()),
            ..self
        }
    }

    /// Signs for this service, and accepts no other.
    #[must_use]
    pub fn with_service(self, service: impl Into<String>) -> Self {
        Self {
            service: Some(service.into()),
            ..self
        }
    }

    /// How long the URLs that the signer presigns live: an hour by default, a week at most.
    #[must_use]
    pub fn with_expiry(self, expires: Duration) -> Self {
        Self {
            expires: Some(expires),
            ..self
        }
    }

    fn check_scope(&self, fields: &Fields, scope: &Scope<'_>) -> Result<(), Error> {
        for (what, pinned, named) in [
            ("region", &self.region, scope.region),
            ("service", &self.service, scope.service),
        ] {
            if let Some(pinned) = pinned.as_deref().filter(|&pinned| pinned != named) {
                return Err(Error::malformed(
                    "the credential",
                    format!("is not for the {what} {pinned}"),
                ));
            }
        }
        if fields.time.get(..8) != Some(scope.date) {
            return Err(Error::malformed(
                "the credential",
                "has another date than X-Amz-Date",
            ));
        }
        Ok(())
    }

    /// `host`, the content type and every `x-amz-` header: a proxy may change the rest.
    fn headers_to_sign(&self, request: &View<'_>) -> String {
        let mut names = Vec::from([String::from("host")]);
        if self.place == Place::Header {
            names.push("x-amz-date".into());
        }
        request.headers().for_each(&mut |name, _| {
            let name = name.to_ascii_lowercase();
            if name == "content-type" || name.starts_with("x-amz-") {
                names.push(name);
            }
        });
        names.sort();
        names.dedup();
        names.join(";")
    }
}

impl SignatureScheme for AwsSigV4 {
    fn spec(&self) -> Spec {
        Spec::builtin(
            if self.place == Place::Header {
                "aws-sigv4"
            } else {
                "aws-sigv4-query"
            },
            Algorithm::HmacSha256,
        )
        .with_key(
            KeyFormat::Text,
            "the secret access key (not the access key id), as text",
        )
        .with_window(Duration::from_secs(300))
        .with_key_ids()
        .with_query_needed()
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let fields = Fields::read(request, self.place)?;
        let scope = fields.scope()?;
        claim.add_signature("Signature", fields.signature.as_bytes(), HEX_SHA256)?;
        claim.set_time(
            "X-Amz-Date",
            fields.time.clone().into_bytes(),
            TimeFormat::Iso8601Basic,
        )?;
        self.check_scope(&fields, &scope)?;
        fields.header_names()?;
        if let Some(expires) = &fields.expires {
            let seconds = digits(expires.as_bytes()).filter(|&seconds| seconds <= MAX_EXPIRES);
            let seconds = seconds
                .ok_or_else(|| Error::malformed("X-Amz-Expires", "is not 0 to 604800 seconds"))?;
            claim.set_lifetime(Duration::from_secs(seconds));
        }
        claim.derive_key(
            b"AWS4",
            &[scope.date, scope.region, scope.service, "aws4_request"].map(str::as_bytes),
        );
        Ok(())
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        let fields = Fields::read(request, self.place)?;
        message
            .literal(ALGORITHM)
            .literal("\n")
            .put(Field::Time, claim.time_text())
            .literal("\n");
        message.literal(fields.scope()?.text).literal("\n");
        message.sha256_hex_of(|inner| canonical::write(request, &fields, self.place, inner))
    }

    fn attach(&self, request: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        let earlier = Fields::read(request, self.place).ok();
        let earlier_scope = earlier.as_ref().and_then(|fields| fields.scope().ok());
        let key_id = draft
            .key_id()
            .or(earlier_scope.as_ref().map(|scope| scope.key_id))
            .unwrap_or("default");
        let region = self
            .region
            .as_deref()
            .or(earlier_scope.as_ref().map(|scope| scope.region))
            .unwrap_or("us-east-1");
        let service = self
            .service
            .as_deref()
            .or(earlier_scope.as_ref().map(|scope| scope.service))
            .unwrap_or("execute-api");
        let time = draft.time(TimeFormat::Iso8601Basic)?;
        let credential = format!(
            "{key_id}/{}/{region}/{service}/aws4_request",
            time.get(..8).unwrap_or_default()
        );
        let names = earlier.as_ref().map_or_else(
            || self.headers_to_sign(request),
            |fields| fields.signed_headers.clone(),
        );
        if self.place == Place::Header && names.split(';').any(|name| name == "authorization") {
            return Err(Error::malformed(
                "SignedHeaders",
                "lists authorization, which holds the signature",
            ));
        }
        let signature = draft.signature(0, Encoding::Hex);

        if request
            .header(PAYLOAD_HASH)?
            .is_some_and(|stated| stated.iter().all(u8::is_ascii_hexdigit))
        {
            draft.set_header(
                PAYLOAD_HASH,
                hex::encode(Sha256::digest(request.request().body)),
            )?;
        }
        if self.place == Place::Header {
            draft.set_header("X-Amz-Date", time)?;
            let value = format!(
                "{ALGORITHM} Credential={credential}, SignedHeaders={names}, Signature={signature}"
            );
            return draft.set_header("Authorization", value);
        }
        let expires = self.expires.map(|expires| format!("{}", expires.as_secs()));
        let expires = expires
            .as_deref()
            .or(earlier
                .as_ref()
                .and_then(|fields| fields.expires.as_deref()))
            .unwrap_or("3600");
        let parameters = [
            ("X-Amz-Algorithm", ALGORITHM),
            ("X-Amz-Credential", &credential),
            ("X-Amz-Date", &time),
            ("X-Amz-Expires", expires),
            ("X-Amz-SignedHeaders", &names),
            ("X-Amz-Signature", &signature),
        ];
        draft.set_query(query::with_parameters(request.raw_query(), &parameters));
        Ok(())
    }

    fn key_id(&self, request: &View<'_>) -> Result<Option<String>, Error> {
        match Fields::read(request, self.place) {
            Err(Error::MissingSignature { .. }) => Ok(None),
            fields => Ok(Some(fields?.scope()?.key_id.into())),
        }
    }
}
