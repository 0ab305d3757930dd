//! The least and the greatest cost (MaxSAT and MinSAT), as proven intervals with witnesses.
//!
//! Three methods take turns of growing length, until the intervals close or the budget ends. Local search
//! finds witnesses. Core-guided search raises the proof from the other side, on the formula and on its mirror
//! image. A one-pass engine settles both ends at once, if its forecast fits the turn.

mod exhaustive;
mod local;
mod result;
mod side;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

use dosx_solvers::Backend;
pub(crate) use local::anneal;
pub(crate) use result::Goal;
pub use result::{Bounds, Extreme};
use side::Side;

use crate::error::{Error, Result, unless_stopped};
use crate::formula::mirror::Mirror;
use crate::formula::{Formula, Landscape};
use crate::numbers::Ceiling;
use crate::planner::{PlannerOptions, count_up_to};
use crate::run::Budget;
use crate::run::parallel::{into_inner, lock, race};
use crate::simplify::{Component, Simplified};

const FIRST_TURN_SECONDS: f64 = 0.02;
const TURN_GROWTH: f64 = 3.0;
/// A pass that is forecast to finish is a safer bet than a search, so it gets this many turns' time.
const TURNS_FOR_A_PASS: f64 = 8.0;
const LONG_TURN_SECONDS: f64 = 0.5;
const TURNS_SIDE_BY_SIDE: f64 = 6.0;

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
    exhaustive::by_exhaustion(formula)
        .map_or_else(|| find_bounds(formula, options.sat, Goal::Witnesses, budget), Ok)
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
    // The mirror image knows which clauses exclude each other, so its proofs are shorter.
    let (merged, mirror, landscape) = (formula.merged(), Mirror::new(formula), Landscape::new(formula));
    let top = mirror.as_ref().map_or(merged.weight_sum(), |mirror| mirror.top);
    let from_above = mirror.as_ref().map_or((&merged, false), |mirror| (&mirror.formula, true));
    bounds.max.upper = progression.within(0, top).map_or(0, |rest| rest.highest);
    let (shared, side) = (Mutex::new(bounds), |greatest, minimised| Side {
        formula,
        landscape: &landscape,
        minimised,
        greatest,
        top,
        progression,
        sat,
        goal,
    });
    let is_done =
        || [false, true].into_iter().all(|greatest| lock(&shared).is_settled(formula, greatest, goal));
    let (mut low, mut high) = (side(false, (&merged, true)).start(), side(true, from_above).start());
    let (mut turn, mut wants_pass) = (FIRST_TURN_SECONDS, goal != Goal::WitnessesWithoutPass);
    while !is_done() && !budget.is_spent() {
        let is_open = |greatest| !lock(&shared).is_settled(formula, greatest, goal);
        // Short turns are not worth a thread. In a long one, the high end's solver is made anew on its own.
        if turn >= LONG_TURN_SECONDS && budget.threads() > 1 && is_open(false) && is_open(true) {
            let (own, high_side) = (budget.for_seconds(TURNS_SIDE_BY_SIDE * turn), side(true, from_above));
            race(
                &own,
                |own| low.advance(&shared, turn, own).map(|()| false),
                |own| high_side.start().advance(&shared, turn, own).map(|()| false),
            )?;
        } else {
            low.advance(
                &shared,
                turn,
                &budget.for_share(if is_open(true) { 0.5 } else { 1.0 }).for_seconds(turn),
            )?;
            high.advance(&shared, turn, &budget.for_seconds(turn))?;
        }
        if wants_pass && !is_done() {
            let own = budget.muted().for_seconds(TURNS_FOR_A_PASS * turn);
            if let Some(counts) = unless_stopped(count_up_to(
                formula,
                Ceiling::OPEN,
                &PlannerOptions::with_patience(turn),
                &own,
            ))?
            .flatten()
            {
                wants_pass = false;
                take_ends(&mut lock(&shared), counts.lowest().zip(counts.highest()))?;
            }
        }
        turn *= TURN_GROWTH;
    }
    let bounds = into_inner(shared);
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
