//! Requests under each HMAC scheme that has no target of its own.
#![no_main]

countersign_fuzz::request_target!(Hmac);
