use alloc::{format, sync::Arc, vec::Vec};
use core::time::Duration;

use super::unit_spec::unit_spec;
use crate::{Error, parse::query, request::Name, scheme::*};

const V1_SIGNATURE: &str = "x-sheen-signature";
const V2_SIGNATURE: &str = "x-sheen-sig-v2";
const TIMESTAMP: &str = "x-sheen-timestamp";
const NONCE: &str = "x-sheen-nonce";
static HEADERS: [Name; 4] = [
    Name::from_static(V2_SIGNATURE),
    Name::from_static(V1_SIGNATURE),
    Name::from_static(TIMESTAMP),
    Name::from_static(NONCE),
];

const V2_PART: usize = 0;
const V1_PART: usize = 1;

/// `sheen`: [`SheenV1`] and [`SheenV2`] together. It signs with both, and verifies whichever are
/// present.
///
/// An attacker can strip the v2 signature and leave the weaker v1, so prefer [`SheenV2`].
#[derive(Debug, Clone, Copy)]
pub struct Sheen;

impl Sheen {
    /// Settles for either signature, as the vendor's server does. By default all that are present
    /// must verify.
    pub fn accept_either(self) -> impl IntoScheme {
        Rules {
            either_suffices: true,
            ..BOTH
        }
    }
}

/// `sheen-v1`, which signs neither method, path nor nonce.
///
/// ```text
/// x-sheen-timestamp: SECONDS
/// x-sheen-nonce: NONCE          optional
/// x-sheen-signature: hex HMAC-SHA256 of TIMESTAMP body
/// ```
#[derive(Debug, Clone, Copy)]
pub struct SheenV1;

/// `sheen-v2`.
///
/// ```text
/// x-sheen-timestamp: SECONDS
/// x-sheen-nonce: NONCE          optional
/// x-sheen-sig-v2: hex HMAC-SHA256 of METHOD \n TARGET \n TIMESTAMP \n NONCE \n body
/// ```
///
/// `TARGET` is the path and query, either as sent or as the vendor's server normalises it.
#[derive(Debug, Clone, Copy)]
pub struct SheenV2;

unit_spec!(Sheen, SheenV1, SheenV2);

impl IntoScheme for Sheen {
    fn into_scheme(self) -> Arc<dyn SignatureScheme> {
        Arc::new(BOTH)
    }
}

impl IntoScheme for SheenV1 {
    fn into_scheme(self) -> Arc<dyn SignatureScheme> {
        Arc::new(Rules {
            id: "sheen-v1",
            versions: &[V1],
            weakness: Some(Weakness {
                stronger: &["sheen-v2", "sheen"],
                ignores: Some(V2_SIGNATURE),
            }),
            ..BOTH
        })
    }
}

impl IntoScheme for SheenV2 {
    fn into_scheme(self) -> Arc<dyn SignatureScheme> {
        Arc::new(Rules {
            id: "sheen-v2",
            versions: &[V2],
            weakness: None,
            ..BOTH
        })
    }
}

struct Version {
    name: &'static str,
    header: &'static str,
    part: usize,
}

const V1: Version = Version {
    name: "v1",
    header: V1_SIGNATURE,
    part: V1_PART,
};
const V2: Version = Version {
    name: "v2",
    header: V2_SIGNATURE,
    part: V2_PART,
};

struct Rules {
    id: &'static str,
    versions: &'static [Version],
    either_suffices: bool,
    weakness: Option<Weakness>,
}

const BOTH: Rules = Rules {
    id: "sheen",
    versions: &[V2, V1],
    either_suffices: false,
    // It accepts a v1 signature alone.
    weakness: Some(Weakness {
        stronger: &["sheen-v2"],
        ignores: None,
    }),
};

impl SignatureScheme for Rules {
    fn spec(&self) -> Spec {
        let mut spec = Spec::builtin(self.id, Algorithm::HmacSha256)
            .with_key(KeyFormat::Text, "the secret shared with Sheen, as text")
            .with_window(Duration::from_secs(120))
            .with_nonce(NonceUse::SingleUse, NonceStyle::Hex);
        spec.habits.weakness = self.weakness;
        spec
    }

