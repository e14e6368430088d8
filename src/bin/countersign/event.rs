//! What `send`, `probe` and `conform --url` send: a built-in sample, a body, or a saved request.

use std::path::Path;

use countersign::{
    OwnedRequest, Registry,
    conformance::{_live::Courier, Runner},
    settings::SignerSettings,
};

use crate::{
    definitions::Definitions,
    outcome::Fatal,
    source::{CurlFlags, open_file},
};

/// Headers that describe a saved request's own journey, and would mislead at another host.
const OF_THE_JOURNEY: [&str; 10] = [
    "accept-encoding",
    "connection",
    "content-length",
    "expect",
    "forwarded",
    "host",
    "keep-alive",
    "transfer-encoding",
    "upgrade",
    "x-forwarded-",
];

#[derive(clap::Args)]
pub struct EventArgs {
    /// The built-in sample to send, in place of the scheme's first; an unknown name lists them
    #[arg(long, value_name = "NAME", conflicts_with_all = ["data", "data_binary"])]
    event: Option<String>,
    /// Which request of a file that holds several, counted from 1
    #[arg(long, value_name = "N")]
    entry: Option<usize>,
    #[command(flatten)]
    flags: CurlFlags,
}

/// The runner for these settings, and the registry that has their scheme.
pub fn runner_for(
    settings: &mut SignerSettings,
    definitions: &Definitions,
) -> Result<(Runner, Registry), Fatal> {
    let (registry, own_ids) = definitions.load_for(&mut settings.scheme)?;
    let scheme = settings.scheme.scheme(&registry)?;
    // A file may replace a built-in scheme, and then what we know of the vendor is not its own.
    let is_builtin = !own_ids
        .iter()
        .any(|id| settings.scheme.id.as_ref() == Some(id));
    Ok((
        Runner::_with_settings(scheme, settings, is_builtin)?,
        registry,
    ))
}

impl EventArgs {
    pub fn is_chosen(&self) -> bool {
        self.event.is_some() || self.flags.have_method() || self.flags.have_body()
    }

    /// The request that the user chose, or else a built-in sample of each method that the vendor
    /// uses. Each is unsigned, and goes to `url`'s origin.
    pub fn requests(
        &self,
        courier: &Courier,
        url: &str,
        saved: Option<&Path>,
    ) -> Result<Vec<OwnedRequest>, Fatal> {
        if saved.is_none() && self.entry.is_some() {
            return Err("--entry goes with a saved request".into());
        }
        let described = self.flags.request(url)?.into_request_to_send()?;
        let mut requests = match (saved, &self.event) {
            (Some(path), _) => {
                let capture = open_file(path, self.entry)
                    .map_err(|error| match error.to_string() {
                        text if text.contains("its first line") => {
                            format!("{text}; to send a body alone, use --data-binary @FILE").into()
                        }
                        _ => error,
                    })?
                    .without_exported_length();
                vec![readdressed(
                    courier.unsigned(capture.into_request_to_send()?),
                    &described,
                )]
            }
            (None, Some(name)) => vec![courier.event(name)?],
            (None, None) if self.flags.have_body() => return Ok(vec![courier.dressed(described)]),
            (None, None) => match (courier.usual_requests(), self.flags.have_method()) {
                (usual, false) => usual,
                (usual, true) if usual.len() == 1 && usual[0].method == described.method => usual,
                _ => return Ok(vec![courier.dressed(described)]),
            },
        };
        for request in &mut requests {
            if self.flags.have_method() {
                request.method = described.method.clone();
            }
            for (name, _) in &described.headers {
                request.remove_header(name);
            }
            request.headers.extend(described.headers.clone());
        }
        Ok(requests.into_iter().map(|it| courier.dressed(it)).collect())
    }
}

impl From<CurlFlags> for EventArgs {
    fn from(flags: CurlFlags) -> Self {
        Self {
            event: None,
            entry: None,
            flags,
        }
    }
}

/// A saved request keeps its own path and query only where the destination has none.
fn readdressed(mut saved: OwnedRequest, destination: &OwnedRequest) -> OwnedRequest {
    let split = |request: &OwnedRequest| {
        let target = request.as_request().target();
        let (path, query) = target.split_at(target.find('?').unwrap_or(target.len()));
        (path.to_owned(), query.to_owned())
    };
    let ((path, query), (own_path, own_query)) = (split(destination), split(&saved));
    let path = if path.is_empty() && own_path.starts_with('/') {
        own_path
    } else {
        path
    };
    let query = if query.is_empty() { own_query } else { query };
    saved.url = [
        destination.as_request().origin().unwrap_or_default(),
        &path,
        &query,
    ]
    .concat();
    saved.headers.retain(|(name, _)| {
        let name = name.to_ascii_lowercase();
        let is_it = |it: &&str| name == *it || it.ends_with('-') && name.starts_with(it);
        !OF_THE_JOURNEY.iter().any(is_it)
    });
    saved
}
