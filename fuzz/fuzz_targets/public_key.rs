//! Requests under the public-key schemes, whose arithmetic would slow the others down.
#![no_main]

countersign_fuzz::request_target!(PublicKey);
