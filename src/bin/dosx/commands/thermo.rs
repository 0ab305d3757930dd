//! `dosx thermo`.

use std::path::PathBuf;

use dosx::{
    Caveat, Density, Figure, Measured, MomentCheck, Opened, Quantity, ReadOptions, Result, Temperatures,
    ThermalState, ThermoOptions, Thermodynamics,
};
use serde_json::json;

use crate::exit::{Exit, refusal};
use crate::options::{Reading, Results};
use crate::output::{Format, Output, Plot, Report, rounded, row};
use crate::session::Session;
use crate::values;

#[derive(Clone)]
enum TemperatureText {
    Range(f64, f64),
    List(Vec<f64>),
}

fn temperatures(text: &str) -> Result<TemperatureText, String> {
    match text.split_once("..") {
        Some((first, last)) => {
            Ok(TemperatureText::Range(values::non_negative(first)?, values::non_negative(last)?))
        }
        None => {
            text.split(',').map(values::non_negative).collect::<Result<_, _>>().map(TemperatureText::List)
        }
    }
}

/// ln Z, energy, specific heat, entropy and an order parameter over temperature
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dosx thermo phi.json --temperatures 0..3 --steps 31 --plot curves.svg
  dosx thermo network.uai --evidence network.uai.evid -T 1
  dosx thermo estimate.json --check phi.wcnf
  dosx thermo joint.json -T 1..4 --field 0.1 --per-variable

An assignment of energy E weighs exp(-E / T). A result with an observable M also gives the mean of |M|, the \
susceptibility (<M^2> - <|M|>^2) / T and the Binder cumulant 1 - <M^4> / 3 <M^2>^2.")]
pub(crate) struct Arguments {
    /// A result, a joint density, rows of cost and count, or a model
    #[arg(value_name = "FILE")]
    result: PathBuf,
    /// A range A..B, or a list such as 0,0.5,2 [default: up to 4 times the mean soft weight]
    #[arg(long, short = 'T', value_name = "A..B", value_parser = temperatures)]
    temperatures: Option<TemperatureText>,
    /// How many temperatures a range has, evenly spaced
    #[arg(long, value_name = "N", default_value_t = 40, value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    steps: u32,
    /// Add -H M to the energy of a joint density with the observable M
    #[arg(long, value_name = "H", default_value_t = 0.0, value_parser = values::finite, allow_hyphen_values = true)]
    field: f64,
    /// Divide what is extensive by the number of variables
    #[arg(long)]
    per_variable: bool,
    /// Give the entropy and the temperature at each energy of a result, in place of the canonical quantities
    #[arg(long, conflicts_with_all = ["temperatures", "field", "check"])]
    microcanonical: bool,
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
    if measured.value.is_nan() {
        "unknown".to_owned()
    } else if measured.error > 0.0 {
        format!("{} +- {:.1e}", rounded(measured.value), measured.error)
    } else {
        rounded(measured.value)
    }
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result<Exit> {
        self.output.destination.check(Some(&self.result))?;
        // With --check, the options for reading are about that formula.
        let reading = if self.check.is_some() { ReadOptions::default() } else { self.reading.options(false) };
        let opened =
            session.guarded(|| Opened::open(&self.result, &reading, self.results.scale, &session.budget))?;
        let temperatures = match self.temperatures.clone() {
            None => Temperatures::Chosen(self.steps),
            Some(TemperatureText::Range(first, last)) => Temperatures::Range(first..=last, self.steps),
            Some(TemperatureText::List(list)) => Temperatures::List(list),
        };
        let (mut found, density) = match opened {
            Opened::Density(density) if self.microcanonical => {
                return self.write_microcanonical(&density, session);
            }
            Opened::Joint(joint) if self.microcanonical => {
                return self.write_microcanonical(&joint.marginal()?, session);
            }
            Opened::Joint(joint) => {
                let found = dosx::thermo_of_joint(&joint, &temperatures, self.field, &session.budget)?;
                (found, Some(joint.marginal()?.into()))
            }
            _ if self.field != 0.0 => {
                return Err(refusal(
                    &self.result,
                    "--field needs a joint density; make one with joint --observable",
                ));
            }
            _ if self.microcanonical => {
                return Err(refusal(
                    &self.result,
                    "--microcanonical needs a density; make one with exact or hybrid",
                ));
            }
            Opened::Density(density) => {
                (dosx::thermo(&density, &temperatures, &session.budget)?, Some(density))
            }
            Opened::Model(formula) if self.check.is_none() => {
                let mut options = ThermoOptions::default();
                (options.temperatures, options.seed) = (temperatures, session.seed);
                (dosx::thermo_of_model(&formula, &options, &session.budget)?, None)
            }
            _ => return Err(refusal(&self.result, "--check tests a result, and this is a model")),
        };
        if self.per_variable {
            found = found.into_per_variable()?;
        }
        warn_of_doubts(&found, density.is_some(), session);
        let is_known = |state: &ThermalState| !state.ln_z.value.is_nan();
        let is_done = density.is_some() || !found.states.is_empty() && found.states.iter().all(is_known);
        let mut report = Report {
            json: json!(found),
            rows: rows(&found.states, self.output.format()),
            summary: Vec::new(),
        };
        report.summary.extend(found.caveats.iter().map(Caveat::to_string));
        report.summary.extend(
            (1..).zip(found.moments).map(|(order, moment)| format!("moment {order}: {}", shown(moment))),
        );
        report.summary.push(format!("variance: {}", shown(found.variance)));
        let mut agrees = true;
        if let Some((file, density)) = self.check.as_ref().zip(density) {
            let formula = self.reading.read(file, false, session)?;
            let check = MomentCheck::new(&density, &formula, self.samples, session.seed, &session.budget)?;
            for (order, (drawn, distance)) in
                (1..).zip(check.moments.into_iter().zip(check.standard_errors_apart))
            {
                let (samples, drawn) = (check.samples, shown(drawn));
                report.summary.push(format!("moment {order} of {samples} drawn assignments: {drawn}, {distance:.1} standard errors away"));
            }
            (agrees, report.json["check"]) = (check.agrees, json!(check));
        }
        self.plot.draw(|| Figure::thermodynamics(&found))?;
        self.output.report_or_draw(session, report, || Figure::thermodynamics(&found))?;
        let message = format!(
            "the moments differ from the drawn ones by more than {} standard errors",
            MomentCheck::TOLERANCE
        );
        if agrees { Ok(Exit::done_if(is_done)) } else { Err(refusal(&self.result, message)) }
    }

