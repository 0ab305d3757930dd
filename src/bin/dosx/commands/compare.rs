//! `dosx compare`.

use std::path::{Path, PathBuf};

use dosx::{
    Caveat, Comparison, Density, DrawTarget, EnergyScale, Error, Figure, JudgeOptions, Rescaling, Result,
    Samples, TestVerdict,
};

use crate::distribution::Distribution;
use crate::exit::{Exit, refusal};
use crate::options::{Reading, Results};
use crate::output::{Format, Output, Plot, Report, or_blank, rounded, row};
use crate::session::Session;
use crate::{judgement, values};

/// Measure an estimate, or a sampler's assignments, against ground truth
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx compare truth.json estimate.json --plot errors.svg
  dosx compare truth.json their-sampler.csv --scale ln --max-error 5%
  dosx compare phi.wcnf --assignments their-draws.txt --temperature fit
  dosx compare phi.cnf --assignments their-solutions.txt --cost 0 --show file --plot bias.svg")]
pub(crate) struct Arguments {
    /// A result, or rows of cost and count; with --assignments, the formula
    truth: PathBuf,
    /// A result, or rows of cost and count, ln or log10, normalised or not
    #[arg(required_unless_present = "assignments", conflicts_with_all = ["target", "show", "literal_weights"])]
    estimate: Option<PathBuf>,
    /// Test these assignments (`v` lines, or rows of 0 and 1), and exit with 1 if they are biased or correlated
    #[arg(long, value_name = "FILE", conflicts_with_all = ["estimate", "max_error"], help_heading = "Assignments")]
    assignments: Option<PathBuf>,
    /// The temperature that they should have, or `fit` to estimate it [default: uniform over the models of the hard clauses]
    #[arg(long, value_name = "T", group = "target", value_parser = temperature, help_heading = "Distribution")]
    temperature: Option<Temperature>,
    /// They were sorted or grouped, so do not test their order
    #[arg(long, conflicts_with = "estimate", help_heading = "Assignments")]
    unordered: bool,
    /// The formula's exact density, to save counting it
    #[arg(long, value_name = "RESULT", conflicts_with = "estimate", help_heading = "Assignments")]
    density: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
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
    #[command(flatten)]
    distribution: Distribution,
}

#[derive(Clone, Copy, PartialEq)]
enum Temperature {
    Given(f64),
    Fitted,
}

fn temperature(text: &str) -> Result<Temperature, String> {
    if text == "fit" { Ok(Temperature::Fitted) } else { values::non_negative(text).map(Temperature::Given) }
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        let other = self.estimate.as_ref().or(self.assignments.as_ref()).expect("one of them is required");
        [&self.truth, other].into_iter().try_for_each(|input| self.output.destination.check(Some(input)))?;
        if self.estimate.is_some() { self.measure(other, session) } else { self.test(other, session) }
    }

    fn test(&self, file: &Path, session: &Session) -> Result<Exit> {
        self.plot.check()?;
        let formula = self.reading.read(&self.truth, self.distribution.uses_annotations(), session)?;
        let (mut options, budget) = (JudgeOptions::default(), &session.budget);
        let thermal = self.temperature.map(|own| match own {
            Temperature::Given(value) => DrawTarget::Temperature(value),
            Temperature::Fitted => DrawTarget::Models,
        });
        options.draw = self.distribution.options(&formula, thermal, session)?;
        (options.fits_temperature, options.is_unordered) =
            (self.temperature == Some(Temperature::Fitted), self.unordered);
        options.density =
            self.density.as_ref().map(|density| self.results.read(density, session)).transpose()?;
        let samples =
            session.guarded(|| Samples::open(file, &formula, options.draw.show.as_ref(), budget))?;
        let found = dosx::judge(&formula, &samples, &options, budget)?;
        found.hint.iter().for_each(|hint| session.warn(hint));
        let figure = || Figure::judgement(&formula, &found);
        self.plot.draw(figure)?;
        self.output.report_or_draw(
            session,
            judgement::report(&found, &formula.energy_scale(), self.output.format()),
            figure,
        )?;
        match (found.verdict, &found.first_impossible) {
            (_, Some(cause)) => Err(refusal(file, format!("{cause}, so the assignments are biased"))),
            (TestVerdict::Fail, _) if found.hint.is_some() => {
                Err(refusal(file, "the assignments do not have the distribution that was tested"))
            }
            (TestVerdict::Fail, _) => Err(refusal(file, "the assignments are biased or correlated")),
            _ => Ok(Exit::done_if(found.passes)),
        }
    }

    fn measure(&self, file: &Path, session: &Session) -> Result<Exit> {
        let mut truth = session.guarded(|| Density::open_truth(&self.truth, self.results.scale))?;
        if self.partial_truth {
            truth = truth.with_gaps_unknown();
        }
        let estimate =
            session.guarded(|| Density::open_beside(file, &truth, self.results.scale, &session.budget))?;
        if truth.levels().iter().any(|level| level.count().is_none()) {
            session.warn(format!("{}: not every level of the truth is exact", self.truth.display()));
        }
        let comparison =
            dosx::compare(&truth, &estimate, self.rescale).map_err(|error| refusal(file, error))?;
        let figure = || Figure::comparison(&truth, &estimate, &comparison);
        self.plot.draw(figure)?;
        self.output.report_or_draw(
            session,
            report(&comparison, comparison.energy.as_ref(), self.output.format()),
            figure,
        )?;
        match self.max_error.filter(|&limit| !comparison.is_within(limit)) {
            Some(limit) => Err(Error::Refused(format!(
                "{}: not every level is within a relative error of {limit}",
                file.display()
            ))),
            None => Ok(Exit::Done),
        }
    }
}

fn report(comparison: &Comparison, scale: Option<&EnergyScale>, format: Format) -> Report {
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
    if comparison.doubtful > 0 {
        let marks = comparison.levels.iter().map(|block| block.doubtful.to_string());
        rows.iter_mut()
            .zip(["doubtful".to_owned()].into_iter().chain(marks))
            .for_each(|(row, mark)| row.push(mark));
    }
    let mut json = serde_json::json!(comparison);
    if let Some(scale) = scale {
        rows[0].splice(2..2, row!["energy", "energy_max"]);
        for (place, level) in comparison.levels.iter().enumerate() {
            let energies = [level.cost, level.cost_max].map(|cost| scale.text(cost));
            json["levels"][place]["energy"] = energies[0].clone().into();
            json["levels"][place]["energy_max"] = energies[1].clone().into();
            rows[place + 1].splice(2..2, energies);
        }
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
        (comparison.doubtful > 0)
            .then(|| format!("doubtful levels among those compared: {}", comparison.doubtful)),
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
        json,
        rows,
        summary: comparison
            .caveats
            .iter()
            .map(Caveat::to_string)
            .chain(summary.into_iter().flatten())
            .collect(),
    }
}
