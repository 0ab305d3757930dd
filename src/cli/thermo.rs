//! `dosx thermo`.

use std::path::PathBuf;

use serde_json::json;

use super::options::{Reading, Results};
use super::output::{Format, Output, Plot, Report, rounded, row};
use super::session::Session;
use super::{Exit, values};
use crate::analysis::moments;
use crate::analysis::thermo::{Measured, ThermalState, states};
use crate::density::{Density, Value};
use crate::error::{Error, Result};
use crate::formula::Instance;
use crate::plot::Figure;

/// Moments disagree beyond this many standard errors.
const DISAGREEMENT: f64 = 5.0;

#[derive(Clone)]
enum Temperatures {
    Range(f64, f64),
    List(Vec<f64>),
}

fn temperatures(text: &str) -> Result<Temperatures, String> {
    match text.split_once("..") {
        Some((first, last)) => {
            Ok(Temperatures::Range(values::non_negative(first)?, values::non_negative(last)?))
        }
        None => text.split(',').map(values::non_negative).collect::<Result<_, _>>().map(Temperatures::List),
    }
}

/// ln Z, mean cost, specific heat, entropy and free energy over temperature, and the moments
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx thermo phi.json --temperatures 0..3 --steps 31 --plot curves.svg
  dosx thermo estimate.json --check phi.wcnf

An assignment of cost c weighs exp(-c / T).")]
pub(super) struct Arguments {
    /// A result, or rows of cost and count
    result: PathBuf,
    /// A range A..B, or a list such as 0,0.5,2 [default: up to 4 times the mean soft weight]
    #[arg(long, short = 'T', value_name = "A..B", value_parser = temperatures)]
    temperatures: Option<Temperatures>,
    /// How many temperatures a range has, evenly spaced
    #[arg(long, value_name = "N", default_value_t = 40, value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    steps: u32,
    /// Compare the moments with those of uniformly drawn assignments of this formula; exit with 1 if they differ
    #[arg(long, value_name = "FILE")]
    check: Option<PathBuf>,
    /// How many assignments --check draws
    #[arg(long, value_name = "N", default_value = "1e6", value_parser = values::amount)]
    samples: u64,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    plot: Plot,
    #[command(flatten)]
    reading: Reading,
}

fn shown(measured: Measured) -> String {
    if measured.error > 0.0 {
        format!("{} +- {:.1e}", rounded(measured.value), measured.error)
    } else {
        rounded(measured.value)
    }
}

impl Arguments {
    fn temperatures(&self, instance: &Instance) -> Vec<f64> {
        let top = 4.0
            * if instance.weight_sum > 0 {
                instance.weight_sum as f64 / instance.soft.max(1) as f64
            } else {
                1.0
            };
        match self.temperatures.clone().unwrap_or(Temperatures::Range(top / f64::from(self.steps), top)) {
            Temperatures::Range(first, last) => (0..self.steps)
                .map(|step| first + (last - first) * f64::from(step) / f64::from(self.steps - 1))
                .collect(),
            Temperatures::List(list) => list,
        }
    }

    /// Adds the drawn moments to the report, and returns whether they agree.
    fn check(
        &self,
        file: &std::path::Path,
        density: &Density,
        own: &[Measured],
        report: &mut Report,
        session: &Session,
    ) -> Result<bool> {
        let (formula, name) = (self.reading.read(file, session)?, file.display().to_string());
        if Instance::of(&formula).differs_from(&density.instance) {
            return Err(Error::input(
                &name,
                None,
                "the result is of another formula",
                "name its formula, with the same reading options",
            ));
        }
        let too_few = || {
            Error::input(
                &name,
                None,
                "too few drawn assignments satisfy the hard clauses",
                "raise --samples, or do without --check",
            )
        };
        let (drawn, samples) =
            moments::of_samples(&formula, self.samples, session.seed, &session.budget).ok_or_else(too_few)?;
        let distance = |(own, drawn): (&Measured, &Measured)| {
            (own.value - drawn.value).abs()
                / (own.error.hypot(drawn.error) + 1e-9 * own.value.abs() + f64::MIN_POSITIVE)
        };
        let distances: Vec<f64> = own.iter().zip(&drawn).map(distance).collect();
        let agrees = distances.iter().all(|&distance| distance <= DISAGREEMENT);
        report.json["check"] = json!({
            "samples": samples,
            "moments": drawn,
            "standard_errors_apart": distances,
            "agrees": agrees,
        });
        for (order, (drawn, distance)) in (1..).zip(drawn.into_iter().zip(distances)) {
            report.summary.push(format!(
                "moment {order} of {samples} drawn assignments: {}, {distance:.1} standard errors away",
                shown(drawn)
            ));
        }
        Ok(agrees)
    }

    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.destination.check(Some(&self.result))?;
        let density = self.results.read(&self.result, session)?;
        let empty = || {
            Error::input(
                &self.result.display().to_string(),
                None,
                "the result has no levels, so it has no thermodynamics",
                "give a result with levels",
            )
        };
        let (states, (moments, variance)) = states(&density, &self.temperatures(&density.instance))
            .zip(moments::of_density(&density))
            .ok_or_else(empty)?;
        warn_of_doubts(&density, &states, session);