    fn read<'a>(&self, request: &View<'a>, claim: &mut Claim<'a>) -> Result<(), Error> {
        let [signatures @ .., timestamp, nonce] = &request.look_up_prepared(HEADERS.each_ref());
        let mut texts = [None; 2];
        for version in self.versions {
            texts[version.part] = signatures[version.part].optional()?;
        }
        let strongest = &self.versions[0];
        if texts.iter().all(Option::is_none) {
            return Err(Error::missing_signature(strongest.header));
        }
        claim.set_time(TIMESTAMP, timestamp.required()?, TimeFormat::Seconds)?;
        if let Some(nonce) = nonce.optional()?.filter(|nonce| !nonce.is_empty()) {
            claim.set_nonce(NONCE, nonce)?;
        }
        for Version { name, header, part } in self.versions {
            if let Some(text) = texts[*part] {
                claim.add_signature(header, text, HEX_SHA256.for_part(*part).with_version(name))?;
            }
        }
        if self.either_suffices {
            claim.accept_any_part();
        }
        claim.identify_by_part(strongest.part);
        if strongest.part == V2_PART
            && let (_, Some(sent)) = request.path_and_query()?
        {
            if let Some(normalised) = normalise(sent)? {
                claim.add_form(V2_PART, normalised);
            }
            claim.add_form(V2_PART, format!("?{sent}").into());
        }
        Ok(())
    }

    fn write(
        &self,
        request: &View<'_>,
        claim: &Claim<'_>,
        message: &mut Message<'_>,
    ) -> Result<(), Error> {
        if message.part() == V1_PART {
            message.put(Field::Time, claim.time_text()).body();
            return Ok(());
        }
        let ((path, _), query) = (request.path_and_query()?, message.form());
        message.method(request.method()?).literal("\n");
        message
            .put(Field::Path, path)
            .put(Field::Query, query)
            .literal("\n");
        message.put(Field::Time, claim.time_text()).literal("\n");
        message
            .put(Field::Nonce, claim.nonce())
            .literal("\n")
            .body();
        Ok(())
    }

    fn attach(&self, _: &View<'_>, draft: &mut Draft<'_>) -> Result<(), Error> {
        draft.set_header(TIMESTAMP, draft.time(TimeFormat::Seconds)?)?;
        match draft.nonce(None)?.as_str() {
            "" => draft.remove_header(NONCE),
            nonce => draft.set_header(NONCE, nonce)?,
        }
        self.versions.iter().try_for_each(|version| {
            draft.set_header(version.header, draft.signature(version.part, Encoding::Hex))
        })
    }

    fn rejection(&self, error: &Error) -> Option<Rejection> {
        let out_of_range = (408, "TIMESTAMP_OUT_OF_RANGE", "Timestamp out of range");
        let (status, code, text) = match error {
            Error::MissingSignature { .. } | Error::MissingField { .. } => {
                (401, "MISSING_SIGNATURE", "Missing signature headers")
            }
            Error::Malformed { field, .. } if field == TIMESTAMP => out_of_range,
            Error::Stale { .. } | Error::Future { .. } => out_of_range,
            Error::Replayed => (409, "REPLAY_ATTACK_DETECTED", "Replay attack detected"),
            _ => (403, "INVALID_SIGNATURE", "Invalid signature"),
        };
        Some(Rejection::json(
            status,
            format!(r#"{{"error":"{text}","code":"{code}"}}"#),
        ))
    }
}

/// The query as the vendor's server rewrites it, with its `?`. One that is not UTF-8 has no such
/// form.
fn normalise(sent: &str) -> Result<Option<Vec<u8>>, Error> {
    let mut pairs = query::pairs(sent.as_bytes())?;
    if pairs
        .iter()
        .any(|pair| str::from_utf8(&pair.name).is_err() || str::from_utf8(&pair.value).is_err())
    {
        return Ok(None);
    }
    pairs.sort_by(|a, b| query::locale_compare(&a.name, &b.name));
    let mark = if pairs.is_empty() { "" } else { "?" };
    Ok(Some(
        [mark.as_bytes(), &query::form_encode(&pairs)].concat(),
    ))
}
