//! Any request under any scheme.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| countersign_fuzz::requests(data, |_| true));
