//! The thermodynamics of a density.

use std::f64::consts::{LN_2, LN_10};
use std::ops::RangeInclusive;

use dashu_int::UBig;
use serde::Serialize;

use super::canonical::{Canonical, Measured, exponent};
use super::moments;
use super::temperatures::Temperatures;
use crate::base::error::Result;
use crate::base::numbers::count::Count;
use crate::base::numbers::logs::ln_sum;
use crate::base::numbers::{EnergyScale, count};
use crate::base::run::Budget;
use crate::model::formula::Instance;
use crate::results::{Caveat, Density, Level, Value};

/// Doubtful levels matter once they could hold this share of the partition function.
const MATTERING_SHARE: f64 = 0.01;
/// The relative error of a level that has none: the greatest at which a sampler counts as converged.
const ROUGH_ERROR: f64 = 0.3;

/// The canonical ensemble at one temperature.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ThermalState {
    /// The temperature, in units of energy.
    pub temperature: f64,
    /// The natural logarithm of the partition function.
    pub ln_z: Measured,
    /// The mean energy, which is the cost unless the density has an energy scale.
    pub mean_cost: Measured,
    /// The variance of the energy over the square of the temperature.
    pub specific_heat: Measured,
    /// The entropy, in nats.
    pub entropy: Measured,
    /// The free energy.
    pub free_energy: Measured,
    /// Unknown or doubtful levels, lower bounds, levels without an error bar or bins wider than the temperature could
    /// change this row.
    pub doubtful: bool,
}

/// Points of cost, each with the logarithm of what an unknown range or a level that is only bounded might hold there.
/// That is every assignment not yet counted, unless a sampler vouches for estimates: then it is no more than the
/// trusted levels on either side hold, and less if the sampler converged without entering the range.
fn hidden_weights(density: &Density) -> Vec<(u64, f64)> {
    let levels = density.levels();
    let counted: UBig = levels.iter().filter_map(Level::count).map(Count::as_ubig).sum();
    let uncounted =
        match density.instance.log2_assignments.unwrap_or(density.instance.variables as f64) * LN_2 {
            _ if density.instance.fingerprint.is_empty() => f64::INFINITY,
            ln_all => ln_all + (-(count::ln(&counted) - ln_all).exp_m1()).max(1e-12).ln(),
        };
    let trusted: Vec<&Level> = levels.iter().filter(|level| level.is_trusted()).collect();
    let vouches = density.converged().is_some() && trusted.iter().any(|level| level.count().is_none());
    let most_at = |cost: u64| {
        let after = trusted.partition_point(|level| level.cost < cost);
        let beside = trusted[after.saturating_sub(1)..trusted.len().min(after + 1)].iter();
        (cost, beside.map(|level| level.value.ln()).reduce(f64::max).filter(|_| vouches).unwrap_or(uncounted))
    };
    let is_bound = |level: &Level| matches!(level.value, Value::LowerBound { .. });
    // Another tool's rows are taken to be from a sampler.
    let was_explored = density
        .converged()
        .unwrap_or(density.run.engine == "file" && levels.iter().all(|level| level.count().is_none()));
    let in_gap = |range: RangeInclusive<u64>| {
        let after = levels.partition_point(|level| level.cost < *range.start());
        let neighbours = &levels[after.saturating_sub(1)..levels.len().min(after + 1)];
        let least = neighbours.iter().map(|level| level.value.ln()).fold(f64::INFINITY, f64::min);
        if !was_explored || neighbours.is_empty() || neighbours.iter().any(is_bound) {
            return vec![most_at(*range.start())];
        }
        // Walkers that measured a level to a relative error e would have met one beside it with e^2 times its count.
        let errors = neighbours.iter().filter_map(|level| Some(level.value.log10_stderr()? * LN_10));
        let fall =
            2.0 * errors.reduce(f64::max).unwrap_or(ROUGH_ERROR).clamp(f64::MIN_POSITIVE, ROUGH_ERROR).ln();
        let mut points = vec![(*range.start(), least + fall)];
        if let (0, [first, second, ..]) = (after, levels) {
            // Below the lowest level, the same holds for each further step.
            let step = second.cost - first.cost;
            let at = |cost: u64| (cost, least + fall * (first.cost - cost).div_ceil(step) as f64);
            points = vec![
                at(*range.start()),
                at(first.cost.saturating_sub(step).clamp(*range.start(), *range.end())),
            ];
        }
        points
    };
    let bounded = levels.iter().filter(|level| is_bound(level)).map(|level| most_at(level.cost));
    density.unknown().flat_map(in_gap).chain(bounded).collect()
}

