//! Sheen's two forms of a query.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| countersign_fuzz::queries(data, "sheen-v2"));
