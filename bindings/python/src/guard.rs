//! A guard, and what it is built from.

use std::{
    path::PathBuf,
    pin::Pin,
    sync::{Arc, Mutex, PoisonError},
    task::{Context, Poll, Waker},
};

use countersign::{
    _host::{self, sqlite_file},
    _package::{GuardParts, Protection},
    replay::{MemoryStore, ReplayStore},
};
use pyo3::{prelude::*, types::PyDict};

use crate::{Keywords, arguments, value_error};

/// The library's half of a store. The Python half runs what this asks for.
#[pyclass(frozen, module = "countersign_http._native")]
pub struct Store(Arc<dyn ReplayStore>);

#[pymethods]
impl Store {
    #[staticmethod]
    fn memory() -> Self {
        Self(Arc::new(MemoryStore::new()))
    }

    #[staticmethod]
    fn redis() -> Self {
        Self(Arc::new(_host::redis()))
    }

    #[staticmethod]
    fn sqlite() -> Self {
        Self(_host::sqlite(_host::sql))
    }

    #[staticmethod]
    fn postgres() -> Self {
        Self(_host::postgres(_host::sql))
    }
}

#[pyfunction]
pub fn sqlite_path(path: PathBuf) -> PyResult<PathBuf> {
    sqlite_file::absolute_path(&path).map_err(value_error)
}

#[pyclass(frozen, module = "countersign_http._native")]
pub struct Guard(pub Protection);

#[pymethods]
impl Guard {
    /// `look_ups` says whether there is a key look-up, a tenant look-up and a key source.
    #[new]
    fn new(
        scheme: &Bound<'_, PyAny>,
        secret: &Bound<'_, PyAny>,
        settings: &Bound<'_, PyDict>,
        store: Option<&Store>,
        retired_secrets: &Bound<'_, PyAny>,
        verify_token: Option<&Bound<'_, PyAny>>,
        look_ups: (bool, bool, bool),
    ) -> PyResult<Self> {
        let (has_key_lookup, has_tenant_lookup, has_key_source) = look_ups;
        let verify_token = verify_token.map(|it| arguments::secret("verify_token", it));
        let retired_secrets = arguments::secrets("retired_secrets", retired_secrets)?;
        let parts = GuardParts {
            store: store.map(|it| it.0.clone()),
            retired_secrets: retired_secrets.unwrap_or_default(),
            verify_token: verify_token.transpose()?,
            roots: None,
            has_key_lookup,
            has_tenant_lookup,
            has_key_source,
        };
        let setup = arguments::setup(scheme, secret, settings)?;
        (setup.guard::<Keywords>(parts).map(Self)).map_err(value_error)
    }

    #[getter]
    fn scheme(&self) -> &str {
        self.0.scheme()
    }

    #[getter]
    fn refuses_replays(&self) -> bool {
        self.0.refuses_replays()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings.iter().map(ToString::to_string).collect()
    }

    fn expect_key(&self, path: &str) -> PyResult<KeyDelivery> {
        let key = self.0.guard._expect_key(path).map_err(value_error)?;
        Ok(KeyDelivery(Mutex::new(Some(Box::pin(key)))))
    }
}

/// The handshake is answered until the key is taken, or this is closed.
#[pyclass(frozen, module = "countersign_http._native")]
pub struct KeyDelivery(Mutex<Option<AwaitedKey>>);

type AwaitedKey = Pin<Box<dyn Future<Output = String> + Send>>;

#[pymethods]
impl KeyDelivery {
    /// The key, if it has come and has not been taken.
    fn take(&self) -> Option<String> {
        let mut awaited = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let context = &mut Context::from_waker(Waker::noop());
        let Poll::Ready(key) = awaited.as_mut()?.as_mut().poll(context) else {
            return None;
        };
        *awaited = None;
        Some(key)
    }

    fn close(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}
