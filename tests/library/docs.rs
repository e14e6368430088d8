use std::fs::read_to_string;

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn the_vectors_follow_their_schema() {
    let read = |path| serde_json::from_str::<Value>(&read_to_string(path).unwrap()).unwrap();
    let schema =
        jsonschema::validator_for(&read(project_file("vectors/schema/format-1.json"))).unwrap();
    for path in vector_files() {
        assert!(schema.is_valid(&read(path.clone())), "{path:?}");
    }
    assert!(!schema.is_valid(&json!({"format": 1, "vectors": [{"scheme": "github"}]})));
}

#[test]
fn the_documented_definition_is_the_example_file() {
    let example = read_to_string(project_file("examples/acme.toml")).unwrap();
    assert!(
        read_to_string(project_file("docs/custom-schemes.md"))
            .unwrap()
            .contains(&example)
    );
}

#[test]
fn the_reading_order_names_only_files_that_exist() {
    let page = read_to_string(project_file("docs/architecture.md")).unwrap();
    let code_spans = page.split('`').skip(1).step_by(2);
    let files: Vec<_> = code_spans.filter(|span| span.ends_with(".rs")).collect();
    assert!(files.contains(&"verifier/accept.rs"));
    for file in files {
        let places = [format!("src/{file}"), file.into()];
        assert!(
            places.iter().any(|place| project_file(place).is_file()),
            "{file}"
        );
    }
}

#[test]
fn the_vector_that_shows_the_format_passes() {
    let page = read_to_string(project_file("vectors/README.md")).unwrap();
    let json = page
        .split("```")
        .nth(1)
        .unwrap()
        .strip_prefix("json")
        .unwrap();
    let file = countersign::conformance::VectorFile::parse(json).unwrap();
    assert_eq!(
        file.vectors()[0].run(&countersign::Registry::builtin()),
        Ok(())
    );
}