        let json = json!({
            "format": "dosx-thermo",
            "version": 1,
            "instance": density.instance,
            "states": states,
            "moments": moments,
            "variance": variance,
        });
        let summary = (1..)
            .zip(moments)
            .map(|(order, moment)| format!("moment {order}: {}", shown(moment)))
            .chain([format!("variance: {}", shown(variance))]);
        let mut report =
            Report { json, rows: rows(&states, self.output.format()), summary: summary.collect() };
        let agrees = self
            .check
            .as_ref()
            .map(|file| self.check(file, &density, &moments, &mut report, session))
            .transpose()?;
        self.plot.draw(|| Figure::thermodynamics(&density.instance.name, &states))?;
        self.output.report(session, report)?;
        match agrees {
            Some(false) => Err(Error::refused(format!(
                "{}: the moments differ from the drawn ones by more than {DISAGREEMENT} standard errors",
                self.result.display()
            ))),
            _ => Ok(Exit::Done),
        }
    }
}

fn warn_of_doubts(density: &Density, states: &[ThermalState], session: &Session) {
    let doubtful: Vec<f64> =
        states.iter().filter(|state| state.doubtful).map(|state| state.temperature).collect();
    if let (Some(first), Some(last)) = (doubtful.first(), doubtful.last()) {
        let places =
            format!("{} temperatures from {} to {}", doubtful.len(), rounded(*first), rounded(*last));
        session.budget.warn(format!("unknown levels, lower bounds or wide bins could matter at {places}"));
    }
    if crate::analysis::thermo::states(density, &[f64::INFINITY]).is_some_and(|states| states[0].doubtful) {
        session.budget.warn("unknown levels or lower bounds could matter for the moments");
    }
    if density
        .levels()
        .iter()
        .any(|level| matches!(level.value, Value::Model { .. } | Value::Estimate { log10_stderr: None, .. }))
    {
        session
            .budget
            .warn("some levels are not exact and have no standard error, so the errors shown leave them out");
    }
    if density.converged() == Some(false) {
        session.budget.warn("the sampler had not converged, so the errors may be too small");
    }
}

fn rows(states: &[ThermalState], format: Format) -> Vec<Vec<String>> {
    let quantities = |state: &ThermalState| {
        [state.ln_z, state.mean_cost, state.specific_heat, state.entropy, state.free_energy]
    };
    let cells = |measured: Measured| {
        if format == Format::Table { row![shown(measured)] } else { row![measured.value, measured.error] }
    };
    let titles =
        |name: &str| if format == Format::Table { row![name] } else { row![name, format!("{name}_error")] };
    let header = [
        row!["temperature"],
        ["ln_z", "mean_cost", "specific_heat", "entropy", "free_energy"].map(titles).concat(),
        row!["doubtful"],
    ]
    .concat();
    let line = |state: &ThermalState| {
        [
            row![format.number(state.temperature)],
            quantities(state).map(cells).concat(),
            row![if state.doubtful { "yes" } else { "no" }],
        ]
        .concat()
    };
    [header].into_iter().chain(states.iter().map(line)).collect()
}