pub(crate) fn states(density: &Density, temperatures: &[f64], budget: &Budget) -> Result<Vec<ThermalState>> {
    let (hidden, (offset, unit)) = (
        hidden_weights(density),
        density.instance.energy.as_ref().map_or((0.0, 1.0), EnergyScale::as_floats),
    );
    let state = |&temperature: &f64| {
        budget.check()?;
        let ensemble = Canonical::of(density, temperature)?;
        let (ground, mean) = (ensemble.ground, ensemble.mean(|excess| excess));
        let reduced = |excess: f64| -exponent(excess - mean, temperature);
        let heat = ensemble.mean(|excess| reduced(excess).powi(2));
        let is_rough =
            |level: &Level| !level.is_trusted() || unit * (level.cost_max - level.cost) as f64 > temperature;
        let rough: f64 =
            ensemble.members.iter().filter(|member| is_rough(member.0)).map(|member| member.1).sum();
        let unknown = ln_sum(hidden.iter().map(|&(cost, ln_count)| {
            ln_count.min(f64::MAX) + exponent(offset + unit * cost as f64 - ground, temperature)
        }));
        // An estimated bin stands at its centre, which is off to second order in its width.
        let widths = ensemble.members.iter().filter(|member| member.0.count().is_none() && temperature > 0.0);
        let binning: f64 = widths
            .map(|(level, share, _)| {
                share * (unit * (level.cost_max - level.cost) as f64 / temperature).powi(2) / 12.0
            })
            .sum();
        let widened = |measured: Measured, scale: f64| match binning > 0.0 {
            true => Measured { error: measured.error + scale * binning, ..measured },
            false => measured,
        };
        Ok(ThermalState {
            temperature,
            ln_z: widened(ensemble.measured(ensemble.ln_sum + exponent(ground, temperature), |_| 1.0), 1.0),
            mean_cost: ensemble.measured(ground + mean, |excess| excess - mean),
            specific_heat: ensemble.measured(heat, |excess| reduced(excess).powi(2) - heat),
            entropy: widened(
                ensemble
                    .measured(ensemble.ln_sum - exponent(mean, temperature), |excess| 1.0 + reduced(excess)),
                1.0,
            ),
            free_energy: widened(
                ensemble.measured(ground - temperature * ensemble.ln_sum, |_| temperature),
                temperature,
            ),
            doubtful: !(0.0..=MATTERING_SHARE).contains(&(rough + (unknown - ensemble.ln_sum).exp())),
        })
    };
    temperatures.iter().map(state).collect()
}

/// The result of [`thermo`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Thermodynamics {
    /// The formula.
    pub instance: Instance,
    /// One state for each temperature.
    pub states: Vec<ThermalState>,
    /// The first four raw moments of the energy over all models.
    pub moments: [Measured; 4],
    /// Its variance.
    pub variance: Measured,
    /// Whether the moments are as doubtful as a state can be.
    pub moments_doubtful: bool,
    /// The density's caveats.
    pub caveats: Vec<Caveat>,
}

/// The partition function and what follows from it. An assignment of energy E weighs exp(-E / T).
pub fn thermo(density: &Density, temperatures: &Temperatures, budget: &Budget) -> Result<Thermodynamics> {
    let (moments, variance) = moments::of_density(density)?;
    let temperatures = [temperatures.list(density, budget)?, vec![f64::INFINITY]].concat();
    let mut states = states(density, &temperatures, budget)?;
    let moments_doubtful = states.pop().is_some_and(|state| state.doubtful);
    let (instance, caveats) = (density.instance.clone(), density.run.caveats.clone());
    Ok(Thermodynamics { instance, states, moments, variance, moments_doubtful, caveats })
}
