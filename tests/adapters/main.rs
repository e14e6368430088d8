//! The guard, through every adapter alike.

#[path = "../support/certificate.rs"]
mod certificate;
mod decisions;
mod examples;
mod first_body;
mod frameworks;
mod guard;
mod handshakes;
mod head;
mod keys;
mod lambda;
mod leases;
mod logs;
mod method_override;
mod mounting;
mod origins;
mod redis;
#[path = "../support/redis_cluster.rs"]
mod redis_cluster;
#[path = "../support/redis_server.rs"]
mod redis_server;
mod rejections;
mod retries;
mod rocket;
mod settings;
#[path = "../support/mod.rs"]
mod support;
mod tenants;
mod unsigned_bodies;
mod vectors;
#[path = "../support/wire.rs"]
mod wire;
