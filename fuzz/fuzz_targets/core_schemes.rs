//! Requests under ShadowFeed, Data-Contract, Sheen and Starship.
#![no_main]

countersign_fuzz::request_target!(Core);
