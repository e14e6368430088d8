//! The private extension behind the Python package. It converts types, and decides nothing.

mod arguments;
mod ask;
mod exchange;
mod guard;
mod signatures;
mod verified;

use countersign::_package::Language;
use pyo3::{exceptions::PyValueError, prelude::*};

/// Other threads may run while this many bytes are hashed. Fewer take less time than a switch.
const LARGE_BODY: usize = 64 << 10;

/// A setting is a keyword argument, under the library's own name for it.
struct Keywords;

impl Language for Keywords {
    fn fix(setting: &str, value: Option<&str>) -> String {
        match value {
            Some(number) if number.parse::<f64>().is_ok() => format!("Pass {setting}={number}."),
            Some(text) => format!("Pass {setting}='{}'.", text.replace('\'', "\\'")),
            None => format!("Remove the argument {setting}."),
        }
    }
}

fn value_error(problem: impl ToString) -> PyErr {
    PyValueError::new_err(problem.to_string())
}

#[pymodule]
mod _native {
    use countersign::_host::sqlite_file;

    #[pymodule_export]
    use super::{
        ask::{Ask, Credential, Tenant},
        exchange::{Exchange, Head},
        guard::{Guard, KeyDelivery, Store, sqlite_path},
        signatures::{Definition, Signer, Verifier, schemes},
        verified::Verified,
    };

    #[pymodule_export]
    const LARGE_BODY: usize = super::LARGE_BODY;
    #[pymodule_export]
    const SQLITE_PRAGMAS: &str = sqlite_file::PRAGMAS;
    #[pymodule_export]
    const SQLITE_LOCK_WAIT: f64 = sqlite_file::LOCK_WAIT.as_secs_f64();
    #[pymodule_export]
    const SQLITE_LOCK_PAUSE: f64 = sqlite_file::LOCK_PAUSE.as_secs_f64();
}
