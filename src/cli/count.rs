//! `dosx count`.

use serde_json::json;

use super::Exit;
use super::approx::{MethodName, Tuning};
use super::options::{CounterChoice, Input, SatName};
use super::output::{Output, Report, or_blank, row};
use super::session::Session;
use crate::count::{CountFailure, Counter};
use crate::density::Value;
use crate::engines::search::Branching;
use crate::error::Result;
use crate::formula::Instance;
use crate::numbers::count::Count;
use crate::sat::as_cnf;

/// Count the models (#SAT), in the Model Counting Competition's output format
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dosx count phi.cnf\n  dosx count phi.cnf --method sample-search --time-limit 30"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Count the models of the hard clauses alone, and not of all clauses
    #[arg(long)]
    hard_only: bool,
    /// Count approximately, by this method [default: exactly]
    #[arg(long, value_name = "NAME", conflicts_with_all = ["counter", "counter_command"])]
    method: Option<MethodName>,
    /// The SAT solver of the approximate counters
    #[arg(long, value_name = "NAME", default_value = "cadical")]
    sat: SatName,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    counter: CounterChoice,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.destination.check(Some(&self.input.file))?;
        let method = self
            .method
            .map(|name| self.tuning.method(name, self.counter.counter_path.as_deref(), session))
            .transpose()?;
        let counter = if method.is_some() { Counter::default() } else { self.counter.counter(session)? };
        let formula = self.input.read(session)?;
        if !self.hard_only && formula.has_hard() && formula.weight_sum() > 0 {
            session.budget.warn("the soft clauses must hold too; --hard-only ignores them");
        }
        let cnf = as_cnf(&if self.hard_only { formula.hard_part() } else { formula.hardened_above(0) });
        let outcome = match method {
            Some(method) => method.count(&cnf, self.sat.into(), session.seed, &session.budget),
            None => {
                counter.count(&cnf, Branching::Any, &session.budget).map(|count| Value::Exact(Count(count)))
            }
        };
        let value = match outcome {
            Ok(value) => Some(value),
            Err(CountFailure::Fatal(error)) => return Err(error),
            Err(failure) => {
                session.budget.warn(format!("the count is unknown: {}", crate::Error::from(failure)));
                None
            }
        };
        let mut report = report(value.as_ref(), self.output.format() == super::output::Format::Table);
        (report.json["instance"], report.json["probabilistic_counter"]) =
            (json!(Instance::of(&formula)), json!(counter.was_probabilistic()));
        if counter.was_probabilistic() {
            report.summary.insert(0, format!("c o {} is a probabilistic counter", counter.name()));
        }
        self.output.report(session, report)?;
        Ok(Exit::done_if(value.is_some()))
    }
}

fn report(value: Option<&Value>, for_people: bool) -> Report {
    let (kind, log10) = (value.map_or("unknown", Value::kind), value.map(Value::log10));
    let (mut count, mut confidence) = (None, None);
    let mut lines = vec![match log10 {
        None => "s UNKNOWN".to_owned(),
        Some(f64::NEG_INFINITY) => "s UNSATISFIABLE".to_owned(),
        Some(_) => "s SATISFIABLE".to_owned(),
    }];
    lines.extend(log10.map(|_| "c s type mc".to_owned()));
    match value {
        Some(Value::Exact(exact)) => {
            count = Some(exact.to_string());
            lines.extend([
                format!("c s log10-estimate {}", exact.log10()),
                format!("c s exact arb int {}", or_blank(count.as_ref())),
            ]);
        }
        Some(&Value::Estimate { log10, log10_stderr, guarantee }) => {
            lines.extend([format!("c s log10-estimate {log10}"), format!("c s approx double log10 {log10}")]);
            lines.extend(log10_stderr.map(|error| format!("c o log10-stderr {error}")));
            lines.extend(
                guarantee
                    .map(|(epsilon, delta)| format!("c s pac guarantees epsilon: {epsilon} delta: {delta}")),
            );
        }
        Some(&Value::LowerBound { log10, confidence: sure }) => {
            confidence = Some(sure);
            lines.push(format!("c o log10-lower-bound {log10} confidence {sure}"));
        }
        _ => {}
    }
    let error = value.and_then(Value::log10_stderr);
    let json = json!({
        "format": "dosx-count",
        "version": 1,
        "kind": kind,
        "count": count,
        "log10": log10,
        "log10_stderr": error,
        "confidence": confidence,
    });
    let rows = vec![
        row!["count", "log10", "kind", "log10_stderr", "confidence"],
        row![or_blank(count), or_blank(log10), kind, or_blank(error), or_blank(confidence)],
    ];
    Report { json, rows: if for_people { Vec::new() } else { rows }, summary: lines }
}
