use std::fs::read_to_string;

use countersign::{Field, Registry};
use serde_json::{Value, json};

use crate::support::*;

#[test]
fn the_table_of_schemes_matches_the_registry() {
    let (page, registry, vectors) =
        (read_to_string(project_file("docs/schemes.md")).unwrap(), Registry::builtin(), vectors());
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with("| id | covers"))
        .skip(2)
        .take_while(|line| line.starts_with('|'));
    let rows: Vec<Vec<&str>> = table.map(|line| line.trim_matches('|').split('|').map(str::trim).collect()).collect();
    assert_eq!(rows.len(), registry.iter().count());
    for (row, (id, scheme)) in rows.iter().zip(registry.iter()) {
        let accepted = vectors.iter().find(|it| it.scheme() == id && it.expected_error().is_none()).unwrap();
        let verified = accepted.verifier(&registry).unwrap().verify(&accepted.request().as_request()).unwrap();
        let covers = verified.covered().map(Field::as_str).collect::<Vec<_>>().join(", ");
        let window = scheme.spec().window().map_or("none".into(), |window| format!("{} s", window.as_secs()));
        assert_eq!(row[..4], [&format!("`{id}`"), &covers, &window, scheme.spec().secret()]);
        assert!(["published vector", "official SDK", "docs only"].iter().any(|kind| row[4].contains(kind)), "{id}");
    }
}

#[test]
fn the_vectors_follow_their_schema() {
    let read = |path| serde_json::from_str::<Value>(&read_to_string(path).unwrap()).unwrap();
    let schema = jsonschema::validator_for(&read(project_file("vectors/schema/format-1.json"))).unwrap();
    for path in vector_files() {
        assert!(schema.is_valid(&read(path.clone())), "{path:?}");
    }
    assert!(!schema.is_valid(&json!({"format": 1, "vectors": [{"scheme": "github"}]})));
}

#[test]
fn the_documented_definition_is_the_example_file() {
    let example = read_to_string(project_file("examples/acme.toml")).unwrap();
    assert!(read_to_string(project_file("docs/custom-schemes.md")).unwrap().contains(&example));
}
