//! Reading Python's values. An error names a value's type, and never shows the value.

use std::time::Duration;

use countersign::{_package::Setup, Secret};
use percent_encoding::{CONTROLS, percent_encode};
use pyo3::{
    exceptions::PyTypeError,
    prelude::*,
    pybacked::{PyBackedBytes, PyBackedStr},
    types::{
        PyBool, PyByteArray, PyBytes, PyDelta, PyDict, PyFloat, PyInt, PyList, PyMemoryView,
        PyString, PyTuple,
    },
};
use serde_json::Value;

use crate::{signatures::Definition, value_error};

const RAW_BODY: &str = "A signature is over exact bytes. To verify, use `await request.body()` in \
                        FastAPI, `request.get_data()` in Flask or `request.body` in Django. To sign, \
                        use `json.dumps`";

/// Bytes, or text as UTF-8. Neither is copied, and neither can change while the GIL is released.
pub enum Raw {
    Text(PyBackedStr),
    Bytes(PyBackedBytes),
}

impl Raw {
    /// `None` for any other type.
    fn read(value: &Bound<'_, PyAny>) -> PyResult<Option<Self>> {
        Ok(if let Ok(bytes) = value.cast_exact::<PyBytes>() {
            Some(Self::Bytes(bytes.clone().into()))
        } else if let Ok(text) = value.cast::<PyString>() {
            Some(match text.clone().try_into() {
                Ok(text) => Self::Text(text),
                Err(_) => Self::Bytes(with_surrogates(text)?),
            })
        } else if value.is_instance_of::<PyBytes>()
            || value.is_instance_of::<PyByteArray>()
            || value.is_instance_of::<PyMemoryView>()
        {
            Some(Self::Bytes(PyByteArray::from(value)?.into()))
        } else {
            None
        })
    }
}

impl AsRef<[u8]> for Raw {
    fn as_ref(&self) -> &[u8] {
        match self {
            Self::Text(text) => text.as_bytes(),
            Self::Bytes(bytes) => bytes,
        }
    }
}

/// Python keeps a byte that is not UTF-8 as a surrogate, and JSON can hold any other.
fn with_surrogates(text: &Bound<'_, PyString>) -> PyResult<PyBackedBytes> {
    let encode = |errors| text.call_method1("encode", ("utf-8", errors));
    let bytes = encode("surrogateescape").or_else(|_| encode("surrogatepass"))?;
    Ok(bytes.extract()?)
}

/// A header's name. One that is not text is no scheme's, so it counts as empty.
pub struct Name(Raw);

impl AsRef<str> for Name {
    fn as_ref(&self) -> &str {
        match &self.0 {
            Raw::Text(text) => text,
            Raw::Bytes(bytes) => str::from_utf8(bytes).unwrap_or_default(),
        }
    }
}

/// A method or a URL.
pub struct Text(pub String);

impl FromPyObject<'_, '_> for Text {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let unfit = || PyTypeError::new_err(wrong_type("a method or url", "str", &value));
        let raw = Raw::read(&value)?.ok_or_else(unfit)?;
        // Escaping keeps what other bytes mean, where replacing them would make two URLs one.
        let escaped = |_| percent_encode(raw.as_ref(), CONTROLS).to_string();
        Ok(Self(
            str::from_utf8(raw.as_ref()).map_or_else(escaped, String::from),
        ))
    }
}

pub fn wrong_type(what: &str, wanted: &str, value: &Bound<'_, PyAny>) -> String {
    let name = value.get_type().name();
    let name = name.map(|it| it.to_string()).unwrap_or_default();
    format!("{what} must be {wanted}, not {name}")
}

pub fn body(value: &Bound<'_, PyAny>) -> PyResult<Raw> {
    Raw::read(value)?.ok_or_else(|| {
        let complaint = wrong_type("the body", "bytes or str", value);
        PyTypeError::new_err(format!("{complaint}. {RAW_BODY}"))
    })
}

