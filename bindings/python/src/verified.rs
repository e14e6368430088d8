//! The proof that a request verified.

use pyo3::{prelude::*, types::PyFrozenSet};

/// Proof that a request verified. Only a verifier or a guard can make one.
#[pyclass(frozen, module = "countersign_http")]
pub struct Verified(pub countersign::Verified);

#[pymethods]
impl Verified {
    /// The scheme's id.
    #[getter]
    fn scheme(&self) -> &str {
        self.0.scheme()
    }

    /// The signature's version, such as "v1", where the scheme has one.
    #[getter]
    fn version(&self) -> Option<&str> {
        self.0.version()
    }

    /// The position of the secret that matched, in the list of them.
    #[getter]
    fn key_index(&self) -> usize {
        self.0.key_index()
    }

    /// The id whose keys matched, when a look-up or a key source supplied them.
    #[getter]
    fn key_id(&self) -> Option<&str> {
        self.0.key_id()
    }

    /// The name of the tenant that a tenant look-up found.
    #[getter]
    fn tenant(&self) -> Option<&str> {
        self.0.tenant()
    }

    /// The delivery id or nonce, if the signature covers one.
    #[getter]
    fn nonce(&self) -> Option<&str> {
        self.0.nonce()
    }

    /// The id that `once_per_event` found in the body.
    #[getter]
    fn event_id(&self) -> Option<&str> {
        self.0.event_id()
    }

    /// The signed time, in Unix seconds.
    #[getter]
    fn signed_at(&self) -> Option<f64> {
        self.0.signed_at().map(|it| it.as_secs_f64())
    }

    /// The parts of the request that the signature covered, such as "body" and "time".
    #[getter]
    fn covers<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyFrozenSet>> {
        PyFrozenSet::new(py, self.0.covered().map(|it| it._name_in_reports()))
    }

    fn __repr__(&self) -> String {
        let (scheme, key_index) = (self.scheme(), self.key_index());
        format!("<Verified scheme='{scheme}' key_index={key_index}>")
    }
}
