//! RFC 9421's fields and signature base.
#![no_main]

countersign_fuzz::request_target!(Rfc9421);
