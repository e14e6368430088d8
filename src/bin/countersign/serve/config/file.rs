//! What a configuration file's tables mean, in format 1.

use std::path::Path;

use super::{
    as_flags::Flags,
    document::{self, Fault, Setting, Table},
    settings::{Lines, RouteSettings, Settings},
};
use crate::{
    outcome::Fatal,
    serve::{
        flags::{ConnectionArgs, ProcessArgs},
        route::{ForwardingArgs, GuardArgs, ReplayDefaults},
        routing::{Pattern, Reach},
    },
    source::read_text,
};

const MAX_LENGTH: usize = 1 << 20;

/// These say who may call, so no route has them without saying so itself.
const NEVER_INHERITED: [&str; 13] = [
    "path",
    "prefix",
    "public",
    "optional",
    "pass_preflights",
    "scheme",
    "secret_env",
    "secret_file",
    "secret_dir",
    "fetch_keys",
    "jwks_url",
    "expect_key",
    "save_key",
];

pub fn read(path: &Path) -> Result<Settings, Fatal> {
    let (text, name) = (read_text(path, MAX_LENGTH)?, path.display().to_string());
    let directory = path.parent().unwrap_or(path);
    let reader = Reader {
        file: &name,
        process: Flags::new(directory),
        connections: Flags::new(directory),
        forwarding: Flags::new(directory),
        guard: Flags::new(directory),
    };
    let located = |Fault { line, message }| format!("{name}: line {line}: {message}").into();
    reader.settings(&text).map_err(located)
}

struct Reader<'a> {
    file: &'a str,
    process: Flags<'a, ProcessArgs>,
    connections: Flags<'a, ConnectionArgs>,
    forwarding: Flags<'a, ForwardingArgs>,
    guard: Flags<'a, GuardArgs>,
}

impl Reader<'_> {
    fn settings(&self, text: &str) -> Result<Settings, Fault> {
        let (top, tables) = document::parse(text)?;
        for setting in &top.settings {
            if NEVER_INHERITED.contains(&setting.name.as_str()) {
                return Err(setting.fault("belongs under a [[route]]"));
            }
            if !self.is_for_server(setting) && !self.is_for_route(setting) {
                return Err(unknown(setting));
            }
            // A default must be sound even if no route uses it yet.
            self.forwarding.check(setting)?;
            self.guard.check(setting)?;
        }
        let top: Vec<_> = top.settings.iter().collect();
        let mut settings = Settings {
            process: self.process.parse(&top, 1)?,
            connections: self.connections.parse(&top, 1)?,
            routes: Vec::new(),
        };
        let mut patterns: Vec<(Pattern, usize)> = Vec::new();
        for table in tables {
            let (line, route) = (table.line, self.route(table, &top)?);
            if let Some((_, first)) = patterns
                .iter()
                .find(|(it, _)| it.is_twin_of(&route.pattern))
            {
                let message =
                    format!("an upstream could not tell this route from that of line {first}");
                return Err(Fault::new(line, message));
            }
            patterns.push((route.pattern.clone(), line));
            settings.routes.push(route);
        }
        Ok(settings)
    }

    fn route(&self, mut table: Table<'_>, top: &[&Setting<'_>]) -> Result<RouteSettings, Fault> {
        let (path, prefix, public) = (
            table.take("path"),
            table.take("prefix"),
            table.take("public"),
        );
        let is_public = public.map_or(Ok(false), |it| it.as_bool())?;
        let own = &table.settings;
        for setting in own {
            if self.is_for_server(setting) {
                return Err(
                    setting.fault("is for the whole server: put it above the first [[route]]")
                );
            }
            if !self.is_for_route(setting) {
                return Err(unknown(setting));
            }
            if is_public && self.guard.has(setting) {
                return Err(setting.fault("cannot be used with public"));
            }
        }
        let pattern = pattern(path, prefix, table.line)?;

        let is_overridden = |default: &Setting<'_>| {
            let overrides = |it: &Setting<'_>| {
                let is_on = it.value.as_bool() != Some(false);
                it.name == default.name || (is_on && self.guard.are_in_conflict(it, default))
            };
            own.iter().any(overrides)
        };
        let inherited = top.iter().copied().filter(|it| !is_overridden(it));
        let all: Vec<_> = own.iter().chain(inherited).collect();
        let guard = (!is_public).then(|| self.guard_args(&table, &all));
        Ok(RouteSettings {
            pattern,
            guard: guard.transpose()?,
            forwarding: self.forwarding.parse(&all, table.line)?,
            lines: Some(Lines {
                file: self.file.into(),
                route: table.line,
                settings: all.iter().map(|it| (it.name.clone(), it.line)).collect(),
            }),
        })
    }

    fn guard_args(&self, own: &Table<'_>, all: &[&Setting<'_>]) -> Result<GuardArgs, Fault> {
        let has_own = |start: &str| own.settings.iter().any(|it| it.name.starts_with(start));
        if !has_own("scheme") {
            return Err(Fault::new(
                own.line,
                "the route needs a scheme, or public = true",
            ));
        }
        let mut args = self.guard.parse(all, own.line)?;
        args.replays.defaults = ReplayDefaults {
            acknowledges_webhooks: all.iter().all(|it| it.name != "acknowledge_duplicates"),
            inherits_redis: !has_own("redis"),
        };
        Ok(args)
    }

    fn is_for_server(&self, setting: &Setting<'_>) -> bool {
        self.process.has(setting) || self.connections.has(setting)
    }

    fn is_for_route(&self, setting: &Setting<'_>) -> bool {
        self.forwarding.has(setting) || self.guard.has(setting)
    }
}

fn pattern(
    path: Option<Setting<'_>>,
    prefix: Option<Setting<'_>>,
    line: usize,
) -> Result<Pattern, Fault> {
    let (reach, setting) = match (path, prefix) {
        (Some(path), None) => (Reach::Exact, path),
        (None, Some(prefix)) => (Reach::Prefix, prefix),
        (Some(_), Some(prefix)) => return Err(prefix.fault("cannot be used with path")),
        (None, None) => return Err(Fault::new(line, "the route needs a path or a prefix")),
    };
    let text = setting.value.as_str().ok_or("must be text");
    text.and_then(|text| Pattern::new(reach, text))
        .map_err(|complaint| setting.fault(complaint))
}

fn unknown(setting: &Setting<'_>) -> Fault {
    setting.fault("is not a setting; each is named as a flag of `serve --help`, with _ for -")
}
