//! The flags that say which origin a request was sent to.

use countersign::adapters::Guard;

use crate::outcome::{About, Fatal};

#[derive(clap::Args)]
#[command(next_help_heading = "Behind a proxy")]
pub struct OriginArgs {
    /// Take the origin from the headers that your proxy always sets, with commas between:
    /// x-forwarded-proto, x-forwarded-host, x-forwarded-port, forwarded
    #[arg(long, value_name = "HEADERS", num_args = 0..=1, value_delimiter = ',')]
    trust_forwarded: Option<Vec<String>>,
    /// Refuse requests to any other origin; repeat for several
    #[arg(long, value_name = "URL", conflicts_with = "origin")]
    allow_origin: Vec<String>,
}

impl OriginArgs {
    /// `has_origin` says that `--origin` is set, which outranks any header.
    pub fn warning(&self, has_origin: bool) -> Option<&'static str> {
        if self.trust_forwarded.as_ref()?.is_empty() {
            return Some(
                "a bare --trust-forwarded believes headers that your proxy may pass on from a \
                 client; name those that it sets, as in --trust-forwarded=x-forwarded-proto, and \
                 add --allow-origin",
            );
        }
        (self.allow_origin.is_empty() && !has_origin).then_some(
            "--trust-forwarded with no --allow-origin lets a client name the host, so a request \
             that was signed for another of your origins gets in here too",
        )
    }

    pub fn apply(&self, guard: Guard) -> Result<Guard, Fatal> {
        let guard = match self.trust_forwarded.as_deref() {
            None => guard,
            Some([]) => guard.trust_forwarded_headers(),
            Some(names) => guard
                .with_trusted_headers(names)
                .about(&["trust_forwarded"])?,
        };
        Ok(if self.allow_origin.is_empty() {
            guard
        } else {
            guard
                .with_allowed_origins(&self.allow_origin)
                .about(&["allow_origin"])?
        })
    }
}
