//! What routes share with each other.

use std::collections::HashMap;

use countersign::{
    key_sources::KeySource, replay::RedisStore, scheme::Spec, settings::KeySourceSettings,
};

use crate::outcome::Fatal;

#[derive(Default)]
pub struct Shared {
    /// By URL.
    redis_stores: HashMap<String, RedisStore>,
    /// Those of the routes before a reload, which already have their connections.
    earlier_redis_stores: HashMap<String, RedisStore>,
    /// By the settings and the scheme's id.
    key_sources: HashMap<(KeySourceSettings, String), KeySource>,
}

impl Shared {
    /// Fetched keys outlive a reload, since their vendor may be down when it happens.
    pub fn for_reload(&self) -> Self {
        Self {
            redis_stores: HashMap::new(),
            earlier_redis_stores: self.redis_stores.clone(),
            key_sources: self.key_sources.clone(),
        }
    }

    pub fn redis_stores(&self) -> Vec<RedisStore> {
        self.redis_stores.values().cloned().collect()
    }

    pub(super) fn redis(&mut self, url: String) -> Result<RedisStore, Fatal> {
        // Whoever can pose as Redis learns its password, and can let any replay in.
        if url.ends_with("#insecure") {
            let advice = "to trust a private root, name it in SSL_CERT_FILE";
            return Err(format!("the Redis URL must not end in #insecure; {advice}").into());
        }
        let store = match self.earlier_redis_stores.get(&url) {
            Some(earlier) => earlier.clone(),
            None => RedisStore::new(&url)?,
        };
        Ok(self.redis_stores.entry(url).or_insert(store).clone())
    }

    /// A source like `new` that some route already has, or else `new`.
    pub(super) fn key_source(
        &mut self,
        settings: &KeySourceSettings,
        spec: &Spec,
        new: KeySource,
    ) -> KeySource {
        let name = (settings.clone(), spec.id().into());
        self.key_sources.entry(name).or_insert(new).clone()
    }
}
