//! `dosx count`.

use dosx::{Caveat, CountOptions, Formula, ModelCount, RBig, Result, Value};

use super::approx::{MethodName, Tuning};
use crate::exit::Exit;
use crate::options::{CounterChoice, Input, SatName};
use crate::output::{Format, Output, Report, cell, or_blank, row};
use crate::session::Session;

/// Count the models (#SAT), projected and weighted if the file says so, in the Model Counting Competition's output format
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dosx count phi.cnf\n  dosx count phi.cnf --method sample-search --time-limit 30"
)]
pub(crate) struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Count the models of the hard clauses alone, and not of all clauses
    #[arg(long)]
    hard_only: bool,
    /// Ignore the file's projection and literal weights
    #[arg(long)]
    plain: bool,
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
        self.output.check(Some(&self.input.file))?;
        let method = self
            .method
            .map(|name| self.tuning.method(name, self.counter.counter_path.as_deref(), session))
            .transpose()?;
        let mut options = CountOptions::default();
        if method.is_none() {
            options.counter = self.counter.counter(session)?;
        }
        (options.method, options.hard_only) = (method, self.hard_only);
        (options.sat, options.seed, options.plain) = (self.sat.into(), session.seed, self.plain);
        let (format, unknown) = (self.output.format(), ModelCount::unknown(options.counter.name()));
        self.output.destination.write_if_ended(session, move |_, out| {
            report(&unknown, None, format == Format::Table).write(format, out)
        });
        let formula = self.input.read_annotated(session)?;
        let found = dosx::count(&formula, &options, &session.budget)?;
        self.output.report(session, report(&found, Some(&formula), format == Format::Table))?;
        Ok(Exit::done_if(found.value.is_some() || found.weighted.is_some()))
    }
}

fn report(found: &ModelCount, formula: Option<&Formula>, for_people: bool) -> Report {
    let (json, value) = (found.report(formula), found.value.as_ref());
    let log10 = found.weighted.as_ref().map(|weighted| weighted.log10()).or(value.map(Value::log10));
    let satisfiable = found
        .weighted
        .as_ref()
        .map(|weighted| weighted.satisfiable)
        .or(log10.map(|log10| log10 > f64::NEG_INFINITY));
    let mut lines = match satisfiable {
        None => vec!["s UNKNOWN".to_owned()],
        Some(is) => vec![
            format!("s {}SATISFIABLE", if is { "" } else { "UN" }),
            format!("c s type {}", found.kind.name()),
        ],
    };
    if let Some(weighted) = &found.weighted {
        let (text, sign) = (weighted.to_string(), if weighted.value < RBig::ZERO { "neg" } else { "" });
        let notation = if text.contains('/') { "frac" } else { "float" };
        lines.extend([
            format!("c s {sign}log10-estimate {}", weighted.log10()),
            format!("c s exact arb {notation} {text}"),
        ]);
    }
    match value {
        Some(Value::Exact(exact)) => {
            lines.extend([
                format!("c s log10-estimate {}", exact.log10()),
                format!("c s exact arb int {}", cell(&json["count"])),
            ]);
        }
        Some(&Value::Estimate { log10, log10_stderr, guarantee, .. }) => {
            lines.extend([format!("c s log10-estimate {log10}"), format!("c s approx double log10 {log10}")]);
            lines.extend(log10_stderr.map(|error| format!("c o log10-stderr {error}")));
            lines.extend(
                guarantee
                    .map(|(epsilon, delta)| format!("c s pac guarantees epsilon: {epsilon} delta: {delta}")),
            );
        }
        Some(&Value::LowerBound { log10, confidence: sure, .. }) => {
            lines.push(format!("c o log10-lower-bound {log10} confidence {sure}"));
        }
        _ => {}
    }
    let seed = found
        .seed
        .map(|seed| format!("c o {} is a probabilistic counter, with the seed {seed}", found.counter));
    lines.splice(..0, seed.into_iter().chain(found.caveats.iter().map(|caveat| format!("c o {caveat}"))));
    let caveats = found.caveats.iter().map(Caveat::to_string).collect::<Vec<_>>().join("; ");
    let fields = [
        "kind",
        "log10_stderr",
        "confidence",
        "epsilon",
        "delta",
        "seed",
        "counter",
        "probabilistic_counter",
    ];
    let rows = vec![
        [row!["count", "log10"], fields.map(str::to_owned).to_vec(), row!["caveats"]].concat(),
        [
            row![cell(&json["count"]), or_blank(log10)],
            fields.map(|field| cell(&json[field])).to_vec(),
            row![caveats],
        ]
        .concat(),
    ];
    Report { json, rows: if for_people { Vec::new() } else { rows }, summary: lines }
}
