//! `dosx counters`.

use clap::ValueEnum;
use dosx_solvers::{ExternalCounter, Tool};

use super::Exit;
use super::options::CounterName;
use super::output::{Output, Report, row};
use super::session::Session;
use crate::count::Counter;
use crate::density::spreadsheet_text;
use crate::engines::search::Branching;
use crate::error::{Error, Result};
use crate::formula::{Formula, Lit};
use crate::sat::as_cnf;

/// The independent sets of a cycle of 7 vertices number 29, the seventh Lucas number.
const CYCLE: usize = 7;
const INDEPENDENT_SETS: u8 = 29;
const TRIAL_SECONDS: f64 = 20.0;

/// List the model counters, try each on a known formula, and say how to get the others
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dosx counters")]
pub(super) struct Arguments {
    #[command(flatten)]
    output: Output,
}

/// The status of a counter, and what to say about it.
fn try_counter(tool: Option<Tool>, session: &Session) -> (&'static str, String) {
    let (counter, place) = match tool.map(|tool| ExternalCounter::find(tool, None)).transpose() {
        Ok(Some(external)) => {
            (Counter::external(external.clone(), session.seed), external.program().display().to_string())
        }
        Ok(None) => (Counter::default(), "dosx".to_owned()),
        Err(error) => return ("missing", error.to_string()),
    };
    let mut cycle = Formula::over(CYCLE);
    (0..CYCLE)
        .for_each(|vertex| cycle.push_hard([vertex, (vertex + 1) % CYCLE].map(|end| Lit::new(end, false))));
    match counter.count(&as_cnf(&cycle), Branching::Any, &session.budget.for_seconds(TRIAL_SECONDS)) {
        Ok(count) if count == INDEPENDENT_SETS.into() => (
            "works",
            format!(
                "{} in {place}{}",
                counter.name(),
                if counter.was_probabilistic() { " (probabilistic)" } else { "" }
            ),
        ),
        Ok(count) => ("broken", format!("{place} counted {count} for {INDEPENDENT_SETS}")),
        Err(failure) => ("broken", format!("{place}: {}", Error::from(failure))),
    }
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        let tools = CounterName::value_variants()
            .iter()
            .map(|name| name.tool())
            .chain([Some(Tool::ApproxMc { epsilon: 0.8, delta: 0.2 })]);
        let (mut rows, mut entries) = (vec![row!["counter", "status", "detail"]], Vec::new());
        for tool in tools {
            let (name, (status, detail)) = (tool.map_or("builtin", Tool::name), try_counter(tool, session));
            rows.push(row![name, status, spreadsheet_text(&detail)]);
            entries.push(serde_json::json!({"counter": name, "status": status, "detail": detail}));
        }
        self.output.report(session, Report { json: entries.into(), rows, summary: Vec::new() })?;
        Ok(Exit::Done)
    }
}
