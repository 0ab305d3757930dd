//! The least and the greatest cost (MaxSAT and MinSAT), as proven intervals with witnesses.
//!
//! Three methods take turns of growing length, until the intervals close or the budget ends. Local search
//! finds witnesses. Core-guided search raises the proof from the other side, on the formula and on its mirror
//! image. A one-pass engine settles both ends at once, if its forecast fits the turn.

mod cores;
mod local;
mod result;
#[cfg(test)]
mod tests;

use cores::{CoreSearch, CoreStep};
use dosx_solvers::Backend;
pub(crate) use result::Goal;
pub use result::{Bounds, Extreme};

use crate::error::{Error, Result, unless_stopped};
use crate::formula::mirror::Mirror;
use crate::formula::{Formula, Landscape};
use crate::numbers::Ceiling;
use crate::planner::{PlannerOptions, count_up_to};
use crate::run::{Budget, random};
use crate::simplify::{Component, Simplified};

const FIRST_TURN_SECONDS: f64 = 0.02;
const TURN_GROWTH: f64 = 3.0;
/// A pass that is forecast to finish is a safer bet than a search, so it gets this many turns' time.
const TURNS_FOR_A_PASS: f64 = 8.0;
const FLIPS_PER_SECOND: f64 = 1e7;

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

/// Works on the simplified formula, and checks each witness against the original.
pub(crate) fn find_bounds(formula: &Formula, sat: Backend, goal: Goal, budget: &Budget) -> Result<Bounds> {
    let Simplified { scaling, components, lifting } = match Simplified::new(formula, budget) {
        Ok(Some(simplified)) => simplified,
        Ok(None) => return Ok(Bounds { satisfiable: Some(false), ..Bounds::of_weights(formula) }),
        Err(_) => return Ok(Bounds::of_weights(formula)),
    };
    let Component { formula: simple, scale } = Component::joined(&components);
    let mut bounds =
        unless_stopped(narrow(&simple, sat, goal, budget))?.unwrap_or_else(|| Bounds::of_weights(&simple));
    for extreme in [&mut bounds.min, &mut bounds.max] {
        (extreme.lower, extreme.upper) =
            (scaling.offset + scale * extreme.lower, scaling.offset + scale * extreme.upper);
        let Some(witness) = extreme.witness.take() else { continue };
        let cost = scaling.offset + scale * simple.soft_cost(&witness);
        if formula.cost(extreme.witness.insert(lifting.lift(witness, &mut || false))) != Some(cost) {
            return Err(Error::Inconsistent("a witness changed its cost on the way back".to_owned()));
        }
    }
    Ok(bounds)
}

fn narrow(formula: &Formula, sat: Backend, goal: Goal, budget: &Budget) -> Result<Bounds> {
    let progression = formula.possible_costs();
    let mut bounds = Bounds::of_weights(formula);
    let (landscape, mut random) = (Landscape::new(formula), random(0, 0));
    // The mirror image knows which clauses exclude each other, so its proofs are shorter.
    let merged = formula.merged();
    let (from_above, top) = match Mirror::new(formula) {
        Some(mirror) => (CoreSearch::new(&mirror.formula, true, sat, budget)?, mirror.top),
        None => (CoreSearch::new(&merged, false, sat, budget)?, merged.weight_sum()),
    };
    let ceiling_at =
        |depth: u64| progression.within(0, top.saturating_sub(depth)).map_or(0, |rest| rest.highest);
    bounds.max.upper = ceiling_at(0);
    let mut searches = [CoreSearch::new(&merged, true, sat, budget)?, from_above];
    let (mut turn, mut wants_pass) = (FIRST_TURN_SECONDS, goal != Goal::WitnessesWithoutPass);
    let is_done = |bounds: &Bounds| {
        [false, true].into_iter().all(|greatest| bounds.is_settled(formula, greatest, goal))
    };
    while !is_done(&bounds) && !budget.is_spent() {
        for (greatest, search) in [false, true].into_iter().zip(&mut searches) {
            let own = budget.for_share(if greatest { 0.8 } else { 0.4 }).for_seconds(turn);
            if !bounds.is_settled(formula, greatest, goal) {
                let start = if greatest { &bounds.max } else { &bounds.min }.witness.as_deref();
                let found = local::anneal(
                    formula,
                    &landscape,
                    start,
                    greatest,
                    (turn * FLIPS_PER_SECOND) as u64,
                    &mut random,
                    &own.for_share(0.5),
                );
                found.into_iter().for_each(|assignment| bounds.offer(formula, assignment));
            }
            while !bounds.is_settled(formula, greatest, goal) {
                match search.step(&own)? {
                    CoreStep::Model(assignment) => bounds.offer(formula, assignment),
                    CoreStep::Unsatisfiable => bounds.satisfiable = Some(false),
                    CoreStep::Interrupted => break,
                    CoreStep::Proven(depth) if greatest => {
                        bounds.max.upper = bounds.max.upper.min(ceiling_at(depth))
                    }
                    CoreStep::Proven(depth) => {
                        let lowest = progression.within(depth, u64::MAX).map_or(depth, |rest| rest.lowest);
                        bounds.min.lower = bounds.min.lower.max(lowest);
                    }
                }
            }
        }
        if wants_pass && !is_done(&bounds) {
            let own = budget.muted().for_seconds(TURNS_FOR_A_PASS * turn);
            if let Some(counts) = unless_stopped(count_up_to(
                formula,
                Ceiling::OPEN,
                &PlannerOptions::with_patience(2.0 * turn),
                &own,
            ))?
            .flatten()
            {
                wants_pass = false;
                take_ends(&mut bounds, counts.lowest().zip(counts.highest()))?;
            }
        }
        turn *= TURN_GROWTH;
    }
    if bounds.satisfiable == Some(true)
        && (bounds.min.lower > bounds.min.upper || bounds.max.lower > bounds.max.upper)
    {
        return Err(Error::Inconsistent("a witness lies beyond a proven bound".to_owned()));
    }
    Ok(bounds)
}

/// Takes in the true ends, which must lie in the intervals so far.
fn take_ends(bounds: &mut Bounds, ends: Option<(u64, u64)>) -> Result<()> {
    let holds = |extreme: &Extreme, cost: u64| (extreme.lower..=extreme.upper).contains(&cost);
    if ends.map_or(bounds.satisfiable == Some(true), |(least, greatest)| {
        !holds(&bounds.min, least) || !holds(&bounds.max, greatest)
    }) {
        return Err(Error::Inconsistent("the counted ends lie outside the bounds from SAT".to_owned()));
    }
    bounds.satisfiable = Some(ends.is_some());
    if let Some((least, greatest)) = ends {
        (bounds.min.lower, bounds.min.upper, bounds.max.lower, bounds.max.upper) =
            (least, least, greatest, greatest);
    }
    Ok(())
}
