//! What the registry says of an id that it lacks. CI runs this under each scheme feature alone.

mod support;

use countersign::{ConfigError, Registry};
use support::*;

fn refusal(registry: &Registry, id: &str) -> String {
    registry.try_get(id).err().unwrap().to_string()
}

#[test]
fn every_built_in_id_is_found_or_names_its_feature() {
    let page = std::fs::read_to_string(project_file("docs/features.md")).unwrap();
    let files = vector_files();
    let names = files
        .iter()
        .map(|path| path.file_stem().unwrap().to_str().unwrap());
    for id in names.filter(|name| *name != "real-traffic") {
        match Registry::builtin().try_get(id) {
            Ok(scheme) => assert_eq!(scheme.spec().id(), id),
            Err(error @ ConfigError::MissingFeature { feature, .. }) => {
                let row = page
                    .lines()
                    .find(|row| row.starts_with(&format!("| `{feature}` |")));
                assert!(row.unwrap().contains(&format!("`{id}`")), "{error}");
                assert!(error.to_string().ends_with(&format!("`{feature}`")));
            }
            Err(error) => panic!("{error}"),
        }
    }
}

#[test]
fn a_typo_names_the_nearest_id() {
    for (typo, meant) in [
        ("strpie", "stripe"),
        ("Stripe", "stripe"),
        ("stripe ", "stripe"),
        ("githbu", "github"),
        ("git-hub", "github"),
        ("standard_webhooks", "standard-webhooks"),
        ("sheenv2", "sheen-v2"),
        ("shadow-feed", "shadowfeed"),
        ("hubspot", "hubspot-v3"),
        ("twillio", "twilio"),
        ("sigv4", "aws-sigv4"),
    ] {
        assert_eq!(
            refusal(&Registry::builtin(), typo),
            format!("unknown scheme {typo:?}: did you mean {meant}?")
        );
    }
}

#[test]
fn an_id_like_no_other_gets_no_guess_and_stays_text() {
    let registry = Registry::builtin();
    assert_eq!(refusal(&registry, ""), r#"unknown scheme """#);
    assert_eq!(
        refusal(&registry, "qq\x1b[2J"),
        r#"unknown scheme "qq\u{1b}[2J""#
    );
}
