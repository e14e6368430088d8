//! Recipients, as vectors and tests give them.

use std::sync::Arc;

use serde_json::Value;

use crate::{IntoScheme, SignatureScheme, scheme::Recipient};

/// The options of a vector that name its recipient.
const OPTIONS: [&str; 4] = ["recipient", "environment", "app_id", "service_account"];

/// The scheme, pinned to a made-up recipient if it needs one and has none.
pub fn with_test_recipient(scheme: impl IntoScheme) -> Arc<dyn SignatureScheme> {
    let scheme = scheme.into_scheme();
    let spec = scheme.spec();
    match spec.habits.sample_recipient {
        Some(sample) if spec.lacks_recipient() => scheme.pinned_to(&sample()).unwrap_or(scheme),
        _ => scheme,
    }
}

pub(super) fn to_options(recipient: &Recipient) -> impl Iterator<Item = (String, Value)> {
    let values = [
        Some(&recipient.id),
        recipient.environment.as_ref(),
        recipient.app_id.as_ref(),
        recipient.service_account.as_ref(),
    ];
    let named = OPTIONS.into_iter().zip(values);
    named.filter_map(|(name, value)| Some((name.into(), value?.as_str().into())))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Registry, settings::SchemeSettings};

    /// A scheme takes a setting if some usable recipient has it.
    #[test]
    fn each_scheme_lists_the_recipient_settings_that_it_takes() {
        for (id, scheme) in Registry::builtin().iter() {
            let habits = scheme.spec().habits;
            let sample = habits
                .sample_recipient
                .map_or(Recipient::new("id"), |it| it());
            let takes = |setting: &&str| {
                let mut options: serde_json::Map<_, _> = to_options(&sample).collect();
                options.entry(setting.to_string()).or_insert("1".into());
                options.insert("scheme".into(), id.into());
                let settings = SchemeSettings::try_from(Value::Object(options)).unwrap();
                let pinned = settings.scheme(&Registry::builtin());
                pinned.is_ok_and(|it| !it.spec().lacks_recipient())
            };
            let taken: Vec<&str> = OPTIONS.into_iter().filter(takes).collect();
            assert_eq!(habits.recipient_settings, taken, "{id}");
            assert!(
                !with_test_recipient(scheme).spec().lacks_recipient(),
                "{id}"
            );
        }
    }
}