    fn write_microcanonical(&self, density: &Density, session: &Session) -> Result<Exit> {
        let found = dosx::microcanonical(density);
        let found = if self.per_variable { found.into_per_variable()? } else { found };
        let lines = found.levels.iter().map(|own| {
            (own.energy, vec![own.entropy, own.inverse_temperature, own.temperature], own.doubtful)
        });
        let rows =
            table("energy", &["entropy", "inverse_temperature", "temperature"], lines, self.output.format());
        let report = Report {
            json: json!(found),
            rows,
            summary: found.caveats.iter().map(Caveat::to_string).collect(),
        };
        self.plot.draw(|| Figure::microcanonical(&found))?;
        self.output.report_or_draw(session, report, || Figure::microcanonical(&found)).map(|()| Exit::Done)
    }
}

fn warn_of_doubts(found: &Thermodynamics, is_of_result: bool, session: &Session) {
    const CAUSES: &str = "levels that are unknown, bounded, binned or without a true error bar could matter";
    let doubtful: Vec<f64> =
        found.states.iter().filter(|state| state.doubtful).map(|state| state.temperature).collect();
    if let (Some(&first), Some(&last)) = (doubtful.first(), doubtful.last()) {
        session.warn(format!(
            "{CAUSES} at {} temperatures from {} to {}",
            doubtful.len(),
            rounded(first),
            rounded(last)
        ));
    }
    if found.moments_doubtful && !found.variance.value.is_nan() {
        session.warn(format!("{CAUSES} for the moments"));
    }
    found.caveats.iter().filter(|_| is_of_result).for_each(|caveat| session.warn(&caveat.text));
}

fn rows(states: &[ThermalState], format: Format) -> Vec<Vec<String>> {
    let has = |quantity: &&Quantity| {
        states.first().map_or(Quantity::ALL[..5].contains(quantity), |state| state.get(**quantity).is_some())
    };
    let quantities = Vec::from_iter(Quantity::ALL.iter().filter(has).copied());
    let line = |state: &ThermalState| {
        (state.temperature, quantities.iter().filter_map(|&own| state.get(own)).collect(), state.doubtful)
    };
    // The means are in the file's energies. CSV keeps the name that JSON has.
    let title = |quantity: &Quantity| match quantity.key() {
        "mean_cost" if format == Format::Table => "mean_energy",
        key => key,
    };
    table("temperature", &Vec::from_iter(quantities.iter().map(title)), states.iter().map(line), format)
}

/// Each line is a number, the measured values at it, and whether those are doubtful.
fn table(
    first: &str,
    names: &[&str],
    lines: impl Iterator<Item = (f64, Vec<Measured>, bool)>,
    format: Format,
) -> Vec<Vec<String>> {
    let cells = |measured: Measured| {
        if format == Format::Table { row![shown(measured)] } else { row![measured.value, measured.error] }
    };
    let titles =
        |name: &&str| if format == Format::Table { row![name] } else { row![name, format!("{name}_error")] };
    let header = [row![first], names.iter().flat_map(titles).collect(), row!["doubtful"]].concat();
    let line = |(place, values, is_doubtful): (f64, Vec<Measured>, bool)| {
        [
            row![format.number(place)],
            values.into_iter().flat_map(cells).collect(),
            row![if is_doubtful { "yes" } else { "no" }],
        ]
        .concat()
    };
    [header].into_iter().chain(lines.map(line)).collect()
}
