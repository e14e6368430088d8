//! The guard, through tower and actix-web alike.

mod first_body;
mod frameworks;
mod guard;
mod handshakes;
mod head;
mod keys;
mod leases;
mod origins;
mod redis;
#[path = "../support/redis_server.rs"]
mod redis_server;
mod retries;
#[path = "../support/mod.rs"]
mod support;
mod vectors;
#[path = "../support/wire.rs"]
mod wire;
