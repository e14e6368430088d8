//! Recipients, as vectors and tests give them.

use std::{collections::BTreeMap, sync::Arc};

use serde_json::Value;

use super::Failure;
use crate::{IntoScheme, SignatureScheme, scheme::Recipient};

/// The options of a vector that name its recipient.
pub(super) const OPTIONS: [&str; 4] = ["recipient", "environment", "app_id", "service_account"];

/// The scheme, pinned to a made-up recipient if it needs one and has none.
pub fn with_test_recipient(scheme: impl IntoScheme) -> Arc<dyn SignatureScheme> {
    let scheme = scheme.into_scheme();
    let spec = scheme.spec();
    match spec.habits.sample_recipient {
        Some(sample) if spec.lacks_recipient() => scheme.pinned_to(&sample()).unwrap_or(scheme),
        _ => scheme,
    }
}

pub(super) fn from_options(
    options: &BTreeMap<String, Value>,
) -> Result<Option<Recipient>, Failure> {
    let [id, environment, app_id, service_account] = OPTIONS.map(|name| match options.get(name) {
        None => Ok(None),
        Some(Value::String(text)) => Ok(Some(text.clone())),
        Some(_) => Err(Failure::new(format!("the option {name} is not a string"))),
    });
    let recipient = Recipient {
        id: id?.unwrap_or_default(),
        environment: environment?,
        app_id: app_id?,
        service_account: service_account?,
    };
    Ok(Some(recipient).filter(|it| *it != Recipient::default()))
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
    use crate::Registry;

    /// A scheme takes a setting if some usable recipient has it.
    #[test]
    fn each_scheme_lists_the_recipient_settings_that_it_takes() {
        for (id, scheme) in Registry::builtin().iter() {
            let habits = scheme.spec().habits;
            let sample = habits
                .sample_recipient
                .map_or(Recipient::new("id"), |it| it());
            let takes = |setting: &&str| {
                let mut options: BTreeMap<_, _> = to_options(&sample).collect();
                options.entry(setting.to_string()).or_insert("1".into());
                let pinned = scheme.pinned_to(&from_options(&options).unwrap().unwrap());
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
