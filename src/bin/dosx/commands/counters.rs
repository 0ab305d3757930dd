//! `dosx counters`.

use std::path::Path;
use std::time::Duration;

use clap::ValueEnum;
use dosx::{Counter, Result, Tool};

use crate::exit::Exit;
use crate::options::CounterName;
use crate::output::{Output, Report, row};
use crate::session::Session;

const TRIAL_TIME: Duration = Duration::from_secs(20);

/// List the model counters, try each on a known formula, and say how to get the others
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dosx counters")]
pub(crate) struct Arguments {
    #[command(flatten)]
    output: Output,
}

/// The status of a counter, and what to say about it.
fn try_counter(tool: Option<Tool>, session: &Session) -> (&'static str, String) {
    let counter = match tool.map(|tool| Counter::find(tool, None)).transpose() {
        Ok(counter) => counter.unwrap_or_default().with_seed(session.seed),
        Err(error) => return ("missing", error.to_string()),
    };
    let place = counter.program().unwrap_or(Path::new("dosx")).display();
    match counter.try_out(&session.budget.clone().with_time_limit(TRIAL_TIME)) {
        Ok(true) => ("works", format!("{} in {place} (probabilistic)", counter.name())),
        Ok(false) => ("works", format!("{} in {place}", counter.name())),
        Err(error) => ("broken", format!("{place}: {error}")),
    }
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.check(None)?;
        let tools = CounterName::value_variants()
            .iter()
            .map(|name| name.tool())
            .chain([Some(Tool::ApproxMc { epsilon: 0.8, delta: 0.2 })]);
        let (mut rows, mut entries) = (vec![row!["counter", "status", "detail"]], Vec::new());
        for tool in tools {
            let (name, (status, detail)) = (tool.map_or("builtin", Tool::name), try_counter(tool, session));
            rows.push(row![name, status, detail.clone()]);
            entries.push(serde_json::json!({"counter": name, "status": status, "detail": detail}));
        }
        self.output.report(session, Report { json: entries.into(), rows, summary: Vec::new() })?;
        Ok(Exit::Done)
    }
}
