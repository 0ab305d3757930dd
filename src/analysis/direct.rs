//! Thermodynamics straight from a model: exact where elimination or a circuit reaches, and else from an estimate.

use super::state::ThermalState;
use super::temperatures::Temperatures;
use super::thermo::{Thermodynamics, states, thermo};
use crate::base::error::{Error, Result, unless_stopped};
use crate::base::run::Budget;
use crate::jobs::exact::{ExactOptions, exact};
use crate::jobs::hybrid::hybrid;
use crate::jobs::partition::Partition;
use crate::methods::sampler::SampleOptions;
use crate::model::formula::{Formula, Instance};
use crate::results::{Caveat, Measured};

/// Where the weights' sum over the temperature exceeds this, floats lose the entropy, and the lowest levels are counted.
const COLDEST: f64 = 1e11;
/// The samplers leave this share of the budget for the thermodynamics of their estimate.
const SAMPLING_SHARE: f64 = 0.95;

/// Choices for [`thermo_of_model`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ThermoOptions {
    /// The temperatures. To choose them, dosx needs a density, so [`Temperatures::Chosen`] runs [`hybrid`].
    pub temperatures: Temperatures,
    /// The seed of the samplers.
    pub seed: u64,
}

fn unknown_at(temperature: f64) -> ThermalState {
    ThermalState::new(temperature, [Measured::UNKNOWN; 5], true)
}

fn without_moments(formula: &Formula, states: Vec<ThermalState>) -> Thermodynamics {
    Thermodynamics::new(Instance::of(formula), states, Caveat::of_input(formula))
}

fn no_model(formula: &Formula) -> Error {
    Error::input(
        formula.name(),
        None,
        "no assignment meets the constraints, so Z is 0",
        "check them, and any evidence",
    )
}

/// From the lowest level alone.
fn frozen(formula: &Formula, temperature: f64, budget: &Budget) -> Result<ThermalState> {
    let density = exact(formula, &ExactOptions { lowest: Some(1), ..ExactOptions::default() }, budget)?;
    match density.levels() {
        [] if density.is_complete() => Err(no_model(formula)),
        [] => Ok(unknown_at(temperature)),
        _ => Ok(states(&density, &[temperature], &budget.for_finishing())?.remove(0)),
    }
}

/// `None` if no exact method reaches. A temperature for which the budget does not suffice is unknown.
fn by_exact_method(
    formula: &Formula,
    temperatures: &[f64],
    budget: &Budget,
) -> Result<Option<Thermodynamics>> {
    let (offset, unit) = formula.energy_scale().as_floats();
    let is_frozen = |temperature: f64| temperature * COLDEST <= unit * formula.weight_sum() as f64;
    let passes = temperatures.iter().filter(|&&temperature| !is_frozen(temperature)).count();
    let partition =
        (passes > 0).then(|| unless_stopped(Partition::new(formula, passes, budget))).transpose()?;
    let partition = match partition.map(Option::flatten) {
        Some(None) => return Ok(None),
        partition => partition.flatten(),
    };
    let state = |(done, &temperature): (usize, &f64)| {
        let Some(partition) = partition.as_ref().filter(|_| !is_frozen(temperature)) else {
            return frozen(formula, temperature, budget);
        };
        budget.progress("thermo", done as f64 / temperatures.len() as f64);
        let beta = unit / temperature;
        let Some([ln_sum, mean, variance, ..]) = unless_stopped(partition.at::<0>(beta, budget))? else {
            return Ok(unknown_at(temperature));
        };
        ln_sum.is_finite().then_some(()).ok_or_else(|| no_model(formula))?;
        let (ln_z, heat) = (ln_sum - offset / temperature, beta * beta * variance);
        let quantities =
            [ln_z, offset + unit * mean, heat, ln_sum + beta * mean, offset - temperature * ln_sum];
        Ok(ThermalState::new(temperature, quantities.map(Measured::exactly), false))
    };
    let mut found =
        without_moments(formula, temperatures.iter().enumerate().map(state).collect::<Result<_>>()?);
    let spare = partition.filter(|partition| partition.can_spare_a_pass(passes));
    if let Some(cumulants) =
        spare.map(|partition| unless_stopped(partition.at::<2>(0.0, budget))).transpose()?.flatten()
    {
        let [mean, second, third, fourth] =
            [1, 2, 3, 4].map(|order| cumulants[order] * unit.powi(order as i32));
        let mean = offset + mean;
        let moments = [
            mean,
            second + mean.powi(2),
            third + 3.0 * second * mean + mean.powi(3),
            fourth + 4.0 * third * mean + 3.0 * second.powi(2) + 6.0 * second * mean.powi(2) + mean.powi(4),
        ];
        (found.moments, found.variance, found.moments_doubtful) =
            (moments.map(Measured::exactly), Measured::exactly(second), false);
    }
    Ok(Some(found))
}

/// The partition function of a model and what follows from it, without a stored density. Exact values have the error 0.
/// What is not known at all is NaN, and doubtful.
pub fn thermo_of_model(
    formula: &Formula,
    options: &ThermoOptions,
    budget: &Budget,
) -> Result<Thermodynamics> {
    let given = options.temperatures.given()?;
    if let Some(found) =
        given.as_ref().map(|list| by_exact_method(formula, list, budget)).transpose()?.flatten()
    {
        return Ok(found);
    }
    let sampling = SampleOptions { seed: options.seed, ..SampleOptions::default() };
    let density = hybrid(formula, &sampling, &budget.for_share(SAMPLING_SHARE))?;
    match density.levels() {
        [] if density.is_complete() => Err(no_model(formula)),
        [] => Ok(without_moments(formula, given.into_iter().flatten().map(unknown_at).collect())),
        _ => thermo(&density, &options.temperatures, &budget.for_finishing()),
    }
}
