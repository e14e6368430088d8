//! Runs the recipes page. Each other file starts with one of its snippets, word for word.

mod any_framework;
mod edge;
mod idempotency;
mod lambda;
mod queue;
mod retrying_client;
mod rotation;
mod salvo;
#[path = "../support/mod.rs"]
mod support;
mod tenants;
mod testing;
mod two_providers;
mod warp;
#[path = "../support/wire.rs"]
mod wire;

use std::{
    fs::{read_dir, read_to_string},
    net::SocketAddr,
};

use countersign::schemes::Sheen;
use support::*;

/// The server's `/hook` echoes a body that Sheen signed, once.
fn assert_is_guarded(server: SocketAddr) {
    for target in ["/hook", "/hook?b=2&a=x%20y"] {
        let request = signed(Sheen, post(target, "{}"));
        assert_eq!(wire::send(server, &request).body, "{}");
        let refused = [request.clone().with_body("[]"), request, post(target, "{}")];
        assert_eq!(
            refused.map(|it| wire::send(server, &it).status),
            [403, 409, 401]
        );
    }
}

fn snippets() -> Vec<String> {
    let page = read_to_string(project_file("docs/recipes.md")).unwrap();
    let fenced = page.split("```").skip(1).step_by(2);
    let code = fenced.map(|block| block.strip_prefix("rust\n").unwrap().to_owned());
    code.collect()
}

#[test]
fn the_page_shows_exactly_the_code_that_runs() {
    let files = read_dir(project_file("tests/recipes")).unwrap();
    let mut running: Vec<String> = files
        .map(|file| file.unwrap().path())
        .filter(|path| !path.ends_with("main.rs"))
        .map(|path| read_to_string(path).unwrap())
        .map(|text| text.split("\nmod run {").next().unwrap().into())
        .collect();
    let mut shown = snippets();
    running.sort();
    shown.sort();
    assert_eq!(shown, running);
}

/// The lines inside a snippet's functions: not its imports, types or signatures.
fn own_lines(snippet: &str) -> usize {
    let (mut count, mut is_in_signature, mut is_in_body) = (0, false, false);
    for line in snippet.lines() {
        if is_in_body {
            is_in_body = line != "}";
            count += usize::from(is_in_body);
        } else if is_in_signature || line.contains("fn ") {
            is_in_body = line.ends_with('{');
            is_in_signature = !is_in_body;
        }
    }
    count
}

#[test]
fn no_recipe_takes_more_than_ten_lines() {
    assert_eq!(
        own_lines("use a;\nfn f(\n    b: B,\n) {\n    1;\n\n    2\n}\n"),
        3
    );
    for snippet in snippets() {
        println!("{}", own_lines(&snippet));
        assert!((1..=10).contains(&own_lines(&snippet)), "{snippet}");
    }
}
