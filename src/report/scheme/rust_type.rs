//! How a Rust program names a scheme, and the Cargo features that it needs.

use crate::{
    scheme::{Algorithm, KeyFormat, Spec},
    schemes::builtin::ROWS,
};

type PathAndFeatures = (String, Vec<&'static str>);

pub(super) fn of_builtin(id: &str) -> Option<PathAndFeatures> {
    let row = ROWS.iter().find(|row| row.id == id)?;
    Some((
        format!("countersign::schemes::{}", row.rust_type),
        row.features.into(),
    ))
}

/// `None` unless the scheme was loaded from TOML.
pub(super) fn of_definition(spec: &Spec) -> Option<PathAndFeatures> {
    if !spec.habits.is_from_toml {
        return None;
    }
    let for_algorithm = match spec.algorithms.first()? {
        Algorithm::HmacSha1 => Some("sha1"),
        Algorithm::Ed25519 => Some("ed25519"),
        Algorithm::EcdsaP256Sha256 => Some("p256"),
        other => other.key_type().is_long().then_some("aws-lc"),
    };
    let for_key = (spec.key_format == KeyFormat::PublicKey).then_some("public-keys");
    let for_time = spec.habits.needs_dates.then_some("dates");
    let features = [Some("toml"), for_algorithm, for_key, for_time];
    Some((
        "countersign::declarative::DeclaredScheme".into(),
        features.into_iter().flatten().collect(),
    ))
}
