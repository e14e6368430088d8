//! Schemes, and verifying, explaining and signing one request.

use std::{sync::Arc, time::Duration};

use countersign::{
    _package::{Call, Failure},
    Error, IntoScheme, Registry, SignatureScheme,
    declarative::DeclaredScheme,
    report::SchemeSummary,
};
use pyo3::{prelude::*, types::PyDict};

use crate::{
    Keywords, LARGE_BODY,
    arguments::{self, Name, Raw, Text},
    value_error,
    verified::Verified,
};

pyo3::import_exception!(countersign_http, Rejected);

/// An id, a message and a fix.
type Advice = (String, String, String);
/// The code and message of any rejection; the causes; the hints; the string that is signed.
type Explanation = (
    Option<(&'static str, String)>,
    Vec<Advice>,
    Vec<Advice>,
    Vec<u8>,
);
/// The URL, the headers and the body.
type Signed = (String, Vec<(String, Vec<u8>)>, Vec<u8>);

/// Each built-in scheme's id, secret and window.
#[pyfunction]
pub fn schemes() -> Vec<(String, String, Option<u64>)> {
    let all = SchemeSummary::all(&Registry::builtin()).into_iter();
    all.map(|it| (it.id, it.secret, it.window_seconds))
        .collect()
}

/// A scheme of your own, from the text of its definition in TOML.
///
/// Pass it in place of a scheme's id. A faulty definition is a `ValueError` that names its line.
#[pyclass(frozen, module = "countersign_http")]
pub struct Definition {
    /// The id that the definition gives its scheme.
    #[pyo3(get)]
    pub id: String,
    pub scheme: Arc<dyn SignatureScheme>,
}

#[pymethods]
impl Definition {
    #[new]
    fn new(toml: &str) -> PyResult<Self> {
        if toml.ends_with(".toml") && !toml.contains('\n') {
            return Err(value_error(
                "a Definition takes the file's text, not its path",
            ));
        }
        let scheme = DeclaredScheme::from_toml(toml).map_err(value_error)?;
        let (id, scheme) = (scheme.spec().id().into(), scheme.into_scheme());
        Ok(Self { id, scheme })
    }

    fn __repr__(&self) -> String {
        format!("<Definition id='{}'>", self.id)
    }
}

#[pyclass(frozen, module = "countersign_http._native")]
pub struct Verifier(countersign::Verifier);

#[pymethods]
impl Verifier {
    #[new]
    fn new(
        scheme: &Bound<'_, PyAny>,
        secret: &Bound<'_, PyAny>,
        settings: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let setup = arguments::setup(scheme, secret, settings)?;
        setup.verifier().map(Self).map_err(value_error)
    }

    #[getter]
    fn scheme(&self) -> &str {
        self.0.spec().id()
    }

    fn verify(
        &self,
        body: &Bound<'_, PyAny>,
        headers: &Bound<'_, PyAny>,
        method: Option<Text>,
        url: Option<Text>,
        now: Option<f64>,
    ) -> PyResult<Verified> {
        let given = Given::read(body, headers, method, url, now)?;
        let verdict = given.run(body.py(), |call| call.verify(&self.0));
        verdict.map(Verified).map_err(|failure| match failure {
            Failure::Request(error) => rejected(&self.0, &error),
            left_out => value_error(left_out),
        })
    }

    fn explain(
        &self,
        body: &Bound<'_, PyAny>,
        headers: &Bound<'_, PyAny>,
        method: Option<Text>,
        url: Option<Text>,
        now: Option<f64>,
    ) -> PyResult<Explanation> {
        let given = Given::read(body, headers, method, url, now)?;
        let found = (body.py()).detach(|| given.call().explain::<Keywords>(&self.0));
        let found = found.map_err(value_error)?;
        let advice = |id: &str, message: &str, fix: &str| (id.into(), message.into(), fix.into());
        let (causes, hints) = (found.findings().iter(), found.hints().iter());
        Ok((
            (found.verdict().err()).map(|error| (error.code().as_str(), error.to_string())),
            Vec::from_iter(causes.map(|it| advice(it.cause().as_str(), it.message(), it.fix()))),
            Vec::from_iter(hints.map(|it| advice(it.id(), it.message(), it.fix()))),
            Vec::from_iter(found.signed_pieces().flat_map(|(_, bytes)| bytes).copied()),
        ))
    }
}

fn rejected(verifier: &countersign::Verifier, error: &Error) -> PyErr {
    let (code, answer) = (error.code().as_str(), verifier.rejection(error));
    let (status, body) = (answer.status(), answer.body().as_bytes().to_vec());
    Rejected::new_err((code, error.to_string(), status, body))
}

#[pyclass(frozen, module = "countersign_http._native")]
pub struct Signer {
    #[pyo3(get)]
    scheme: String,
    signer: countersign::Signer,
}

#[pymethods]
impl Signer {
    #[new]
    fn new(
        scheme: &Bound<'_, PyAny>,
        secret: &Bound<'_, PyAny>,
        settings: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let setup = arguments::setup(scheme, secret, settings)?;
        let (scheme, signer) = (setup.scheme().into(), setup.signer().map_err(value_error)?);
        Ok(Self { scheme, signer })
    }

    fn sign(
        &self,
        body: &Bound<'_, PyAny>,
        headers: &Bound<'_, PyAny>,
        method: Option<Text>,
        url: Option<Text>,
        now: Option<f64>,
        nonce: Option<&str>,
    ) -> PyResult<Signed> {
        let given = Given::read(body, headers, method, url, now)?;
        let signed = given.run(body.py(), |call| call.sign(&self.signer, nonce));
        let signed = signed.map_err(value_error)?;
        Ok((signed.url, signed.headers, signed.body))
    }
}

/// A request, in values that can be read without the GIL.
struct Given {
    body: Raw,
    headers: Vec<(Name, Raw)>,
    method: Option<Text>,
    url: Option<Text>,
    now: Option<Duration>,
}

impl Given {
    fn read(
        body: &Bound<'_, PyAny>,
        headers: &Bound<'_, PyAny>,
        method: Option<Text>,
        url: Option<Text>,
        now: Option<f64>,
    ) -> PyResult<Self> {
        Ok(Self {
            body: arguments::body(body)?,
            headers: arguments::headers(headers)?,
            method,
            url,
            now: arguments::now(now)?,
        })
    }

    fn call(&self) -> Call<'_, Vec<(Name, Raw)>> {
        Call {
            method: self.method.as_ref().map(|it| &*it.0),
            url: self.url.as_ref().map(|it| &*it.0),
            headers: &self.headers,
            body: self.body.as_ref(),
            now: self.now,
        }
    }

    fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Call<'_, Vec<(Name, Raw)>>) -> T + Send,
    ) -> T {
        match self.body.as_ref().len() < LARGE_BODY {
            true => work(self.call()),
            false => py.detach(|| work(self.call())),
        }
    }
}
