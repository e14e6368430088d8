//! The first inputs of the request targets.

use std::{fs, path::Path};

use countersign::conformance::{Vector, VectorFile};

use crate::{input::Input, target::Target};

/// Each vector in `vectors/`, with the target that it seeds and its bytes as an input.
pub fn seeds() -> Vec<(Vector, Target, Vec<u8>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../vectors");
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let mut seeds = Vec::new();
    for path in paths.filter(|path| path.extension().is_some_and(|it| it == "json")) {
        let file = VectorFile::parse(&fs::read_to_string(path).unwrap()).unwrap();
        for vector in file.vectors() {
            let (target, position) = place_of(vector.scheme());
            let input = Input::new(position, vector.request());
            seeds.push((vector.clone(), target, input.to_bytes()));
        }
    }
    seeds
}

fn place_of(id: &str) -> (Target, u8) {
    let place_in = |target: Target| {
        let position = target.subjects().iter().position(|it| it.id == id)?;
        Some((target, position.try_into().unwrap()))
    };
    Target::ALL.into_iter().find_map(place_in).unwrap()
}
