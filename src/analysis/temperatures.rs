//! The temperatures at which a density is looked at.

use std::ops::RangeInclusive;

use crate::density::Density;
use crate::error::{Error, Result};
use crate::formula::Instance;
use crate::run::Budget;

/// Which temperatures [`thermo`](crate::thermo) takes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Temperatures {
    /// So many, evenly spaced up to 4 times the mean soft weight.
    Chosen(u32),
    /// So many, evenly spaced over a range.
    Range(RangeInclusive<f64>, u32),
    /// These.
    List(Vec<f64>),
}

impl Default for Temperatures {
    fn default() -> Self {
        Self::Chosen(40)
    }
}

fn evenly(first: f64, last: f64, steps: u32) -> Vec<f64> {
    (0..steps).map(|step| first + (last - first) * f64::from(step) / f64::from(steps.max(2) - 1)).collect()
}

impl Temperatures {
    pub(super) fn list(&self, density: &Density, _budget: &Budget) -> Result<Vec<f64>> {
        let Instance { weight_sum, soft, .. } = density.instance;
        let top = 4.0 * if weight_sum > 0 { weight_sum as f64 / soft.max(1) as f64 } else { 1.0 };
        let list = match self {
            Self::Chosen(steps) => evenly(top / f64::from(*steps), top, *steps),
            Self::Range(range, steps) => evenly(*range.start(), *range.end(), *steps),
            Self::List(list) => list.clone(),
        };
        let is_valid = list.iter().all(|&temperature| temperature >= 0.0);
        is_valid.then_some(list).ok_or_else(|| Error::refused("a temperature is a number from 0"))
    }
}
