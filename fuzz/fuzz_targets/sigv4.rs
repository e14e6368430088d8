//! SigV4's fields and canonical request.
#![no_main]

countersign_fuzz::request_target!(SigV4);
