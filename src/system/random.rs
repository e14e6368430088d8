//! Random bytes for nonces and lease tokens.

/// Bytes from the host or the operating system, or `None` where there is neither to ask.
pub(crate) fn random_bytes() -> Option<[u8; 16]> {
    #[cfg(feature = "_host")]
    if let Some(host) = super::executor::current_host() {
        return host.random_bytes();
    }
    #[cfg(all(
        feature = "std",
        not(all(target_family = "wasm", target_os = "unknown"))
    ))]
    {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).ok().map(|()| bytes)
    }
    #[cfg(not(all(
        feature = "std",
        not(all(target_family = "wasm", target_os = "unknown"))
    )))]
    None
}
