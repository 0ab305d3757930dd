//! The moments of the cost over all models, from a density and from uniformly drawn assignments.

use rand::RngExt;
use serde::Serialize;

use super::canonical::Spectrum;
use crate::base::error::{Error, Result};
use crate::base::numbers::EnergyScale;
use crate::base::run::{Budget, random};
use crate::model::formula::{Formula, Instance, Variable, lane};
use crate::results::{Density, Measured};

pub(crate) const ORDERS: usize = 4;
const FEWEST_SAMPLES: u64 = 100;

/// The first raw moments, and the variance.
pub(crate) fn of_density(density: &Density) -> Result<([Measured; ORDERS], Measured)> {
    let spectrum = Spectrum::of(density)?;
    let ensemble = spectrum.at(f64::INFINITY);
    let measure = |function: &dyn Fn(f64) -> f64| {
        let value = ensemble.mean(|entry| function(entry.excess));
        ensemble.bounded(value, |entry| function(entry.excess) - value)
    };
    let mean = ensemble.mean(|entry| entry.excess);
    Ok((
        std::array::from_fn(|order| measure(&|excess| (spectrum.ground + excess).powi(order as i32 + 1))),
        measure(&|excess| (excess - mean).powi(2)),
    ))
}

/// The raw moments with their standard errors, and how many drawn assignments satisfied the hard clauses.
/// `None` if too few did.
pub(crate) fn of_samples(
    formula: &Formula,
    draws: u64,
    seed: u64,
    budget: &Budget,
) -> Option<([Measured; ORDERS], u64)> {
    let (mut random, mut sums, mut samples) = (random(seed, 0), [0.0; 2 * ORDERS], 0);
    let (offset, unit) = formula.origin().energy.as_ref().map_or((0.0, 1.0), EnergyScale::as_floats);
    let batches = draws.div_ceil(64);
    // Bit i of each word belongs to the i-th of 64 assignments.
    for batch in (0..batches).take_while(|_| !budget.is_spent()) {
        budget.progress("draw", batch as f64 / batches as f64);
        let mut values: Vec<u64> = (0..formula.own_variables()).map(|_| random.random()).collect();
        for own in formula.named_variables().iter().map(Variable::booleans).filter(|own| own.len() > 1) {
            values[own.clone()].fill(0);
            (0..64).for_each(|number| values[random.random_range(own.clone())] |= 1 << number);
        }
        let costs = match formula.own_variables() < formula.variables() {
            true => std::array::from_fn(|number| formula.stated_cost(&lane(&values, number))),
            false => formula.costs_of_lanes(&values),
        };
        for cost in costs.into_iter().flatten().map(|cost| offset + unit * cost as f64) {
            samples += 1;
            sums.iter_mut().zip(1..).for_each(|(sum, power)| *sum += cost.powi(power));
        }
    }
    let means = sums.map(|sum| sum / samples as f64);
    let moment = |order: usize| Measured {
        value: means[order],
        error: ((means[2 * order + 1] - means[order].powi(2)).max(0.0) / samples as f64).sqrt(),
    };
    (samples >= FEWEST_SAMPLES).then(|| (std::array::from_fn(moment), samples))
}

/// A density's moments beside those of uniformly drawn assignments.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MomentCheck {
    /// How many drawn assignments satisfied the hard clauses.
    pub samples: u64,
    /// Their first four raw moments.
    pub moments: [Measured; 4],
    /// How far each is from the density's.
    pub standard_errors_apart: [f64; 4],
    /// Whether none is further than [`MomentCheck::TOLERANCE`].
    pub agrees: bool,
}

impl MomentCheck {
    /// Moments disagree beyond this many standard errors.
    pub const TOLERANCE: f64 = 5.0;

    /// Draws assignments of `formula`, and compares their moments with those of its density.
    pub fn new(density: &Density, formula: &Formula, draws: u64, seed: u64, budget: &Budget) -> Result<Self> {
        let refusal = |cause, remedy| Error::input(formula.name(), None, cause, remedy);
        if Instance::of(formula).differs_from(&density.instance) {
            return Err(refusal(
                "the result is of another formula",
                "name its formula, with the same reading options",
            ));
        }
        let (own, _) = of_density(density)?;
        let (moments, samples) = of_samples(formula, draws, seed, budget).ok_or_else(|| {
            refusal(
                "too few drawn assignments satisfy the hard clauses",
                "raise option `samples`, or do without the check",
            )
        })?;
        let standard_errors_apart = std::array::from_fn(|order| {
            let (own, drawn) = (own[order], moments[order]);
            (own.value - drawn.value).abs()
                / (own.error.hypot(drawn.error) + 1e-9 * own.value.abs() + f64::MIN_POSITIVE)
        });
        let agrees = standard_errors_apart.iter().all(|&distance| distance <= Self::TOLERANCE);
        Ok(Self { samples, moments, standard_errors_apart, agrees })
    }
}
