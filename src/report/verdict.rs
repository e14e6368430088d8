//! A verdict as data.

use serde::Serialize;
use serde_json::{Value, json};

use crate::{Error, Field, Verified};

/// Whether a request verified, and what its signature covers or why it did not.
///
/// Make it with `Verdict::from(result.as_ref())`, from what [`verify`](crate::Verifier::verify) returned.
#[derive(Debug, Clone, Serialize)]
pub struct Verdict(pub(super) Value);

impl From<Result<&Verified, &Error>> for Verdict {
    fn from(verdict: Result<&Verified, &Error>) -> Self {
        Self(match verdict {
            Ok(verified) => {
                let covers = verified.covered().map(Field::_name_in_reports);
                json!({
                    "ok": true,
                    "scheme": verified.scheme(),
                    "version": verified.version(),
                    "key_index": verified.key_index(),
                    "covers": Vec::from_iter(covers),
                })
            }
            Err(error) => {
                json!({"ok": false, "error": error.code().as_str(), "message": error.to_string()})
            }
        })
    }
}
