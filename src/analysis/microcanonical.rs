//! The entropy at each energy, and the temperature that is its slope.

use serde::Serialize;

use super::canonical::scale_of;
use crate::base::error::{Error, Result};
use crate::model::formula::Instance;
use crate::results::{Caveat, Density, ErrorSum, Level, Measured};

/// One level, or one bin of levels.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MicrocanonicalState {
    /// The energy, or the middle of the bin.
    pub energy: f64,
    /// The natural logarithm of the count.
    pub entropy: Measured,
    /// The slope of the entropy between the neighbouring levels. It is NaN if neither is known, and as wide.
    pub inverse_temperature: Measured,
    /// One over that slope. It is negative above the peak of the density.
    pub temperature: Measured,
    /// Whether it rests on a level without a true error bar.
    pub doubtful: bool,
}

/// The result of [`microcanonical`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Microcanonical {
    format: &'static str,
    version: u32,
    /// The formula.
    pub instance: Instance,
    /// Whether energies and entropies are divided by the number of variables.
    pub per_variable: bool,
    /// The density's caveats.
    pub caveats: Vec<Caveat>,
    /// In order of energy.
    pub levels: Vec<MicrocanonicalState>,
}

/// One over the number of variables.
pub(super) fn share_of_a_variable(instance: &Instance) -> Result<f64> {
    let cause = "the result does not say how many variables there are";
    let refusal = || Error::input(&instance.name, None, cause, "drop option `per_variable`");
    let variables = Some(instance.shown.unwrap_or(instance.variables)).filter(|&variables| variables > 0);
    variables.map(|variables| (variables as f64).recip()).ok_or_else(refusal)
}

/// The entropy S = ln g of each level, and the temperature 1 / (dS/dE).
pub fn microcanonical(density: &Density) -> Microcanonical {
    let ((offset, unit), levels) = (scale_of(&density.instance), density.levels());
    let state = |(number, level): (usize, &Level)| {
        let beside = |other: Option<usize>| {
            let other = levels
                .get(other?)
                .filter(|other| other.cost_max - other.cost == level.cost_max - level.cost)?;
            let is_next =
                !density.unknown_ranges().overlaps(level.cost.min(other.cost), level.cost.max(other.cost));
            is_next.then_some(other)
        };
        let [below, above] =
            [number.checked_sub(1), Some(number + 1)].map(|other| beside(other).unwrap_or(level));
        let distance = unit * (above.cost - below.cost) as f64;
        let error: ErrorSum = [(above.ln_error(), &above.deviations), (-below.ln_error(), &below.deviations)]
            .into_iter()
            .collect();
        let slope = Measured { value: above.value.ln() - below.value.ln(), error: error.total() }
            .times(distance.recip());
        let slope = if distance > 0.0 { slope } else { Measured::UNKNOWN };
        MicrocanonicalState {
            energy: offset + unit * level.centre(),
            entropy: Measured { value: level.value.ln(), error: level.ln_error() },
            inverse_temperature: slope,
            temperature: Measured { value: slope.value.recip(), error: slope.error / slope.value.powi(2) },
            doubtful: ![below, level, above].into_iter().all(Level::is_trusted),
        }
    };
    Microcanonical {
        format: "dosx-microcanonical",
        version: 1,
        instance: density.instance.clone(),
        per_variable: false,
        caveats: density.run.caveats.clone(),
        levels: levels.iter().enumerate().map(state).collect(),
    }
}

impl Microcanonical {
    /// The same with energies and entropies for each variable.
    pub fn into_per_variable(mut self) -> Result<Self> {
        let share = if self.per_variable { 1.0 } else { share_of_a_variable(&self.instance)? };
        self.levels
            .iter_mut()
            .for_each(|own| (own.energy, own.entropy) = (share * own.energy, own.entropy.times(share)));
        Ok(Self { per_variable: true, ..self })
    }
}
