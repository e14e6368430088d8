//! Mutating one field of an input, since a byte added to the whole would shift every later field.

use std::mem;

use fastrand::Rng;

use crate::input::{Bytes, Input};

/// libFuzzer's own mutator: it takes a buffer, how much is filled and the most to fill.
type MutateBytes = fn(&mut [u8], usize, usize) -> usize;

/// The most that one mutation adds to a field.
const GROWTH: usize = 32;

/// Enough for one edit, and at times the start of another.
const EDIT_LENGTH: usize = 8;

pub fn mutate(data: &[u8], seed: u32, mutate_bytes: MutateBytes) -> Vec<u8> {
    let (mut input, mut random) = (Input::from_bytes(data), Rng::with_seed(seed.into()));
    let change = |Bytes(bytes): &mut Bytes| {
        let size = bytes.len();
        bytes.resize(size + GROWTH, 0);
        let size = mutate_bytes(bytes, size, size + GROWTH);
        bytes.truncate(size);
    };
    let header = random.choice(0..input.headers.len());
    match (random.u8(..40), header) {
        (0, _) => input.scheme = random.u8(..),
        (1, _) => input.chunk_size = random.u8(..),
        (2, _) => change(&mut input.nonce),
        (3, _) => change(&mut input.method),
        (4..=8, _) => change(&mut input.url),
        (9..=12, _) => change(&mut input.body),
        (13, Some(index)) => drop(input.headers.remove(index)),
        (14, Some(index)) => input.headers.push(input.headers[index].clone()),
        (15, Some(index)) => change(&mut input.headers[index].0),
        (16..=20, Some(index)) => change(&mut input.headers[index].1),
        (13 | 14, None) => input.headers.push(Default::default()),
        (21..=24, _) => change(&mut input.edits),
        (25, _) => input.edits.0.clear(),
        (26..=32, _) => input.edits = random_edit(&mut random),
        // Edits give the request escapes and repeated pairs, which changes of bytes seldom do.
        _ => {
            let edits = mem::replace(&mut input.edits, random_edit(&mut random));
            let request = input.edited(&input.request());
            input = Input {
                chunk_size: input.chunk_size,
                nonce: input.nonce,
                edits,
                ..Input::new(input.scheme, &request)
            };
        }
    }
    input.to_bytes()
}

fn random_edit(random: &mut Rng) -> Bytes {
    let mut bytes = vec![0; EDIT_LENGTH];
    random.fill(&mut bytes);
    Bytes(bytes)
}
