//! From whole costs to the file's own units.

use std::ops::RangeInclusive;

use dashu_int::IBig;
use dashu_ratio::RBig;
use serde::{Deserialize, Serialize};

use super::floats::{FloatPrecision, as_float};
use super::rational::{parse_rational, rational_text};

/// An energy is `offset + unit * cost`, and lower is better. By default it is the cost.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "StoredScale", try_from = "StoredScale")]
pub struct EnergyScale {
    offset: RBig,
    unit: RBig,
}

#[derive(Serialize, Deserialize)]
struct StoredScale {
    offset: String,
    unit: String,
}

impl Default for EnergyScale {
    fn default() -> Self {
        Self { offset: RBig::ZERO, unit: RBig::ONE }
    }
}

impl EnergyScale {
    /// `None` unless the unit is positive, and energies differ from costs.
    pub(crate) fn new(offset: RBig, unit: RBig) -> Option<Self> {
        Some(Self { offset, unit }).filter(|scale| scale.unit > RBig::ZERO && *scale != Self::default())
    }

    /// For weights that were multiplied by `factor`.
    pub(crate) fn undoing(factor: u64) -> Option<Self> {
        Self::new(RBig::ZERO, RBig::ONE / RBig::from(factor.max(1)))
    }

    /// The energy of cost 0.
    pub fn offset(&self) -> &RBig {
        &self.offset
    }

    /// The energy of one unit of cost.
    pub fn unit(&self) -> &RBig {
        &self.unit
    }

    /// The energy of a cost.
    pub fn energy(&self, cost: u64) -> RBig {
        &self.offset + &self.unit * RBig::from(cost)
    }

    /// The cost of an energy. A long decimal is a float, and stands for the whole cost within its rounding error.
    fn steps(&self, energy: &RBig) -> RBig {
        let cost = (energy - &self.offset) / &self.unit;
        let (nearest, precision) = (RBig::from(cost.round()), FloatPrecision::Double);
        let error = precision.tolerance() * (as_float(energy).abs() + as_float(&self.offset).abs());
        let is_near = as_float(&((&nearest - &cost) * &self.unit)).abs() <= error;
        if is_near && precision.is_long(energy) { nearest } else { cost }
    }

    /// The cost of an energy, if it is a whole one, or differs from one by the rounding of a float.
    pub fn cost(&self, energy: &RBig) -> Option<u64> {
        let cost = self.steps(energy);
        u64::try_from(cost.numerator()).ok().filter(|_| cost.is_int())
    }

    /// The costs whose energies lie between two ends, both included. `None` if there is no such cost.
    pub fn costs_between(&self, least: Option<&RBig>, most: Option<&RBig>) -> Option<RangeInclusive<u64>> {
        let cost = |energy: &RBig| self.steps(energy);
        let first =
            least.map_or(Some(0), |energy| u64::try_from(cost(energy).ceil().max(IBig::ZERO)).ok())?;
        let last = most
            .map_or(Some(u64::MAX), |energy| u64::try_from(cost(energy).floor().min(u64::MAX.into())).ok())?;
        (first <= last).then_some(first..=last)
    }

    /// The energy of a cost as a whole number, a decimal where one is exact, or else `p/q`.
    pub fn text(&self, cost: u64) -> String {
        rational_text(&self.energy(cost))
    }

    /// The offset and the unit.
    pub(crate) fn as_floats(&self) -> (f64, f64) {
        (self.offset.to_f64().value(), self.unit.to_f64().value())
    }
}

impl From<EnergyScale> for StoredScale {
    fn from(scale: EnergyScale) -> Self {
        Self { offset: rational_text(&scale.offset), unit: rational_text(&scale.unit) }
    }
}

impl TryFrom<StoredScale> for EnergyScale {
    type Error = &'static str;

    fn try_from(stored: StoredScale) -> Result<Self, Self::Error> {
        let numbers = parse_rational(&stored.offset)
            .zip(parse_rational(&stored.unit).filter(|unit| *unit > RBig::ZERO));
        numbers
            .map(|(offset, unit)| Self { offset, unit })
            .ok_or("energies need an offset and a positive unit")
    }
}
