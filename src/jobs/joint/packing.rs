//! The energy and an observable as the two digits of one cost, so that every engine and sampler takes both at once.
//!
//! If flipping all variables keeps the cost and mirrors the observable, the low digit needs only half of its values.
//! The upper half then carries into the next cost, where it is known from the mirror image and can be taken out. That
//! halves the range of costs, and with it the time of an elimination.

use std::collections::BTreeMap;

use dashu_int::UBig;

use crate::base::error::{Error, Result};
use crate::base::numbers::{Progression, Ranges};
use crate::model::formula::Formula;
use crate::model::observable::ObservedSum;
use crate::results::{Density, Level};

/// A level of the formula, with the steps of the observable.
pub(super) type Cell = (Level, u64);

/// What walkers need for so many cells, if the fit's band is so wide.
pub(super) fn walkers_bytes(cells: f64, band: f64) -> f64 {
    cells * (2000.0 + 8.0 * band)
}

/// An assignment costs `base * cost + costs.stride * steps`.
pub(super) struct Packing {
    pub formula: Formula,
    pub base: u64,
    costs: Progression,
    span: u64,
}

impl Packing {
    /// `None` if the weights would not fit 64 bits. Only exact counts may be folded.
    pub fn new(formula: &Formula, sum: &ObservedSum, may_fold: bool) -> Option<Self> {
        let total = sum.terms.iter().map(|term| term.1).sum::<u64>();
        let is_folded = may_fold && sum.is_mirrored_in(formula);
        let (base, costs) = (sum.span / (1 + u64::from(is_folded)) + 1, formula.possible_costs());
        formula.weight_sum().checked_mul(base)?.checked_add(total.checked_mul(costs.stride)?)?;
        let mut packed = formula.hard_part();
        formula.soft().for_each(|(weight, clause)| packed.push_soft(base * weight, clause.iter().copied()));
        sum.terms.iter().for_each(|&(lit, weight)| packed.push_soft(costs.stride * weight, [!lit]));
        Some(Self { formula: packed, base, costs, span: sum.span })
    }

    /// The cost and the low digit.
    fn digits(&self, packed: u64) -> (u64, u64) {
        let steps = packed.saturating_sub(self.base * self.costs.lowest) / self.costs.stride;
        (self.costs.cost((steps / self.base).min(u64::MAX / self.costs.stride)), steps % self.base)
    }

    /// The last packed cost whose high digit is below this cost.
    pub fn below(&self, top: u64) -> Option<u64> {
        let last = self.costs.within(0, top.checked_sub(1)?)?.highest;
        Some((self.base * last).saturating_add((self.base - 1).saturating_mul(self.costs.stride)))
    }

    /// The cells in order, and the costs of which some cells are unknown.
    pub fn unpack(&self, density: &Density) -> Result<(Vec<Cell>, Ranges)> {
        let cell = |level: &Level| {
            let (cost, steps) = self.digits(level.cost);
            (Level { cost, cost_max: cost, ..level.clone() }, steps)
        };
        let last =
            (self.base * self.costs.highest).saturating_add(self.span.saturating_mul(self.costs.stride));
        let open = density.unknown_ranges().intersection(&Ranges::span(self.base * self.costs.lowest, last));
        let unknown: Ranges =
            open.iter().map(|(first, last)| (self.digits(first).0, self.digits(last).0)).collect();
        if self.base > self.span {
            return Ok((
                density.levels().iter().map(cell).collect(),
                unknown.intersection(&self.costs.ranges()),
            ));
        }
        let known = density
            .levels()
            .iter()
            .take_while(|level| open.first_from(0).is_none_or(|first| level.cost < first));
        let unknown = unknown.first_from(0).map_or(unknown, |first| Ranges::span(first, u64::MAX));
        let cells = self.unfolded(known.map(cell), unknown.first_from(0))?;
        Ok((cells, unknown.intersection(&self.costs.ranges())))
    }

    /// `sums` are whole below the cost `end`.
    fn unfolded(&self, sums: impl Iterator<Item = Cell>, end: Option<u64>) -> Result<Vec<Cell>> {
        let misfit = || Error::Inconsistent("the joint density is not its own mirror image".to_owned());
        let (mut cells, mut carries) = (Vec::new(), BTreeMap::<(u64, u64), UBig>::new());
        for (level, steps) in sums {
            let carry = carries.remove(&(level.cost, steps)).unwrap_or_default();
            let sum = level.count().map(|count| &count.0).filter(|&sum| *sum >= carry).ok_or_else(misfit)?;
            let (count, mirrored) = (sum - carry, self.span - steps);
            if !count.is_zero() {
                let own = Level::exact(level.cost, count.clone(), &level.method);
                if let Some(carried) = mirrored.checked_sub(self.base) {
                    carries.insert((level.cost + self.costs.stride, carried), count);
                    cells.push((own.clone(), mirrored));
                }
                cells.push((own, steps));
            }
        }
        cells.sort_by_key(|(level, steps)| (level.cost, *steps));
        carries.keys().all(|carry| end.is_some_and(|end| carry.0 >= end)).then_some(cells).ok_or_else(misfit)
    }
}