/// A dict, or any pairs. A value of `None` stands for a header that was not sent.
pub fn headers(given: &Bound<'_, PyAny>) -> PyResult<Vec<(Name, Raw)>> {
    let mut headers = Vec::with_capacity(32);
    let mut add = |name: Bound<'_, PyAny>, value: Bound<'_, PyAny>| {
        let read = |what, it| {
            Raw::read(it)?.ok_or_else(|| PyTypeError::new_err(wrong_type(what, "str or bytes", it)))
        };
        if !value.is_none() {
            let name = Name(read("a header's name", &name)?);
            headers.push((name, read("a header's value", &value)?));
        }
        PyResult::Ok(())
    };
    if let Ok(dict) = given.cast::<PyDict>() {
        dict.iter().try_for_each(|(name, value)| add(name, value))?;
    } else {
        for pair in given.try_iter()? {
            let [name, value] = name_and_value(&pair?)?;
            add(name, value)?;
        }
    }
    Ok(headers)
}

fn name_and_value<'py>(pair: &Bound<'py, PyAny>) -> PyResult<[Bound<'py, PyAny>; 2]> {
    if let Ok((name, value)) = pair.extract() {
        return Ok([name, value]);
    }
    let both = pair.cast::<PyList>().ok().and_then(|it| it.extract().ok());
    both.ok_or_else(|| PyTypeError::new_err(wrong_type("a header", "a (name, value) pair", pair)))
}

/// Unix seconds, to the nearest millisecond.
pub fn now(seconds: Option<f64>) -> PyResult<Option<Duration>> {
    let read = |seconds: f64| match (0.0..1e16).contains(&seconds) {
        true => Ok(Duration::from_millis((seconds * 1000.0).round() as u64)),
        false => Err(value_error("now must be a number of seconds since 1970")),
    };
    seconds.map(read).transpose()
}

pub fn secret(what: &str, value: &Bound<'_, PyAny>) -> PyResult<Secret> {
    let unfit = || value_error(wrong_type(what, "str or bytes", value));
    Ok(Raw::read(value)?.ok_or_else(unfit)?.as_ref().into())
}

/// `None`, one secret, or a list of them.
pub fn secrets(what: &str, value: &Bound<'_, PyAny>) -> PyResult<Option<Vec<Secret>>> {
    if value.is_none() {
        return Ok(None);
    }
    let each = items(value).unwrap_or_else(|| vec![value.clone()]);
    let read: PyResult<_> = each.iter().map(|it| secret(what, it)).collect();
    read.map(Some)
}

/// The arguments that every constructor starts with.
pub fn setup(
    scheme: &Bound<'_, PyAny>,
    secret: &Bound<'_, PyAny>,
    settings: &Bound<'_, PyDict>,
) -> PyResult<Setup> {
    let (id, definition) = match scheme.cast::<Definition>().map(Bound::get) {
        Ok(Definition { id, scheme }) => (id.clone(), Some(scheme.clone())),
        Err(_) => {
            let unfit = |_| value_error(wrong_type("scheme", "an id or a Definition", scheme));
            (scheme.extract().map_err(unfit)?, None)
        }
    };
    let mut values = Vec::new();
    for (name, value) in settings {
        let name = name.to_string();
        let value = match items(&value) {
            Some(items) => items.iter().map(|it| setting(&name, it)).collect(),
            None => setting(&name, &value),
        }?;
        values.push((name, value));
    }
    Setup::new(&id, definition, secrets("secret", secret)?, values).map_err(value_error)
}

/// A number is passed on as its digits, so that the library can refuse `nan` or one that is too large.
fn setting(name: &str, value: &Bound<'_, PyAny>) -> PyResult<Value> {
    Ok(if value.is_none() {
        Value::Null
    } else if let Ok(switch) = value.cast::<PyBool>() {
        switch.is_true().into()
    } else if let Ok(text) = value.cast::<PyString>() {
        text.to_string_lossy().into()
    } else if value.is_instance_of::<PyInt>() || value.is_instance_of::<PyFloat>() {
        value.str()?.to_string().into()
    } else if value.is_instance_of::<PyDelta>() {
        value.call_method0("total_seconds")?.to_string().into()
    } else {
        let wanted = "a str, a number, a bool, a timedelta or a list";
        return Err(value_error(wrong_type(name, wanted, value)));
    })
}

fn items<'py>(value: &Bound<'py, PyAny>) -> Option<Vec<Bound<'py, PyAny>>> {
    let is_list = value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>();
    is_list.then(|| value.extract().ok())?
}
