//! RFC 9421's fields and signature base.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| countersign_fuzz::requests(data, |id| id == "rfc9421"));
