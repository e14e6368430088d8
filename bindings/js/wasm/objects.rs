//! Verifiers, signers and guards, which JavaScript knows by number.
//!
//! JavaScript cannot say in time when it has done with one. So only the latest are kept, and a call
//! that names any other gets `null`, on which JavaScript builds it again.

use std::{cell::RefCell, collections::BTreeMap, mem, rc::Rc, sync::Arc, thread::LocalKey};

use countersign::{
    _host,
    _package::{GuardParts, Protection, Setup},
    IntoScheme, Secret, SignatureScheme, Signer, Verifier,
    declarative::DeclaredScheme,
    replay::{MemoryStore, ReplayStore},
};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::{
    Options,
    wire::{Fault, Reply, serve},
};

/// An object stays until at least this many others of its kind have been built or used since.
const GENERATION: usize = 256;

thread_local! {
    pub static VERIFIERS: RefCell<Latest<Verifier>> = RefCell::default();
    pub static SIGNERS: RefCell<Latest<Signer>> = RefCell::default();
    pub static GUARDS: RefCell<Latest<Protection>> = RefCell::default();
    /// These hold entries, so none is dropped until JavaScript says so.
    static MEMORY_STORES: RefCell<BTreeMap<u64, MemoryStore>> = RefCell::default();
}

type Kept<T> = &'static LocalKey<RefCell<Latest<T>>>;

pub struct Latest<T> {
    young: BTreeMap<u64, Rc<T>>,
    old: BTreeMap<u64, Rc<T>>,
}

impl<T> Default for Latest<T> {
    fn default() -> Self {
        let (young, old) = Default::default();
        Self { young, old }
    }
}

impl<T> Latest<T> {
    fn get(&mut self, number: u64) -> Option<Rc<T>> {
        if let Some(object) = self.old.remove(&number) {
            self.insert(number, object);
        }
        self.young.get(&number).cloned()
    }

    fn insert(&mut self, number: u64, object: Rc<T>) {
        if self.young.len() == GENERATION {
            self.old = mem::take(&mut self.young);
        }
        self.young.insert(number, object);
    }
}

pub fn with<T>(
    kept: Kept<T>,
    number: f64,
    work: impl FnOnce(&T) -> Result<Reply, Fault>,
) -> Result<Reply, Fault> {
    match kept.with_borrow_mut(|it| it.get(number as u64)) {
        Some(object) => work(&object),
        None => Reply::of(&Value::Null),
    }
}

/// Text, or the values of its bytes.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum Key {
    Text(String),
    Bytes(Vec<u8>),
}

impl From<Key> for Secret {
    fn from(key: Key) -> Self {
        match key {
            Key::Text(text) => text.into(),
            Key::Bytes(bytes) => bytes.into(),
        }
    }
}

pub fn secrets(keys: Vec<Key>) -> Vec<Secret> {
    keys.into_iter().map(Into::into).collect()
}

/// A constructor's arguments.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
struct Recipe {
    scheme: String,
    toml: Option<String>,
    secrets: Option<Vec<Key>>,
    settings: Map<String, Value>,

    store: Option<Store>,
    retired_secrets: Vec<Key>,
    verify_token: Option<Key>,
    roots: Option<String>,
    has_key_lookup: bool,
    has_tenant_lookup: bool,
    has_key_source: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Store {
    Memory(u64),
    Redis,
    Sqlite,
    Postgres,
}

impl Recipe {
    fn setup(&mut self) -> Result<Setup, Fault> {
        let definition = self.toml.as_deref().map(read_definition).transpose()?;
        let settings = mem::take(&mut self.settings).into_iter();
        let settings = settings.map(|(name, value)| (Options::unspell(&name), value));
        let (definition, keys) = (definition.map(IntoScheme::into_scheme), self.secrets.take());
        Ok(Setup::new(
            &self.scheme,
            definition,
            keys.map(secrets),
            settings.collect(),
        )?)
    }
}

impl Store {
    fn open(self) -> Arc<dyn ReplayStore> {
        match self {
            Self::Memory(number) => MEMORY_STORES
                .with_borrow_mut(|stores| Arc::new(stores.entry(number).or_default().clone())),
            Self::Redis => Arc::new(_host::redis()),
            Self::Sqlite => _host::sqlite(_host::sql),
            Self::Postgres => _host::postgres(_host::sql),
        }
    }
}

fn read_definition(toml: &str) -> Result<DeclaredScheme, Fault> {
    DeclaredScheme::from_toml(toml).map_err(|error| Fault(error.to_string()))
}

/// The reply is what JavaScript needs to know of the object.
fn build<T>(
    kept: Kept<T>,
    number: f64,
    make: impl FnOnce(Recipe) -> Result<(T, Value), Fault>,
) -> *const u8 {
    serve(|mut parts| {
        let (object, facts) = make(parts.json()?)?;
        kept.with_borrow_mut(|it| it.insert(number as u64, Rc::new(object)));
        Reply::of(&facts)
    })
}

#[unsafe(no_mangle)]
extern "C" fn build_verifier(number: f64) -> *const u8 {
    build(&VERIFIERS, number, |mut recipe| {
        Ok((recipe.setup()?.verifier()?, json!({})))
    })
}

#[unsafe(no_mangle)]
extern "C" fn build_signer(number: f64) -> *const u8 {
    build(&SIGNERS, number, |mut recipe| {
        Ok((recipe.setup()?.signer()?, json!({})))
    })
}

#[unsafe(no_mangle)]
extern "C" fn build_guard(number: f64) -> *const u8 {
    build(&GUARDS, number, |mut recipe| {
        let built = recipe.setup()?.guard::<Options>(GuardParts {
            store: recipe.store.map(Store::open),
            retired_secrets: secrets(recipe.retired_secrets),
            verify_token: recipe.verify_token.map(Into::into),
            roots: recipe.roots,
            has_key_lookup: recipe.has_key_lookup,
            has_tenant_lookup: recipe.has_tenant_lookup,
            has_key_source: recipe.has_key_source,
        })?;
        let warnings = Vec::from_iter(built.warnings.iter().map(|it| it.spelled(Options::spell)));
        let facts = json!({"warnings": warnings, "refusesReplays": built.refuses_replays()});
        Ok((built, facts))
    })
}

#[unsafe(no_mangle)]
extern "C" fn drop_memory_store(number: f64) {
    MEMORY_STORES.with_borrow_mut(|stores| stores.remove(&(number as u64)));
}

/// The reply is the id of the scheme that the one part defines.
#[unsafe(no_mangle)]
extern "C" fn definition_id() -> *const u8 {
    serve(|mut parts| {
        Reply::of(
            &read_definition(parts.text().unwrap_or_default())?
                .spec()
                .id(),
        )
    })
}
