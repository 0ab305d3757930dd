//! What is known of a density without counting it, and the comparison that every exact result must pass.

use std::collections::BTreeMap;

use dashu_int::UBig;
use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::numbers::count::Count;
use crate::model::formula::Formula;
use crate::results::Density;

/// The number of all assignments and the sum of their costs. Hard clauses, or a projection, turn both into upper bounds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Expected {
    variables: usize,
    /// A clause of k literals is violated by one assignment in 2^k. For each k, the weight of such clauses.
    weight_by_length: BTreeMap<usize, u64>,
    has_hard: bool,
}

impl Expected {
    pub fn of(formula: &Formula) -> Self {
        let mut weight_by_length = BTreeMap::new();
        formula
            .soft()
            .for_each(|(weight, clause)| *weight_by_length.entry(clause.len()).or_default() += weight);
        Self {
            variables: formula.variables(),
            weight_by_length,
            has_hard: formula.has_hard() || formula.shown().is_some(),
        }
    }

    pub fn verify(&self, density: &Density) -> Result<()> {
        let counts = || density.levels().iter().filter_map(|level| Some((level.cost, &level.count()?.0)));
        let cost_of =
            |(length, &weight): (&usize, &u64)| UBig::from(weight) << self.variables.saturating_sub(*length);
        let sums: [(_, UBig, UBig); 2] = [
            ("assignments", counts().map(|(_, count)| count).sum(), UBig::ONE << self.variables),
            (
                "summed cost",
                counts().map(|(cost, count)| count * cost).sum(),
                self.weight_by_length.iter().map(cost_of).sum(),
            ),
        ];
        for (name, found, expected) in sums {
            if found > expected || found < expected && density.is_complete() && !self.has_hard {
                let (found, expected) = (Count(found), Count(expected));
                return Err(Error::Inconsistent(format!(
                    "the levels give {found} as the {name}, but the formula gives {expected}"
                )));
            }
        }
        Ok(())
    }
}

/// Holds the exact levels of a result to what is known without counting.
pub(crate) fn verify(formula: &Formula, density: &Density) -> Result<()> {
    Expected::of(formula).verify(density)
}
