//! The levels of a density at one temperature. Energies are measured from the lowest level and weights are kept as
//! logarithms, so neither huge counts nor low temperatures overflow.

use crate::base::error::{Error, Result};
use crate::base::numbers::EnergyScale;
use crate::base::numbers::logs::ln_sum;
use crate::jobs::joint::JointDensity;
use crate::model::formula::Instance;
use crate::results::{Density, ErrorSum, Level, Measured};

/// In a field, energies that differ by this share of their size are one.
const ROUNDING: f64 = 1e-14;

/// A level, or a cell of a joint density.
pub(super) struct Entry<'a> {
    pub level: &'a Level,
    /// Its energy above the lowest.
    pub excess: f64,
    ln_count: f64,
    /// A cell's value of the observable.
    pub observed: Option<f64>,
}

pub(super) struct Spectrum<'a> {
    entries: Vec<Entry<'a>>,
    pub ground: f64,
}

/// The entries at one temperature, each with its probability.
pub(super) struct Canonical<'a> {
    pub members: Vec<(&'a Entry<'a>, f64)>,
    pub ln_sum: f64,
}

/// The Boltzmann exponent, which is 0 for the ground level even at temperature 0.
pub(super) fn exponent(excess: f64, temperature: f64) -> f64 {
    if excess == 0.0 { 0.0 } else { -excess / temperature }
}

/// The offset and the unit of its energies.
pub(super) fn scale_of(instance: &Instance) -> (f64, f64) {
    instance.energy.as_ref().map_or((0.0, 1.0), EnergyScale::as_floats)
}

impl<'a> Spectrum<'a> {
    pub fn of(density: &'a Density) -> Result<Self> {
        Self::new(&density.instance, density.levels().iter().map(|level| (level, None)))
    }

    /// A field adds minus itself times the observable to the energy.
    pub fn of_cells(joint: &'a JointDensity, field: f64) -> Result<Self> {
        let mut own =
            Self::new(joint.instance(), joint.cells.iter().map(|cell| (&cell.level, cell.observed())))?;
        own.entries.iter_mut().for_each(|entry| entry.excess -= field * entry.observed.unwrap_or(0.0));
        let least = own.entries.iter().map(|entry| entry.excess).fold(f64::INFINITY, f64::min);
        let rounding = ROUNDING * field.abs() * joint.observable_reach.unwrap_or(0.0);
        for entry in &mut own.entries {
            entry.excess = Some(entry.excess - least).filter(|&excess| excess > rounding).unwrap_or(0.0);
        }
        Ok(Self { ground: own.ground + least, ..own })
    }

    fn new(
        instance: &Instance,
        levels: impl Iterator<Item = (&'a Level, Option<f64>)> + Clone,
    ) -> Result<Self> {
        let cause = "the result has no levels, so it has no thermodynamics";
        let lowest = levels.clone().map(|own| own.0).min_by_key(|level| level.cost);
        let lowest =
            lowest.ok_or_else(|| Error::input(&instance.name, None, cause, "give a result with levels"))?;
        let (half_width, (offset, unit)) =
            (|level: &Level| (level.cost_max - level.cost) as f64 / 2.0, scale_of(instance));
        let entry = |(level, observed): (&'a Level, Option<f64>)| Entry {
            level,
            excess: unit * ((level.cost - lowest.cost) as f64 + half_width(level) - half_width(lowest)),
            ln_count: level.value.ln(),
            observed,
        };
        Ok(Self { entries: levels.map(entry).collect(), ground: offset + unit * lowest.centre() })
    }

    pub fn at(&self, temperature: f64) -> Canonical<'_> {
        let ln_weight = |entry: &Entry| entry.ln_count + exponent(entry.excess, temperature);
        let ln_sum = ln_sum(self.entries.iter().map(ln_weight));
        let members = self.entries.iter().map(|entry| (entry, (ln_weight(entry) - ln_sum).exp()));
        Canonical { members: members.filter(|member| member.1 > 0.0).collect(), ln_sum }
    }
}

impl Canonical<'_> {
    pub fn mean(&self, function: impl Fn(&Entry) -> f64) -> f64 {
        self.members.iter().map(|&(entry, probability)| probability * function(entry)).sum()
    }

    /// `sensitivity` is the derivative by an entry's ln count, over that entry's probability.
    pub fn measured(&self, value: f64, sensitivity: impl Fn(&Entry) -> f64) -> Measured {
        let shifts = self.shifts(&sensitivity).map(|(shift, level)| (shift, &level.deviations));
        Measured { value, error: shifts.collect::<ErrorSum>().total() }
    }

    /// The same, as if all levels erred in the worst direction.
    pub fn bounded(&self, value: f64, sensitivity: impl Fn(&Entry) -> f64) -> Measured {
        Measured { value, error: self.shifts(&sensitivity).fold(0.0, |sum, (shift, _)| sum + shift.abs()) }
    }

    fn shifts(&self, sensitivity: &impl Fn(&Entry) -> f64) -> impl Iterator<Item = (f64, &Level)> {
        let estimates = self.members.iter().filter(|member| member.0.level.ln_error() > 0.0);
        estimates.map(|&(entry, probability)| {
            (probability * sensitivity(entry) * entry.level.ln_error(), entry.level)
        })
    }
}
