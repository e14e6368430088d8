//! The settings that only one scheme takes.

use std::sync::Arc;

use super::{Problem, SchemeSettings};
use crate::{IntoScheme, SignatureScheme, schemes};

/// Each family's ids, its options that are given, and the sentence that says whose those are.
fn families(settings: &SchemeSettings) -> [(&[&str], Option<&str>, &str); 3] {
    let first_given = |options: &[(&'static str, bool)]| {
        let given = options.iter().find(|(_, is_given)| *is_given);
        given.map(|(name, _)| *name)
    };
    [
        (
            &["aws-sigv4", "aws-sigv4-query"],
            first_given(&[
                ("region", settings.region.is_some()),
                ("service", settings.service.is_some()),
            ]),
            "{region} and {service} are for aws-sigv4",
        ),
        (
            &["rfc9421"],
            first_given(&[
                ("require", !settings.require.is_empty()),
                ("label", settings.label.is_some()),
                ("tag", settings.tag.is_some()),
                ("only_key_id", settings.only_key_id.is_some()),
                ("algorithm", settings.algorithm.is_some()),
            ]),
            "{require}, {label}, {tag}, {only_key_id} and {algorithm} are for rfc9421",
        ),
        (
            &["sheen"],
            first_given(&[("accept_either", settings.accept_either)]),
            "{accept_either} is for sheen",
        ),
    ]
}

pub(super) fn refuse_those_of_others(settings: &SchemeSettings, id: &str) -> Result<(), Problem> {
    for (ids, given, whose) in families(settings) {
        if let Some(name) = given.filter(|_| !ids.contains(&id)) {
            return Err(Problem::_new(&[name], "", whose));
        }
    }
    Ok(())
}

/// The scheme with this id, if one of its own options is given.
pub(super) fn apply(
    settings: &SchemeSettings,
    id: &str,
) -> Result<Option<Arc<dyn SignatureScheme>>, Problem> {
    let mut families = families(settings).into_iter();
    if !families.any(|(ids, given, _)| ids.contains(&id) && given.is_some()) {
        return Ok(None);
    }
    Ok(Some(match id {
        #[cfg(feature = "aws")]
        "aws-sigv4" => sigv4(settings, schemes::AwsSigV4::header()),
        #[cfg(feature = "aws")]
        "aws-sigv4-query" => sigv4(settings, schemes::AwsSigV4::query()),
        #[cfg(feature = "rfc9421")]
        "rfc9421" => rfc9421(settings)?,
        "sheen" => schemes::Sheen.accept_either().into_scheme(),
        // This is a user's own scheme, under the id of one that the build lacks.
        _ => return Err(Problem::_new(&["scheme"], id, " takes no options")),
    }))
}

#[cfg(feature = "aws")]
fn sigv4(settings: &SchemeSettings, mut scheme: schemes::AwsSigV4) -> Arc<dyn SignatureScheme> {
    if let Some(region) = &settings.region {
        scheme = scheme.with_region(region);
    }
    if let Some(service) = &settings.service {
        scheme = scheme.with_service(service);
    }
    scheme.into_scheme()
}

#[cfg(feature = "rfc9421")]
fn rfc9421(settings: &SchemeSettings) -> Result<Arc<dyn SignatureScheme>, Problem> {
    let mut scheme = schemes::Rfc9421::new();
    if let Some(name) = &settings.algorithm {
        scheme = (scheme.with_algorithm(name)).map_err(Problem::blaming("algorithm"))?;
    }
    for component in &settings.require {
        scheme = scheme.require(component);
    }
    if let Some(label) = &settings.label {
        scheme = scheme.with_label(label);
    }
    if let Some(tag) = &settings.tag {
        scheme = scheme.with_tag(tag);
    }
    if let Some(key_id) = &settings.only_key_id {
        scheme = scheme.with_key_id(key_id);
    }
    Ok(scheme.into_scheme())
}
