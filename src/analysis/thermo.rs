//! The thermodynamics of a density.

use std::f64::consts::LN_2;

use serde::Serialize;

use super::canonical::{Canonical, Measured, exponent};
use super::moments;
use super::temperatures::Temperatures;
use crate::density::{Caveat, Density, Level, Value};
use crate::error::{Error, Result};
use crate::formula::Instance;
use crate::numbers::count;
use crate::numbers::logs::ln_sum;
use crate::run::Budget;

/// Doubtful levels matter once they could hold this share of the partition function.
const MATTERING_SHARE: f64 = 0.01;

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
    /// Unknown levels, lower bounds or bins wider than the temperature could change this row.
    pub doubtful: bool,
}

/// For each unknown range, its lowest cost and the logarithm of what it might hold. Beside exact levels only,
/// that is every assignment not yet counted. Beside estimates, it is as many as the greater neighbour has.
fn hidden_weights(density: &Density) -> Vec<(u64, f64)> {
    let levels = density.levels();
    let counted =
        levels.iter().map(|level| level.count().map(|count| &count.0)).sum::<Option<dashu_int::UBig>>();
    let uncounted = counted.map(|counted| match density.instance.variables as f64 * LN_2 {
        ln_all if density.instance.fingerprint.is_empty() => ln_all + f64::INFINITY,
        ln_all => ln_all + (-(count::ln(&counted) - ln_all).exp_m1()).max(1e-12).ln(),
    });
    let neighbours = |cost: u64| {
        let after = levels.partition_point(|level| level.cost < cost);
        levels[after.saturating_sub(1)..levels.len().min(after + 1)]
            .iter()
            .map(|level| level.value.ln())
            .fold(f64::NEG_INFINITY, f64::max)
    };
    density
        .unknown()
        .map(|range| (*range.start(), uncounted.unwrap_or_else(|| neighbours(*range.start()))))
        .collect()
}

/// `None` if there are no levels.
pub(crate) fn states(density: &Density, temperatures: &[f64]) -> Option<Vec<ThermalState>> {
    let hidden = hidden_weights(density);
    let state = |&temperature: &f64| {
        let ensemble = Canonical::new(density, temperature)?;
        let (ground, mean) = (ensemble.ground, ensemble.mean(|excess| excess));
        let reduced = |excess: f64| -exponent(excess - mean, temperature);
        let heat = ensemble.mean(|excess| reduced(excess).powi(2));
        let is_rough = |level: &Level| {
            matches!(level.value, Value::LowerBound { .. })
                || (level.cost_max - level.cost) as f64 > temperature
        };
        let rough: f64 =
            ensemble.members.iter().filter(|member| is_rough(member.0)).map(|member| member.1).sum();
        let unknown = ln_sum(
            hidden.iter().map(|&(cost, ln_count)| ln_count + exponent(cost as f64 - ground, temperature)),
        );
        Some(ThermalState {
            temperature,
            ln_z: ensemble.measured(ensemble.ln_sum + exponent(ground, temperature), |_| 1.0),
            mean_cost: ensemble.measured(ground + mean, |excess| excess - mean),
            specific_heat: ensemble.measured(heat, |excess| reduced(excess).powi(2) - heat),
            entropy: ensemble
                .measured(ensemble.ln_sum - exponent(mean, temperature), |excess| 1.0 + reduced(excess)),
            free_energy: ensemble.measured(ground - temperature * ensemble.ln_sum, |_| temperature),
            doubtful: rough + (unknown - ensemble.ln_sum).exp() > MATTERING_SHARE,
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
    let empty = || {
        Error::input(
            &density.instance.name,
            None,
            "the result has no levels, so it has no thermodynamics",
            "give a result with levels",
        )
    };
    let (moments, variance) = moments::of_density(density).ok_or_else(empty)?;
    let temperatures = [temperatures.list(density, budget)?, vec![f64::INFINITY]].concat();
    let mut states = states(density, &temperatures).ok_or_else(empty)?;
    let moments_doubtful = states.pop().is_some_and(|state| state.doubtful);
    let (instance, caveats) = (density.instance.clone(), density.run.caveats.clone());
    Ok(Thermodynamics { instance, states, moments, variance, moments_doubtful, caveats })
}
