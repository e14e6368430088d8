//! What a guard asks Python for, and the answers.

use std::{
    net::IpAddr,
    sync::{Mutex, MutexGuard, PoisonError},
};

use bytes::Bytes;
use countersign::{
    _host::{self, Piece},
    _package, adapters,
    scheme::Recipient,
};
use pyo3::{IntoPyObjectExt, prelude::*, sync::MutexExt, types::PyTuple};

use crate::{arguments, value_error};

/// The error is logged. It never goes to the client.
type Given<'py> = Result<Bound<'py, PyAny>, String>;

/// One piece of work. Only its first answer counts.
#[pyclass(frozen, module = "countersign_http._native")]
pub struct Ask {
    #[pyo3(get)]
    kind: &'static str,
    ask: Mutex<Option<_host::Ask>>,
}

#[pymethods]
impl Ask {
    /// What the work needs to know.
    fn arguments(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        use _host::Ask::*;

        match &*self.lock(py) {
            Some(Keys(key_id, _)) => (key_id,).into_py_any(py),
            Some(Key(text, _) | Resolve(text, _)) => (text,).into_py_any(py),
            Some(Redis(command, _)) => PyTuple::new(py, command)?.into_py_any(py),
            Some(Sql(it, _)) => (it.text, &it.arguments).into_py_any(py),
            Some(Fetch(get, _)) => {
                let headers = (get.headers.each_ref()).map(|(name, value)| (name.as_str(), *value));
                let addresses = (get.addresses.as_ref())
                    .map(|all| Vec::from_iter(all.iter().map(IpAddr::to_string)));
                let (url, seconds) = (get.url.to_string(), get.time_limit.as_secs_f64());
                (url, headers, addresses, get.enough_bytes, seconds).into_py_any(py)
            }
            Some(Chunk(_) | Tenant(..) | Compute(_)) | None => PyTuple::empty(py).into_py_any(py),
        }
    }

    /// False once it is answered, or the guard has stopped waiting.
    fn is_wanted(&self, py: Python<'_>) -> bool {
        self.lock(py).as_ref().is_some_and(_host::Ask::is_wanted)
    }

    /// A value of the wrong type counts as a failure.
    fn answer(&self, value: Bound<'_, PyAny>) {
        self.settle(value.py(), Ok(value));
    }

    fn fail(&self, py: Python<'_>, why: String) {
        self.settle(py, Err(why));
    }

    /// Does the work of a `Compute`, while other threads run.
    fn compute(&self, py: Python<'_>) {
        let ask = self.lock(py).take();
        if let Some(_host::Ask::Compute(job)) = ask {
            py.detach(job);
        }
    }
}

impl Ask {
    pub fn new(ask: _host::Ask) -> Self {
        let (kind, ask) = (ask.kind(), Mutex::new(Some(ask)));
        Self { kind, ask }
    }

