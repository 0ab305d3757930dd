//! `dosx compare`.

use std::path::PathBuf;

use dosx::{Caveat, Comparison, Density, Error, Figure, Rescaling, Result};

use crate::exit::{Exit, refusal};
use crate::options::Results;
use crate::output::{Format, Output, Plot, Report, or_blank, rounded, row};
use crate::session::Session;
use crate::values;

/// Measure an estimate's accuracy against ground truth
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx compare truth.json estimate.json --plot errors.svg
  dosx compare truth.json their-sampler.csv --scale ln --max-error 5%")]
pub(crate) struct Arguments {
    /// A result, or rows of cost and count
    truth: PathBuf,
    /// A result, or rows of cost and count, ln or log10, normalised or not
    estimate: PathBuf,
    #[command(flatten)]
    results: Results,
    /// Whether to multiply the estimate so that its total over the common levels is the truth's
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    rescale: Rescaling,
    /// Costs that the truth does not list are unknown, not empty
    #[arg(long)]
    partial_truth: bool,
    /// Exit with 1 if a level is missed, spurious, only bounded or further off than this, such as 5%
    #[arg(long, value_name = "ERROR", value_parser = values::non_negative)]
    max_error: Option<f64>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    plot: Plot,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        [&self.truth, &self.estimate]
            .into_iter()
            .try_for_each(|input| self.output.destination.check(Some(input)))?;
        let mut truth = session.guarded(|| Density::open_truth(&self.truth, self.results.scale))?;
        if self.partial_truth {
            truth = truth.with_gaps_unknown();
        }
        let estimate = session
            .guarded(|| Density::open_beside(&self.estimate, &truth, self.results.scale, &session.budget))?;
        if truth.levels().iter().any(|level| level.count().is_none()) {
            session.warn(format!("{}: not every level of the truth is exact", self.truth.display()));
        }
        let comparison =
            dosx::compare(&truth, &estimate, self.rescale).map_err(|error| refusal(&self.estimate, error))?;
        let figure = || Figure::comparison(&truth, &estimate, &comparison);
        self.plot.draw(figure)?;
        self.output.report_or_draw(session, report(&comparison, self.output.format()), figure)?;
        match self.max_error.filter(|&limit| !comparison.is_within(limit)) {
            Some(limit) => Err(Error::Refused(format!(
                "{}: not every level is within a relative error of {limit}",
                self.estimate.display()
            ))),
            None => Ok(Exit::Done),
        }
    }
}

fn report(comparison: &Comparison, format: Format) -> Report {
    let mut rows = vec![row![
        "cost",
        "cost_max",
        "status",
        "truth_log10",
        "estimate_log10",
        "log10_stderr",
        "relative_error"
    ]];
    for block in &comparison.levels {
        let numbers = [block.truth_log10, block.estimate_log10, block.log10_stderr, block.relative_error];
        let status = if block.exact_mismatch {
            "mismatch".to_owned()
        } else {
            format!("{:?}", block.status).to_lowercase()
        };
        rows.push(
            [
                row![block.cost, block.cost_max, status],
                numbers.map(|number| or_blank(number.map(|number| format.number(number)))).to_vec(),
            ]
            .concat(),
        );
    }
    let Comparison {
        compared,
        missed,
        spurious,
        unchecked,
        exact_mismatches,
        lower_bounds,
        lower_bounds_violated,
        ..
    } = comparison;
    let figure = |name: &str, value: Option<f64>| value.map(|value| format!("{name}: {}", rounded(value)));
    let summary = [
        Some(format!(
            "levels: {compared} compared, {missed} missed, {spurious} spurious, {unchecked} without a truth"
        )),
        (*exact_mismatches > 0).then(|| format!("exact counts that differ: {exact_mismatches}")),
        (*lower_bounds > 0).then(|| {
            format!("lower bounds: {lower_bounds}, of which {lower_bounds_violated} exceed the truth")
        }),
        figure("log10 of the factor that the estimate was rescaled by", comparison.rescaled_log10),
        figure("KL divergence in nats", comparison.kl_divergence),
        figure("total variation", comparison.total_variation),
        figure("greatest relative error", comparison.max_relative_error),
        figure("root-mean-square relative error", comparison.rms_relative_error),
        comparison.coverage.map(|shares| {
            format!(
                "within 1, 2 and 3 standard errors: {}",
                shares.map(|share| format!("{:.1}%", 100.0 * share)).join(", ")
            )
        }),
    ];
    Report {
        json: serde_json::json!(comparison),
        rows,
        summary: comparison
            .caveats
            .iter()
            .map(Caveat::to_string)
            .chain(summary.into_iter().flatten())
            .collect(),
    }
}
