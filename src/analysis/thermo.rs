//! The canonical ensemble of a density. Costs are measured from the lowest level and weights are kept as
//! logarithms, so neither huge counts nor low temperatures overflow.

use std::f64::consts::{LN_2, LN_10};

use serde::Serialize;

use crate::density::{Density, Level, Value};
use crate::numbers::count;
use crate::numbers::logs::ln_sum;

/// Doubtful levels matter once they could hold this share of the partition function.
const MATTERING_SHARE: f64 = 0.01;

/// A quantity, and how far the levels' standard errors can move it. A result does not say how its errors are
/// correlated, so this is the worst case, to first order.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Measured {
    pub value: f64,
    pub error: f64,
}

#[derive(Debug, Serialize)]
pub(crate) struct ThermalState {
    pub temperature: f64,
    pub ln_z: Measured,
    pub mean_cost: Measured,
    pub specific_heat: Measured,
    pub entropy: Measured,
    pub free_energy: Measured,
    /// Unknown levels, lower bounds or bins wider than the temperature could change this row.
    pub doubtful: bool,
}

/// The levels at one temperature: each with its probability and its cost above the lowest.
pub(super) struct Canonical<'a> {
    members: Vec<(&'a Level, f64, f64)>,
    pub ground: f64,
    ln_sum: f64,
}

/// The Boltzmann exponent, which is 0 for the ground level even at temperature 0.
fn exponent(excess: f64, temperature: f64) -> f64 {
    if excess == 0.0 { 0.0 } else { -excess / temperature }
}

impl<'a> Canonical<'a> {
    /// `None` if there are no levels.
    pub fn new(density: &'a Density, temperature: f64) -> Option<Self> {
        let lowest = density.levels().first()?;
        let half_width = |level: &Level| (level.cost_max - level.cost) as f64 / 2.0;
        let excess =
            |level: &Level| (level.cost - lowest.cost) as f64 + half_width(level) - half_width(lowest);
        let ln_weight = |level: &Level| level.value.ln() + exponent(excess(level), temperature);
        let ln_sum = ln_sum(density.levels().iter().map(ln_weight));
        let members =
            density.levels().iter().map(|level| (level, (ln_weight(level) - ln_sum).exp(), excess(level)));
        Some(Self {
            members: members.filter(|member| member.1 > 0.0).collect(),
            ground: lowest.centre(),
            ln_sum,
        })
    }

    /// The mean of a function of the excess cost.
    pub fn mean(&self, function: impl Fn(f64) -> f64) -> f64 {
        self.members.iter().map(|&(_, probability, excess)| probability * function(excess)).sum()
    }

    /// `sensitivity` is the derivative by a level's ln count, over that level's probability.
    pub fn measured(&self, value: f64, sensitivity: impl Fn(f64) -> f64) -> Measured {
        let error = |&(level, probability, excess): &(&Level, f64, f64)| {
            Some(probability * sensitivity(excess).abs() * level.value.log10_stderr()? * LN_10)
        };
        Measured { value, error: self.members.iter().filter_map(error).fold(0.0, |sum, error| sum + error) }
    }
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
