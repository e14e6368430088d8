//! `serve --config`.

mod document;
mod file;
mod settings;

pub use file::read;
pub use settings::{Lines, RouteSettings, Settings, locate};
