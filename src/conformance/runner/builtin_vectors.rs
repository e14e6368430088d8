//! The files of `vectors/`, built in.

use crate::{
    conformance::{Failure, Vector, VectorFile},
    schemes::builtin::VECTOR_FILES,
};

/// A scheme's vectors, in the order of their files' names.
pub(super) fn of(id: &str) -> Result<Vec<Vector>, Failure> {
    let row = VECTOR_FILES.iter().find(|(owner, _)| *owner == id);
    let mut files = row.map(|(_, files)| files.to_vec()).unwrap_or_default();
    files.sort_by_key(|&(name, _)| name);
    let mut vectors = Vec::new();
    for (_, text) in files {
        vectors.extend_from_slice(VectorFile::parse(text)?.vectors());
    }
    vectors.retain(|vector| vector.scheme() == id);
    Ok(vectors)
}
