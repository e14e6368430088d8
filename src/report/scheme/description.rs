//! All that is told of one scheme.

use serde::Serialize;

use super::{rust_type, sample::Sample, summary::SchemeSummary, template};
use crate::{Registry, conformance::Failure};

/// A scheme in full. It serialises as `countersign schemes ID --json` prints it.
///
/// ```
/// use countersign::{Registry, report::SchemeDescription};
///
/// let slack = SchemeDescription::new(&Registry::builtin(), "slack")?;
/// assert_eq!(slack.signed_string, "v0:{timestamp}:{body}");
/// # Ok::<(), countersign::conformance::Failure>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SchemeDescription {
    /// The id, secret and window.
    #[serde(flatten)]
    pub summary: SchemeSummary,
    /// `headers`, `query` or `body`.
    pub signature_in: &'static str,
    /// The headers that a signed request needs.
    pub headers: Vec<String>,
    /// The signed string, with placeholders. It is empty if a header holds the secret itself.
    pub signed_string: String,
    /// How a Rust program names the scheme. `None` for one that you made in Rust.
    pub rust_type: Option<String>,
    /// The Cargo features that this type needs.
    pub features: Vec<&'static str>,
    /// A request that is signed with a throwaway key.
    pub example: SchemeExample,
}

/// The signed request in a [`SchemeDescription`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SchemeExample {
    /// The method.
    pub method: String,
    /// The absolute URL.
    pub url: String,
    /// Each header's name and value.
    pub headers: Vec<(String, String)>,
    /// The body.
    pub body: String,
    /// What was signed.
    pub signed_string: String,
}

impl SchemeDescription {
    /// Describes the scheme with this id or alias. It fails if there is none, or if the scheme
    /// cannot sign a made-up request.
    pub fn new(registry: &Registry, id: &str) -> Result<Self, Failure> {
        let scheme = registry.try_get(id).map_err(Failure::new)?;
        let (spec, sample) = (scheme.spec(), Sample::new(scheme)?);
        // The user's scheme may replace a built-in one, whose type is then not the one in use.
        let (rust_type, features) = match registry.is_users_own(id) {
            true => rust_type::of_definition(&spec),
            false => rust_type::of_builtin(id),
        }
        .unzip();
        Ok(Self {
            summary: SchemeSummary::new(&spec),
            signature_in: sample.place(),
            headers: sample.needed_headers(),
            signed_string: spec
                .habits
                .template
                .map_or_else(|| template::of(&sample), String::from),
            rust_type,
            features: features.unwrap_or_default(),
            example: SchemeExample::new(sample),
        })
    }
}

impl SchemeExample {
    fn new(
        Sample {
            request,
            transcript,
            ..
        }: Sample,
    ) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let headers = request.headers.into_iter();
        Self {
            method: request.method,
            url: request.url,
            headers: headers.map(|(name, value)| (name, text(&value))).collect(),
            body: text(&request.body),
            signed_string: text(&transcript.to_bytes()),
        }
    }
}
