//! Seeds and mutations are the inputs that they are meant to be.

use countersign::OwnedRequest;
use countersign_fuzz::{Input, Target, mutate, seeds};

#[test]
fn each_seed_decodes_to_its_vector() {
    let seeds = seeds();
    for (vector, target, bytes) in &seeds {
        let input = Input::from_bytes(bytes);
        assert_eq!(target.subject(&input).id, vector.scheme());
        assert!(input.request() == *vector.request(), "{vector:?}");
    }
    for subject in Target::ALL.into_iter().flat_map(Target::subjects) {
        let is_seeded = seeds.iter().any(|(it, ..)| it.scheme() == subject.id);
        assert!(is_seeded, "{}", subject.id);
    }
}

#[test]
fn random_edits_reach_a_known_collision() {
    let subjects = Target::Hmac.subjects();
    let square = subjects.iter().find(|it| it.id == "square").unwrap();
    let request = OwnedRequest::new("POST", "/in?a=1").with_body("a body");
    let genuine = square.signed(&request, "").unwrap();
    let seed = Input::new(0, &request).to_bytes();
    let collides = |number| {
        let input = Input::from_bytes(&mutate(&seed, number, |_, size, _| size));
        let forged = input.edited(&genuine);
        !square.properties.collisions(&genuine, &forged).is_empty()
    };
    assert!((0..2000).any(collides));
}
