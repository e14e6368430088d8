//! The user's own schemes, and finding a scheme by its id.

use std::{path::PathBuf, sync::Arc};

use countersign::{
    Registry, SignatureScheme,
    declarative::DeclaredScheme,
    settings::{
        _reading::{Group, Values, list},
        Problem, SchemeSettings,
    },
};

use crate::{
    outcome::{About, Fatal},
    source::{path, read_text},
};

const MAX_DEFINITION_LENGTH: usize = 1 << 20;

#[derive(clap::Args, Clone, Default)]
pub struct Definitions {
    /// Load a scheme from a TOML file; repeat for several
    #[arg(long, value_name = "PATH")]
    pub scheme_file: Vec<PathBuf>,
}

impl Group for Definitions {
    fn read(&mut self, values: &mut Values) -> Result<(), Problem> {
        values.read("scheme_file", &mut self.scheme_file, list(path))
    }
}

impl Definitions {
    pub fn registry(&self) -> Result<Registry, Fatal> {
        Ok(self.load()?.0)
    }

    /// The registry for these settings. If they name no scheme, that of a lone file becomes theirs.
    pub fn registry_for(&self, settings: &mut SchemeSettings) -> Result<Registry, Fatal> {
        Ok(self.load_for(settings)?.0)
    }

    /// As [`registry_for`](Self::registry_for), with the ids that the files added.
    pub fn load_for(
        &self,
        settings: &mut SchemeSettings,
    ) -> Result<(Registry, Vec<String>), Fatal> {
        let (registry, ids) = self.load().about(&["scheme_file"])?;
        if let [only] = &ids[..] {
            settings.id.get_or_insert(only.clone());
        }
        Ok((registry, ids))
    }

    /// The registry, and the ids that the files added to it.
    fn load(&self) -> Result<(Registry, Vec<String>), Fatal> {
        let (mut registry, mut ids) = (Registry::builtin(), Vec::new());
        for path in &self.scheme_file {
            let text = read_text(path, MAX_DEFINITION_LENGTH)?;
            let scheme = DeclaredScheme::from_toml(&text)
                .map_err(|error| format!("{}: {error}", path.display()))?;
            let id = scheme.spec().id().to_owned();
            if ids.contains(&id) {
                return Err(
                    format!("{}: an earlier file already defines {id}", path.display()).into(),
                );
            }
            ids.push(id);
            registry.insert(scheme)?;
        }
        Ok((registry, ids))
    }
}

pub fn find_scheme(registry: &Registry, id: &str) -> Result<Arc<dyn SignatureScheme>, Fatal> {
    let mut settings = SchemeSettings::default();
    settings.id = Some(id.into());
    Ok(settings.scheme(registry)?)
}
