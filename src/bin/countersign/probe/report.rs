//! What a probe found.

use countersign::{conformance::_live::Reply, scheme::Spec};
use serde_json::json;

use crate::{
    outcome::Outcome,
    output::{Colour, print, print_json, print_line, visible},
};

/// The reply, or why there was none.
pub type Answer = Result<Reply, String>;

pub struct Report {
    scheme: String,
    /// Whether the probe stands in for ShadowFeed's connection test.
    pub is_connection_test: bool,
    /// ShadowFeed's word for how the signed request fared.
    pub outcome: &'static str,
    pub path: Option<String>,
    checks: Vec<Check>,
}

struct Check {
    name: &'static str,
    status: Option<u16>,
    fault: Option<Fault>,
}

pub struct Fault {
    id: &'static str,
    message: String,
}

impl Fault {
    pub fn new(id: &'static str, message: impl Into<String>) -> Self {
        Self {
            id,
            message: message.into(),
        }
    }

    pub fn on(self, case: &str) -> Self {
        Self::new(self.id, format!("on {case}, {}", self.message))
    }

    /// An endpoint's own words often name the cause.
    pub fn answered(self, quote: &str) -> Self {
        Self::new(self.id, format!("{}; the answer was {quote}", self.message))
    }
}

impl Report {
    pub fn new(spec: &Spec) -> Self {
        Self {
            scheme: spec.id().into(),
            is_connection_test: spec._has_feed_manifest(),
            outcome: "ok",
            path: None,
            checks: Vec::new(),
        }
    }

    /// A request that got no answer is always a fault.
    pub fn add(&mut self, name: &'static str, answer: &Answer, fault: Option<Fault>) {
        self.checks.push(match answer {
            Ok(reply) => Check {
                name,
                status: Some(reply.status),
                fault,
            },
            Err(reason) => Check {
                name,
                status: None,
                fault: Some(Fault::new("network", reason)),
            },
        });
    }

    pub fn print(&self, as_json: bool) -> Outcome {
        let all_hold = self.checks.iter().all(|check| check.fault.is_none());
        if as_json {
            let describe = |Check {
                                name,
                                status,
                                fault,
                            }: &Check| {
                let (id, message) = fault
                    .as_ref()
                    .map(|fault| (fault.id, &fault.message))
                    .unzip();
                json!({
                    "name": name,
                    "ok": fault.is_none(),
                    "status": status,
                    "fault": id,
                    "message": message,
                })
            };
            let checks: Vec<_> = self.checks.iter().map(describe).collect();
            print_json(&json!({
                "ok": all_hold,
                "scheme": self.scheme,
                "outcome": self.outcome,
                "path": self.path,
                "checks": checks,
            }))?;
            return Ok(all_hold);
        }
        for Check {
            name,
            status,
            fault,
        } in &self.checks
        {
            let status = status.map_or_else(|| "---".into(), |status| status.to_string());
            print(match fault {
                None => format!("{}  {name:<18} {status}\n", Colour::Green.paint("pass")),
                Some(Fault { id, message }) => format!(
                    "{}  {name:<18} {status}  {id}: {}\n",
                    Colour::Red.paint("FAIL"),
                    visible(message.as_bytes())
                ),
            })?;
        }
        if let Some(path) = &self.path {
            print_line(&format!("probed path: {path}"))?;
        }
        if self.is_connection_test {
            print_line(&format!("ShadowFeed's connection test: {}", self.outcome))?;
        }
        Ok(all_hold)
    }
}
