//! The plain density that a joint one sums to.

use std::f64::consts::LN_10;

use super::density::{JointCell, JointDensity};
use crate::base::error::{Error, Result};
use crate::base::numbers::Ranges;
use crate::base::numbers::count::Count;
use crate::base::numbers::logs::ln_sum;
use crate::results::{Density, ErrorSum, Level, Measured, Moments, Value};

/// A sum is trusted if doubtful cells and bounds make up no more of it than this.
const HARMLESS_SHARE: f64 = 0.01;

/// The level of some cells with the same costs.
fn summed(cells: &[&JointCell], (cost, cost_max): (u64, u64)) -> Level {
    let ln_total = ln_sum(cells.iter().map(|cell| cell.level.value.ln()));
    let shares = Vec::from_iter(cells.iter().map(|&cell| (cell, (cell.level.value.ln() - ln_total).exp())));
    let mean =
        |of: &dyn Fn(&JointCell) -> f64| shares.iter().map(|&(cell, share)| share * of(cell)).sum::<f64>();
    let error = |slope: &dyn Fn(&JointCell) -> f64| -> ErrorSum {
        shares
            .iter()
            .map(|&(cell, share)| (share * slope(cell) * cell.level.ln_error(), &cell.level.deviations))
            .collect()
    };
    let matters = |is: fn(&Level) -> bool| mean(&|cell| is(&cell.level).into()) > HARMLESS_SHARE;
    let (total, log10) = (error(&|_| 1.0), ln_total / LN_10);
    let value = match cells.iter().map(|cell| cell.level.count().map(Count::as_ubig)).sum() {
        Some(count) => Value::Exact(Count(count)),
        None if matters(|level| matches!(level.value, Value::LowerBound { .. })) => Value::OCCUPIED,
        None => Value::estimate(log10, total.total() / LN_10),
    };
    let doubtful = matters(|level| !level.is_trusted());
    let moments = cells[0].observable.is_some().then(|| {
        let power = |cell: &JointCell, order: usize| Moments::powers(cell.observed().unwrap_or(0.0))[order];
        let means = [0, 1, 2].map(|order| {
            let value = mean(&|cell| power(cell, order));
            Measured { value, error: error(&|cell| power(cell, order) - value).total() }
        });
        Box::new(Moments::new(means, doubtful))
    });
    Level {
        cost_max,
        doubtful,
        moments,
        deviations: total.deviations(),
        ..Level::new(cost, value, &cells[0].level.method)
    }
}

impl JointDensity {
    /// The costs that the model gives a cell.
    fn costs_of(&self, cell: &JointCell, weights: &[i128]) -> Option<(u64, u64)> {
        if self.observable.is_some() {
            return Some((cell.level.cost, cell.level.cost_max));
        }
        // A negative weight is charged where its clause holds.
        let charge = |((group, &violated), weight): ((&super::ClauseGroup, &u64), &i128)| {
            let times = if *weight < 0 { group.clauses.checked_sub(violated)? } else { violated };
            u64::try_from(weight.unsigned_abs()).ok()?.checked_mul(times)
        };
        let mut charges = self.groups.iter().zip(&cell.violations).zip(weights).map(charge);
        charges.try_fold(0u64, |sum, charge| sum.checked_add(charge?)).map(|cost| (cost, cost))
    }

    /// The density over the model's energy alone. Beside an observable, its levels have their [`Moments`].
    ///
    /// It is refused if the clauses of some group differ in weight, since their count then does not give their energy.
    pub fn marginal(&self) -> Result<Density> {
        let no_energy = || {
            Error::refused(
                "this joint density does not record one weight for each group, so its cells have no energy; joint gives \
                 ln Z for any option `weights`",
            )
        };
        let weights = self.groups.iter().map(|group| self.cost_of(group)).collect::<Option<Vec<_>>>();
        let weights = weights.ok_or_else(no_energy)?;
        let placed = self.cells.iter().map(|cell| Some((self.costs_of(cell, &weights)?, cell)));
        let mut placed = placed.collect::<Option<Vec<_>>>().ok_or_else(no_energy)?;
        let (everything, is_sampled) = (Ranges::span(0, self.instance.weight_sum), self.converged.is_some());
        let unknown = if self.observable.is_some() || self.complete { &self.unknown } else { &everything };
        placed.retain(|&((first, last), _)| is_sampled || !unknown.overlaps(first, last));
        placed.sort_by_key(|entry| entry.0);
        let levels = placed
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| summed(&Vec::from_iter(same.iter().map(|own| own.1)), same[0].0));
        let levels = Vec::from_iter(levels);
        if levels.windows(2).any(|pair| pair[0].cost_max >= pair[1].cost) {
            return Err(Error::input(
                &self.instance.name,
                None,
                "its bins overlap",
                "write the result again",
            ));
        }
        let mut density = Density::new(self.instance.clone(), "joint", levels, unknown);
        (density.run.converged, density.run.caveats) = (self.converged, self.caveats.clone());
        density.run.observable.clone_from(&self.observable);
        Ok(density)
    }
}
