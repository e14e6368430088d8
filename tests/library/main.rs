//! Properties, definitions, `explain`, request files, the layout of the source, and what the docs say of it.

mod conform;
mod declarative;
mod docs;
mod explain;
mod imports;
mod properties;
mod request_files;
mod scheme_facts;
mod scheme_tables;
mod settings;
#[path = "../support/mod.rs"]
mod support;
mod vendors;
