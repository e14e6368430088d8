//! The tables in `docs/schemes.md` are made here. `UPDATE_DOCS=1` writes them to the page.

use std::{env, fs};

use countersign::{
    ErrorCode, Field, OwnedRequest, Registry, Signer,
    conformance::{TestKeys, Vector, with_test_recipient},
    report::SchemeDescription,
    scheme::SenderKind,
};

use crate::support::*;

fn read(path: &str) -> String {
    fs::read_to_string(project_file(path)).unwrap()
}

/// `tests/registry.rs` holds this page to what each build really lacks.
fn feature_of(id: &str) -> String {
    let page = read("docs/features.md");
    let mut rows = page
        .lines()
        .filter_map(|row| row.strip_prefix("| ")?.split_once(" | "));
    let row = rows.find(|(_, adds)| adds.starts_with('`') && adds.contains(&format!("`{id}`")));
    row.map_or("", |(feature, _)| feature).into()
}

/// What the signer writes, then any other header without which an accepted vector is unsigned.
fn headers_of(id: &str, registry: &Registry, accepted: &[&Vector]) -> String {
    let scheme = with_test_recipient(registry.get(id).unwrap());
    let key = TestKeys::new(&scheme.spec(), "seed").unwrap().signing;
    let signer = Signer::new(scheme, key).unwrap().with_key_id("id");
    let sample = match id {
        "adyen" => accepted[0].request().clone(),
        _ => post(
            "https://example.com/",
            if id == "twilio" || id == "mandrill" {
                ""
            } else {
                "{}"
            },
        ),
    };
    let signed = signer.sign(&sample.as_request()).unwrap();
    let mut names: Vec<String> = signed.headers().map(|(name, _)| name.to_owned()).collect();
    if names.is_empty() {
        let place = if signed.target().is_some() {
            "query"
        } else {
            "body"
        };
        return format!("none: it is in the {place}");
    }
    let mut others = Vec::new();
    for vector in accepted {
        let verifier = vector.verifier(registry).unwrap();
        for (name, _) in &vector.request().headers {
            let mut without: OwnedRequest = vector.request().clone();
            without.remove_header(name);
            let error = verifier.verify(&without.as_request()).err();
            let marks_the_scheme =
                error.is_some_and(|error| error.code() == ErrorCode::MissingSignature);
            if marks_the_scheme
                && !names
                    .iter()
                    .chain(&others)
                    .any(|known| known.eq_ignore_ascii_case(name))
            {
                others.push(name.clone());
            }
        }
    }
    names.sort();
    let list = |names: &[String]| format!("`{}`", names.join("`, `"));
    match others.is_empty() {
        true => list(&names),
        false => format!("{}; also reads {}", list(&names), list(&others)),
    }
}

fn tables() -> [String; 2] {
    let (registry, vectors) = (Registry::builtin(), vectors());
    let mut names = "| id | Rust type | feature | headers |\n|---|---|---|---|\n".to_owned();
    let mut rules =
        "| id | covers | window | sender | secret |\n|---|---|---|---|---|\n".to_owned();
    for (id, scheme) in registry.iter() {
        let is_accepted =
            |vector: &&Vector| vector.scheme() == id && vector.expected_error().is_none();
        let accepted: Vec<&Vector> = vectors.iter().filter(is_accepted).collect();
        let path = SchemeDescription::new(&registry, id)
            .unwrap()
            .rust_type
            .unwrap();
        let rust_type = path.strip_prefix("countersign::schemes::").unwrap();
        let (feature, headers) = (feature_of(id), headers_of(id, &registry, &accepted));
        names += &format!("| `{id}` | `{rust_type}` | {feature} | {headers} |\n");

        let verifier = accepted[0].verifier(&registry).unwrap();
        let verified = verifier
            .verify(&accepted[0].request().as_request())
            .unwrap();
        let covers = verified
            .covered()
            .map(Field::as_str)
            .collect::<Vec<_>>()
            .join(", ");
        let covers = if covers.is_empty() {
            "nothing"
        } else {
            &covers
        };
        let spec = scheme.spec();
        let window = spec
            .window()
            .map_or("none".into(), |window| format!("{} s", window.as_secs()));
        let sender = if spec.sender_kind() == SenderKind::Webhook {
            "webhook"
        } else {
            "API"
        };
        rules += &format!(
            "| `{id}` | {covers} | {window} | {sender} | {} |\n",
            spec.secret()
        );
    }
    [names, rules]
}

#[test]
fn the_tables_of_schemes_are_current() {
    let page = read("docs/schemes.md");
    let mut current = page.clone();
    for table in tables() {
        let start = current.find(table.lines().next().unwrap()).unwrap();
        let length = current[start..].find("\n\n").unwrap() + 1;
        current.replace_range(start..start + length, &table);
    }
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(project_file("docs/schemes.md"), current).unwrap();
    } else {
        assert!(
            page == current,
            "docs/schemes.md is out of date: run this test with UPDATE_DOCS=1"
        );
    }
}

#[test]
fn every_scheme_has_one_kind_of_evidence() {
    let page = read("docs/schemes.md");
    let section = page
        .split("\n## ")
        .find(|section| section.starts_with("Evidence"))
        .unwrap();
    for (id, _) in Registry::builtin().iter() {
        assert_eq!(section.matches(&format!("`{id}`")).count(), 1, "{id}");
    }
}
