//! Runs the comparison in `benches/peers`, a crate of its own so that `cargo test` never builds the
//! peers.

mod support;

use std::{env, process::Command};

fn main() {
    if !support::is_benchmarking() {
        return;
    }
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/Cargo.toml");
    let mut cargo = Command::new(env!("CARGO"));
    // Our release profile has link-time optimisation, which a user's default build lacks.
    cargo
        .args(["run", "--profile", "bench", "--quiet"])
        .args(["--manifest-path", manifest, "--"])
        .args(env::args().skip(1));
    assert!(
        cargo.status().expect("cargo starts").success(),
        "the comparison failed"
    );
}
