//! Keeping the secrets out of what is shown.

use zeroize::Zeroizing;

use super::state::Trial;
use crate::{crypto::decode_base64_key, explain::secret_text, parse::hex};

impl Trial<'_> {
    /// Request text with every copy of a secret blanked.
    pub fn redact(&self, text: &[u8]) -> Vec<u8> {
        // Blanking a secret of a few characters would spell it out instead.
        let secrets: Vec<Zeroizing<Vec<u8>>> = self
            .secrets
            .iter()
            .flat_map(|secret| secret_text::possible_values(secret.expose()))
            .flat_map(as_given_and_decoded)
            .filter(|it| it.len() >= 4)
            .collect();
        let (mut shown, mut rest) = (Vec::new(), text);
        while let Some((&first, after_first)) = rest.split_first() {
            match secrets
                .iter()
                .filter(|secret| rest.starts_with(secret))
                .map(|secret| secret.len())
                .max()
            {
                Some(length) => {
                    shown.extend_from_slice(b"[redacted]");
                    rest = &rest[length..];
                }
                None => {
                    shown.push(first);
                    rest = after_first;
                }
            }
        }
        shown
    }

    /// Request text that is safe to put in a finding.
    pub fn quote(&self, text: &str) -> String {
        let escaped = self.redact(text.as_bytes()).escape_ascii().to_string();
        escaped.replace(r"\'", "'")
    }
}

fn as_given_and_decoded(secret: &[u8]) -> impl Iterator<Item = Zeroizing<Vec<u8>>> {
    let forms = [
        Some(Zeroizing::new(secret.into())),
        decode_base64_key(secret).map(|it| Zeroizing::new(secret_text::bare(&it).into())),
        hex::decode(secret).map(Zeroizing::new),
    ];
    forms.into_iter().flatten()
}
