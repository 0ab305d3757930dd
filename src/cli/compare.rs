//! `dosx compare`.

use std::path::PathBuf;

use super::options::Results;
use super::output::{Format, Output, Plot, Report, or_blank, rounded, row};
use super::session::Session;
use super::{Exit, values};
use crate::analysis::compare::{Comparison, Rescaling, compare};
use crate::density::Density;
use crate::density::rows::{Scale, StoredResult};
use crate::error::{Error, Result};
use crate::numbers::Ranges;
use crate::plot::Figure;

/// Measure an estimate's accuracy against ground truth
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx compare truth.json estimate.json --plot errors.svg
  dosx compare truth.json their-sampler.csv --scale ln --max-error 5%")]
pub(super) struct Arguments {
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
    /// Rows that do not show their scale are read on the one that gives the truth's shape.
    fn read_estimate(&self, truth: &Density, session: &Session) -> Result<Density> {
        let rows = match session.guarded(|| StoredResult::open(&self.estimate))? {
            StoredResult::Rows(rows) if self.results.scale.is_none() && rows.evident_scale().is_none() => {
                rows
            }
            other => return other.density(self.results.scale),
        };
        let readings = [Scale::Count, Scale::Ln, Scale::Log10].map(|scale| {
            let density = rows.density(scale).ok()?;
            Some((compare(truth, &density, Rescaling::Always).rms_ln_ratio?, scale, density))
        });
        let Some((_, scale, density)) = readings.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0))
        else {
            return rows.density(Scale::Ln);
        };
        session.budget.warn(format!(
            "{}: the values are read as {}, which fits the truth best; --scale settles it",
            self.estimate.display(),
            scale.name()
        ));
        Ok(density)
    }

    pub fn run(self, session: &Session) -> Result<Exit> {
        [&self.truth, &self.estimate]
            .into_iter()
            .try_for_each(|input| self.output.destination.check(Some(input)))?;
        let mut truth = match session.guarded(|| StoredResult::open(&self.truth))? {
            StoredResult::Rows(rows) if rows.evident_scale().is_some() => {
                StoredResult::Rows(rows).density(None)?
            }
            other => other.density(self.results.scale)?,
        };
        if self.partial_truth {
            truth = Density::new(
                truth.instance.clone(),
                "file",
                truth.levels().to_vec(),
                &Ranges::span(0, u64::MAX),
            );
        }
        let estimate = self.read_estimate(&truth, session)?;
        if truth.instance.differs_from(&estimate.instance) {
            let cause = format!("this result is of another formula than {}", self.truth.display());
            return Err(Error::input(
                &self.estimate.display().to_string(),
                None,
                cause,
                "compare results of one formula, read with the same options",
            ));
        }
        if truth.levels().iter().any(|level| level.count().is_none()) {
            session.budget.warn(format!("{}: not every level of the truth is exact", self.truth.display()));
        }
        let comparison = compare(&truth, &estimate, self.rescale);
        self.plot.draw(|| Figure::comparison(&truth, &estimate, &comparison))?;
        self.output.report(session, report(&comparison, self.output.format()))?;
        match self.max_error.filter(|&limit| !comparison.is_within(limit)) {
            Some(limit) => Err(Error::refused(format!(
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
    Report { json: serde_json::json!(comparison), rows, summary: summary.into_iter().flatten().collect() }
}
