//! What is wrong with some settings, in words that each front end can make its own.

use std::{error::Error, fmt};

use crate::ConfigError;

/// An error in some settings, or a warning about them. It never quotes a key that was passed beside them.
///
/// Its text names settings as a file does. [`spelled`](Self::spelled) names them in any other way.
#[derive(Debug, Clone)]
pub struct Problem(Box<Parts>);

#[derive(Debug, Clone)]
struct Parts {
    settings: Vec<String>,
    opening: String,
    template: String,
    cause: Option<ConfigError>,
}

impl Problem {
    /// The text is `opening` as it stands, then `template`, in which `{name}` is a setting's name.
    /// A user's own text belongs in the opening.
    #[doc(hidden)]
    pub fn _new(settings: &[&str], opening: impl fmt::Display, template: &str) -> Self {
        Self(Box::new(Parts {
            settings: settings.iter().map(|&name| name.into()).collect(),
            opening: opening.to_string(),
            template: template.into(),
            cause: None,
        }))
    }

    /// `complaint` continues a sentence that starts with the setting's name.
    pub(crate) fn with(setting: &str, complaint: &str) -> Self {
        Self::_new(&[setting], "", &format!("{{{setting}}} {complaint}"))
    }

    /// Blames a setting for an error of the library's.
    pub(crate) fn blaming(setting: &'static str) -> impl Fn(ConfigError) -> Self {
        move |error| {
            let mut problem = Self::_new(&[setting], &error, "");
            problem.0.cause = Some(error);
            problem
        }
    }

    pub(super) fn followed_by(mut self, template: &str) -> Self {
        self.0.template += template;
        self
    }

    /// The settings that may be at fault, the likeliest first. A key that was passed beside them is
    /// `secret`, and a handshake's token is `verify_token`.
    pub fn settings(&self) -> impl Iterator<Item = &str> {
        self.0.settings.iter().map(String::as_str)
    }

    /// The text, with each setting's name as `spell` gives it.
    pub fn spelled(&self, spell: impl Fn(&str) -> String) -> String {
        let mut text = self.0.opening.clone();
        for (index, piece) in self.0.template.split(['{', '}']).enumerate() {
            match index % 2 {
                0 => text += piece,
                _ => text += &spell(piece),
            }
        }
        text
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(str::to_owned))
    }
}

/// The source is a [`ConfigError`], where a constructor refused a value.
impl Error for Problem {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.cause.as_ref().map(|cause| cause as _)
    }
}
