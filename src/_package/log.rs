//! The guard's log, kept until a package asks for it.
//!
//! A line is logged while locks are held, so no code of the host's may run then.

use std::{
    cell::RefCell,
    fmt::{self, Write},
    sync::Once,
};

use tracing::{Event, Level, Metadata, Subscriber, field::Field, span};

thread_local! {
    static KEPT: RefCell<Vec<Record>> = const { RefCell::new(Vec::new()) };
}

/// One line of the log.
#[derive(Debug)]
pub struct Record {
    /// `ERROR`, `WARN` or `INFO`.
    pub level: &'static str,
    /// The message, and then each field as `name="value"`. A client's text is escaped.
    pub text: String,
}

/// What this thread logs in `work`, and has logged since it last asked.
pub(super) fn recorded<T>(work: impl FnOnce() -> T) -> (T, Vec<Record>) {
    // A package has its own copy of `tracing`, so this is global to nothing else.
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| drop(tracing::subscriber::set_global_default(Keeper)));
    (work(), KEPT.take())
}

struct Keeper;

impl Subscriber for Keeper {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "countersign" && *metadata.level() <= Level::INFO
    }

    fn event(&self, event: &Event<'_>) {
        let mut text = String::new();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let _ = match field.name() {
                "message" => write!(text, "{value:?}"),
                name => write!(text, " {name}={value:?}"),
            };
        });
        let level = event.metadata().level().as_str();
        KEPT.with_borrow_mut(|kept| kept.push(Record { level, text }));
    }

    // The guard opens no spans.
    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }
    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}
