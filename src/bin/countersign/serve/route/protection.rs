//! A guarded route's scheme, keys and rules, from which each of its guards is built.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use countersign::{
    Secret, Verifier,
    adapters::{Guard, Sender},
    key_sources::KeySource,
    replay::ReplayCheck,
};

use super::{
    flags::GuardArgs,
    key_files::KeyFiles,
    ready::{Keys, Supply},
    rotation::{Changes, Rotation},
    shared::Shared,
};
use crate::{
    outcome::{About, Fatal},
    schemes::names_a_key_id,
};

const KEY_SETTINGS: &[&str] = &[
    "secret_env",
    "secret_file",
    "secret_dir",
    "jwks_url",
    "fetch_keys",
];

pub struct Protection {
    pub args: GuardArgs,
    keyless: Verifier,
    origin_of_keys: KeyOrigin,
    check: Option<ReplayCheck>,
    verify_token: Option<Secret>,
}

enum KeyOrigin {
    Files(Rotation),
    Vendor(KeySource),
}

impl Protection {
    /// `time_in_flight` is the longest that a request can take, from its head to its answer.
    pub fn new(
        mut args: GuardArgs,
        time_in_flight: Duration,
        shared: &mut Shared,
    ) -> Result<Self, Fatal> {
        let scheme = args.scheme.required()?;
        let keyless = args.tolerance.apply(args.scheme.verifier(scheme.clone())?);
        let spec = keyless.spec();
        args.replays.settle_defaults(spec);

        let files = match &args.secret_dir {
            Some(_) if names_a_key_id(&scheme) == Some(false) => {
                let reason = format!("{} names no key id, so --secret-dir cannot work", spec.id());
                return Err(reason).about(&["secret_dir"]);
            }
            Some(directory) => Some(KeyFiles::Directory(directory.clone())),
            None if args.fetch.is_wanted(&args.keys) => None,
            None => Some(KeyFiles::listed(args.keys.places())?),
        };
        // A request may be signed a whole window ahead. The spare minute is for a lease and the
        // store's time-outs.
        let window = args.tolerance.window.or(spec.window()).unwrap_or_default();
        let entry_lifetime = window
            .saturating_mul(2)
            .max(args.replays.retention.unwrap_or_default())
            .saturating_add(time_in_flight + Duration::from_secs(60));
        let origin_of_keys = match files {
            Some(files) => {
                Rotation::new(keyless.clone(), files, entry_lifetime).map(KeyOrigin::Files)
            }
            None => shared.key_source(&args.fetch, spec).map(KeyOrigin::Vendor),
        };
        Ok(Self {
            origin_of_keys: origin_of_keys.about(KEY_SETTINGS)?,
            check: args.replays.check(spec, shared)?,
            verify_token: args.handshakes.read_verify_token()?,
            keyless,
            args,
        })
    }

    pub(super) fn keys(&self) -> Keys {
        let supply = match &self.origin_of_keys {
            KeyOrigin::Vendor(source) => Supply::Fetched(source.clone()),
            KeyOrigin::Files(rotation) if self.args.secret_dir.is_some() => {
                Supply::ById(Arc::new(rotation.rings.clone()))
            }
            KeyOrigin::Files(rotation) => Supply::Listed(Arc::new(rotation.rings.clone())),
        };
        let keyless = self.keyless.clone();
        Keys { keyless, supply }
    }

    pub(super) fn sender(&self, keys: &Keys) -> Result<Sender, Fatal> {
        let sender = self
            .args
            .replays
            .apply(keys.sender()?, self.check.clone())?;
        self.args
            .handshakes
            .apply(sender, self.verify_token.clone())
    }

    pub fn guard(&self, sender: Sender) -> Result<Guard, Fatal> {
        let mut guard = self.args.origins.apply(Guard::new(sender))?;
        // The library's own error names its methods, where this one names the flags.
        guard.check().map_err(|_| {
            let advice = "give --origin; or behind a proxy, --allow-origin or \
                          --trust-forwarded=x-forwarded-proto";
            format!("{} signs the full URL: {advice}", self.scheme_id())
        })?;
        if self.args.optional {
            guard = guard.optional();
        }
        if self.args.allow_method_override {
            guard = guard.allow_method_override();
        }
        Ok(guard)
    }

    pub fn refresh_keys(&mut self) -> Changes {
        match &mut self.origin_of_keys {
            KeyOrigin::Files(rotation) => rotation.refresh(Instant::now()),
            KeyOrigin::Vendor(_) => Changes::default(),
        }
    }

    /// Takes over from the same route before a reload, so that its replay entries are still found.
    pub fn succeed(&mut self, earlier: &Self) {
        if let (KeyOrigin::Files(ours), KeyOrigin::Files(theirs)) =
            (&mut self.origin_of_keys, &earlier.origin_of_keys)
        {
            ours.succeed(theirs, Instant::now());
        }
    }

    pub fn scheme_id(&self) -> &str {
        self.keyless.spec().id()
    }

    /// Whether one request could verify for both.
    pub fn has_same_sender(&self, other: &Self) -> bool {
        let shares_a_key = match (&self.origin_of_keys, &other.origin_of_keys) {
            (KeyOrigin::Files(ours), KeyOrigin::Files(theirs)) => ours.shares_a_key_with(theirs),
            _ => self.args.fetch == other.args.fetch,
        };
        shares_a_key
            && self.scheme_id() == other.scheme_id()
            && self.args.scheme.recipient == other.args.scheme.recipient
    }
}
