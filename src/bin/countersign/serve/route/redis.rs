//! The flags that say where a route's Redis is.

use std::{path::PathBuf, sync::Arc};

use countersign::{
    replay::ReplayStore,
    settings::{
        _reading::{Group, Values, some, text},
        Problem,
    },
};

use super::shared::Shared;
use crate::{
    keys::Place,
    outcome::{About, Fatal},
    source::path,
};

const SETTINGS: &[&str] = &["redis", "redis_env", "redis_file"];

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Replays")]
pub struct RedisArgs {
    /// Refuse replays through this Redis, for any scheme; not for a URL with a password
    #[arg(long, value_name = "URL")]
    pub redis: Option<String>,
    /// The same, with the URL in this variable
    #[arg(long, value_name = "NAME")]
    pub redis_env: Option<String>,
    /// The same, with the URL in this file
    #[arg(long, value_name = "PATH")]
    pub redis_file: Option<PathBuf>,
}

impl Group for RedisArgs {
    fn read(&mut self, values: &mut Values) -> Result<(), Problem> {
        values.read("redis", &mut self.redis, some(text))?;
        values.read("redis_env", &mut self.redis_env, some(text))?;
        values.read("redis_file", &mut self.redis_file, some(path))
    }
}

impl RedisArgs {
    pub fn are_given(&self) -> bool {
        self.redis.is_some() || self.redis_env.is_some() || self.redis_file.is_some()
    }

    pub fn store(&self, shared: &mut Shared) -> Result<Option<Arc<dyn ReplayStore>>, Fatal> {
        Ok(match self.url().about(SETTINGS)? {
            Some(url) => Some(Arc::new(shared.redis(url).about(SETTINGS)?)),
            None => None,
        })
    }

    fn url(&self) -> Result<Option<String>, Fatal> {
        match Place::either(&self.redis_env, &self.redis_file) {
            // An error about the file would print its name, and with it the password.
            Some(Place::File(path)) if path.to_string_lossy().contains("://") => {
                let complaint = "{redis_file} takes a file's name, not the URL";
                Err(Problem::_new(&["redis_file"], "", complaint).into())
            }
            Some(place) => Ok(Some(
                String::from_utf8_lossy(&place.read_text()?).trim().into(),
            )),
            None => Ok(self.redis.clone()),
        }
    }
}
