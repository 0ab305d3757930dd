//! The levels of a density at one temperature. Costs are measured from the lowest level and weights are kept as
//! logarithms, so neither huge counts nor low temperatures overflow.

use std::f64::consts::LN_10;

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::numbers::EnergyScale;
use crate::base::numbers::logs::ln_sum;
use crate::results::{Density, Level};

/// A quantity, and how far the levels' standard errors can move it. A result does not say how its errors are
/// correlated, so this is the worst case, to first order.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Measured {
    /// The quantity.
    pub value: f64,
    /// How far it can be off.
    pub error: f64,
}

/// The levels at one temperature: each with its probability and its energy above the lowest.
pub(super) struct Canonical<'a> {
    pub members: Vec<(&'a Level, f64, f64)>,
    pub ground: f64,
    pub ln_sum: f64,
}

/// The Boltzmann exponent, which is 0 for the ground level even at temperature 0.
pub(super) fn exponent(excess: f64, temperature: f64) -> f64 {
    if excess == 0.0 { 0.0 } else { -excess / temperature }
}

impl<'a> Canonical<'a> {
    pub fn of(density: &'a Density, temperature: f64) -> Result<Self> {
        let cause = "the result has no levels, so it has no thermodynamics";
        let lowest = density
            .levels()
            .first()
            .ok_or_else(|| Error::input(&density.instance.name, None, cause, "give a result with levels"))?;
        let half_width = |level: &Level| (level.cost_max - level.cost) as f64 / 2.0;
        let (offset, unit) = density.instance.energy.as_ref().map_or((0.0, 1.0), EnergyScale::as_floats);
        let excess = |level: &Level| {
            unit * ((level.cost - lowest.cost) as f64 + half_width(level) - half_width(lowest))
        };
        let ln_weight = |level: &Level| level.value.ln() + exponent(excess(level), temperature);
        let ln_sum = ln_sum(density.levels().iter().map(ln_weight));
        let members =
            density.levels().iter().map(|level| (level, (ln_weight(level) - ln_sum).exp(), excess(level)));
        Ok(Self {
            members: members.filter(|member| member.1 > 0.0).collect(),
            ground: offset + unit * lowest.centre(),
            ln_sum,
        })
    }

    /// The mean of a function of the excess energy.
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
