//! Getting rustls ready for the `redis` crate.

use redis::ConnectionAddr;
use rustls::crypto::{CryptoProvider, aws_lc_rs};

/// The `redis` crate can use only the process's default provider. If there is none and both `ring`
/// and `aws-lc-rs` are compiled in, rustls panics rather than choose.
///
/// Call this just before connecting, so that a program has had time to install its own.
pub(super) fn ensure_provider(address: &ConnectionAddr) {
    if matches!(address, ConnectionAddr::TcpTls { .. }) && CryptoProvider::get_default().is_none() {
        // This fails only if another thread has just installed one.
        let _ = aws_lc_rs::default_provider().install_default();
    }
}
