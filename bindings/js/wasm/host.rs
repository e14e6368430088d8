//! What JavaScript supplies.

use std::time::Duration;

use countersign::_package::System;

mod imports {
    // Each of these writes only to the array that it is lent, and none throws. Times are in milliseconds.
    #[cfg_attr(target_family = "wasm", link(wasm_import_module = "host"))]
    unsafe extern "C" {
        pub safe fn now() -> f64;
        pub safe fn steady_time() -> f64;
        pub safe fn fill_random(bytes: &mut [u8; 16]) -> bool;
        pub safe fn sha256(bytes: *const u8, length: usize, digest: &mut [u8; 32]) -> bool;
    }
}

pub struct JavaScript;

impl System for JavaScript {
    fn now() -> Duration {
        from_millis(imports::now())
    }

    fn steady_time() -> Duration {
        from_millis(imports::steady_time())
    }

    fn random_bytes() -> Option<[u8; 16]> {
        let mut bytes = [0; 16];
        imports::fill_random(&mut bytes).then_some(bytes)
    }
}

pub fn sha256(bytes: &[u8]) -> Option<[u8; 32]> {
    let mut digest = [0; 32];
    imports::sha256(bytes.as_ptr(), bytes.len(), &mut digest).then_some(digest)
}

pub fn from_millis(millis: f64) -> Duration {
    Duration::from_millis(millis as u64)
}