    fn lock(&self, py: Python<'_>) -> MutexGuard<'_, Option<_host::Ask>> {
        (self.ask.lock_py_attached(py)).unwrap_or_else(PoisonError::into_inner)
    }

    fn settle(&self, py: Python<'_>, given: Given<'_>) {
        use _host::Ask::*;

        let ask = self.lock(py).take();
        match ask {
            Some(Chunk(reply)) => reply.send(read(given, piece)),
            Some(Keys(_, reply)) => reply.send(read(given, credential)),
            Some(Tenant(_, reply)) => reply.send(read(given, tenant)),
            Some(Key(_, reply)) => reply.send(read(given, key)),
            Some(Resolve(_, reply)) => reply.send(read(given, addresses)),
            Some(Fetch(_, reply)) => reply.send(read(given, response)),
            Some(Redis(_, reply) | Sql(_, reply)) => reply.send(read(given, |it| it.extract())),
            Some(Compute(_)) | None => {}
        }
    }
}

fn read<T>(
    given: Given<'_>,
    convert: impl Fn(&Bound<'_, PyAny>) -> PyResult<T>,
) -> Result<T, String> {
    convert(&given?).map_err(|error| error.to_string())
}

/// Some bytes and whether they are the last, or `None` for a body that other code has read.
fn piece(value: &Bound<'_, PyAny>) -> PyResult<Piece> {
    let Some((bytes, is_last)) = value.extract::<Option<(Bound<'_, PyAny>, bool)>>()? else {
        return Ok(Piece::Taken);
    };
    let bytes = Bytes::copy_from_slice(arguments::body(&bytes)?.as_ref());
    Ok(match is_last {
        true => Piece::Last(bytes),
        false => Piece::More(bytes),
    })
}

fn credential(value: &Bound<'_, PyAny>) -> PyResult<adapters::Credential> {
    if let Ok(credential) = value.cast::<Credential>() {
        return Ok(credential.get().0.clone());
    }
    let keys = arguments::secrets("what key_lookup returns", value)?;
    Ok(keys.map_or(adapters::Credential::Unknown, adapters::Credential::Keys))
}

fn tenant(value: &Bound<'_, PyAny>) -> PyResult<Option<adapters::Tenant>> {
    let what = "what tenant_lookup returns";
    match value.cast::<Tenant>() {
        Ok(tenant) => Ok(Some(tenant.get().tenant.clone())),
        Err(_) if value.is_none() => Ok(None),
        Err(_) => Err(value_error(arguments::wrong_type(
            what,
            "a Tenant or None",
            value,
        ))),
    }
}

fn key(value: &Bound<'_, PyAny>) -> PyResult<Option<countersign::Secret>> {
    let key = (!value.is_none()).then(|| arguments::secret("what key_source returns", value));
    key.transpose()
}

fn addresses(value: &Bound<'_, PyAny>) -> PyResult<Vec<IpAddr>> {
    let texts: Vec<String> = value.extract()?;
    // One with a zone, such as `fe80::1%eth0`, is not public.
    Ok(texts.iter().filter_map(|it| it.parse().ok()).collect())
}

fn response(value: &Bound<'_, PyAny>) -> PyResult<http::Response<Bytes>> {
    let (status, headers, body): (u16, Vec<(String, String)>, Vec<u8>) = value.extract()?;
    let mut response = http::Response::builder().status(status);
    for (name, value) in headers {
        response = response.header(name, value);
    }
    response.body(body.into()).map_err(value_error)
}

/// What a key look-up can return in place of a secret or a list of them.
#[pyclass(frozen, module = "countersign_http")]
pub struct Credential(adapters::Credential);

#[pymethods]
impl Credential {
    /// The secrets that verify, and those that no longer do but whose replay entries may be live.
    #[staticmethod]
    fn rotated(secret: &Bound<'_, PyAny>, retired_secrets: &Bound<'_, PyAny>) -> PyResult<Self> {
        let keys = arguments::secrets("secret", secret)?.unwrap_or_default();
        let retired = arguments::secrets("retired_secrets", retired_secrets)?.unwrap_or_default();
        Ok(Self(adapters::Credential::rotated(keys, retired)))
    }

    /// A credential that does not sign. Its requests reach the handler unverified.
    #[staticmethod]
    fn signing_off() -> Self {
        Self(adapters::Credential::SigningOff)
    }
}

/// One of your customers, as a tenant look-up returns it.
///
/// Replay entries are kept by `name`, so take it from your records and not from the request. Give
/// the tenant's `secret`, or a list of them. Where the vendor's one key signs for every customer,
/// give its `recipient` instead, with any `environment`, `app_id` or `service_account`.
#[pyclass(frozen, module = "countersign_http")]
pub struct Tenant {
    /// The name that `Verified.tenant` will have.
    #[pyo3(get)]
    name: String,
    tenant: adapters::Tenant,
}

#[pymethods]
impl Tenant {
    #[new]
    #[pyo3(signature = (
        name, secret = None, *,
        retired_secrets = None, recipient = None, environment = None, app_id = None, service_account = None
    ))]
    fn new(
        name: String,
        secret: Option<&Bound<'_, PyAny>>,
        retired_secrets: Option<&Bound<'_, PyAny>>,
        recipient: Option<String>,
        environment: Option<String>,
        app_id: Option<String>,
        service_account: Option<String>,
    ) -> PyResult<Self> {
        let secrets =
            |what, given: Option<_>| given.map_or(Ok(None), |it| arguments::secrets(what, it));
        let recipient = recipient.map(|id| {
            let mut recipient = Recipient::new(id);
            (recipient.environment, recipient.app_id) = (environment, app_id);
            recipient.service_account = service_account;
            recipient
        });
        let tenant = _package::tenant(name.clone(), secrets("secret", secret)?, recipient);
        let tenant = tenant.map_err(value_error)?;
        let retired = secrets("retired_secrets", retired_secrets)?.unwrap_or_default();
        let tenant = tenant.with_retired_keys(retired);
        Ok(Self { name, tenant })
    }

    fn __repr__(&self) -> String {
        format!("<Tenant name={:?}>", self.name)
    }
}
