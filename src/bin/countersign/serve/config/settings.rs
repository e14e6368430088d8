//! All that `serve` was told, by flags or by a file.

use countersign::settings::Problem;

use crate::{
    outcome::{Fatal, flag, worded},
    serve::{
        flags::{ConnectionArgs, ProcessArgs},
        route::{Access, ForwardingArgs},
        routing::Pattern,
    },
};

pub struct Settings {
    pub process: ProcessArgs,
    pub connections: ConnectionArgs,
    pub routes: Vec<RouteSettings>,
}

pub struct RouteSettings {
    pub pattern: Pattern,
    pub forwarding: ForwardingArgs,
    pub access: Access,
    /// `None` if flags describe the route.
    pub lines: Option<Lines>,
}

/// Where a route and its settings stand in the file.
pub struct Lines {
    pub(super) file: String,
    pub(super) route: usize,
    pub(super) settings: Vec<(String, usize)>,
}

/// Puts a message about a route in the words of its file, or else of its flags.
pub fn locate(lines: Option<&Lines>, error: Fatal) -> Fatal {
    let Some(lines) = lines else {
        return worded(&error, flag).into();
    };
    let line_of = |name| lines.settings.iter().find(|(it, _)| it == name);
    let problem = error.downcast_ref::<Problem>();
    let blamed = problem.and_then(|it| it.settings().find_map(line_of));
    let line = blamed.map_or(lines.route, |(_, line)| *line);
    let message = worded(&error, str::to_owned);
    format!("{}: line {line}: {message}", lines.file).into()
}
