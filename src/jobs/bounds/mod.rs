//! The least and the greatest cost (MaxSAT and MinSAT), as proven intervals with witnesses.

mod result;
#[cfg(test)]
mod tests;

use dosx_solvers::Backend;
pub use result::{Bounds, Extreme};

use crate::base::error::{Error, Result, unless_stopped};
use crate::base::numbers::Ceiling;
use crate::base::run::Budget;
use crate::methods::planner::PlannerOptions;
use crate::methods::{Goal, Knowledge, Side};
use crate::model::formula::Formula;
use crate::schedule::Solved;

/// Finds the least and the greatest cost. When the budget ends first, the intervals are wider, and still proven.
pub fn bounds(formula: &Formula, budget: &Budget) -> Result<Bounds> {
    bounds_with(formula, &BoundsOptions::default(), budget)
}

/// Choices for [`bounds_with`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BoundsOptions {
    /// The SAT solver.
    pub sat: Backend,
}

/// [`bounds`], with options.
pub fn bounds_with(formula: &Formula, options: &BoundsOptions, budget: &Budget) -> Result<Bounds> {
    find_bounds(formula, options.sat, Goal::Witnesses, budget)
}

/// Each witness is checked against the formula as it was given.
pub(crate) fn find_bounds(formula: &Formula, sat: Backend, goal: Goal, budget: &Budget) -> Result<Bounds> {
    let (options, unknown) =
        (PlannerOptions { sat, ..PlannerOptions::default() }, Bounds::of_weights(formula));
    let solved = unless_stopped(Solved::new(formula, Ceiling::OPEN, goal, &options, budget))?;
    let Some(Solved { records, product, .. }) = solved else { return Ok(unknown) };
    if !product.all(&records, |known| !known.is_refuted()) {
        return Ok(Bounds { satisfiable: Some(false), ..unknown });
    }
    let extreme = |side: Side| {
        let witness = product.witness(side, &records);
        let cost = product.cost(&records, |known| Some(known.witnesses[side as usize].as_ref()?.cost));
        if witness.as_ref().map(|witness| formula.cost(witness)) != cost.map(Some) {
            return Err(Error::Inconsistent("a witness changed its cost on the way back".to_owned()));
        }
        // With no level and no witness, an end may lie as far in as the other.
        let [outer, inner] = [true, false].map(|is_outer| {
            let cost = product.cost(&records, |known| {
                let is_proven = is_outer || known.levels(side) > 0;
                let depth = if is_proven { known.floor(side) } else { known.best(side) };
                depth
                    .map(|depth| known.depth(side, depth))
                    .or_else(|| Some(known.depth(side.other(), known.floor(side.other())?)))
            });
            cost.unwrap_or_default()
        });
        Ok(Extreme { lower: outer.min(inner), upper: outer.max(inner), witness })
    };
    let has_model = |known: &Knowledge| {
        Side::BOTH.iter().any(|&side| known.levels(side) > 0 || known.best(side).is_some())
    };
    Ok(Bounds {
        satisfiable: product.all(&records, has_model).then_some(true),
        min: extreme(Side::Low)?,
        max: extreme(Side::High)?,
    })
}
