//! The least and the greatest cost (MaxSAT and MinSAT), as proven intervals with witnesses.
//!
//! Three methods take turns of growing length, until the intervals close or the budget ends. Local search
//! finds witnesses. Core-guided search raises the proof from the other side, on the formula and on its mirror
//! image. A one-pass engine settles both ends at once, if its forecast fits the turn.

mod cores;
mod local;
#[cfg(test)]
mod tests;

use cores::{CoreSearch, Step};
use dosx_solvers::Backend;

use crate::error::{Error, Result, unless_stopped};
use crate::formula::mirror::Mirror;
use crate::formula::{Formula, Landscape};
use crate::numbers::{NO_CEILING, Ranges};
use crate::planner::{Planner, count_up_to};
use crate::run::{Budget, random};

const FIRST_TURN_SECONDS: f64 = 0.02;
const TURN_GROWTH: f64 = 3.0;
/// A pass that is forecast to finish is a safer bet than a search, so it gets this many turns' time.
const TURNS_FOR_A_PASS: f64 = 8.0;
const FLIPS_PER_SECOND: f64 = 1e7;

/// What is proven of one extreme cost: it lies in `lower..=upper`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extreme {
    /// The extreme is this or more.
    pub lower: u64,
    /// The extreme is this or less.
    pub upper: u64,
    /// The best assignment that was found. Element 0 is the value of variable 1.
    pub witness: Option<Vec<bool>>,
}

/// The result of [`bounds`]. The intervals hold provided that the hard clauses are satisfiable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bounds {
    /// Whether the hard clauses have a model; `None` if the budget ended before that was known.
    pub satisfiable: Option<bool>,
    /// The least cost.
    pub min: Extreme,
    /// The greatest cost.
    pub max: Extreme,
}

impl Bounds {
    /// The costs that are not ruled out.
    pub(crate) fn possible(&self) -> Ranges {
        if self.satisfiable == Some(false) {
            Ranges::default()
        } else {
            Ranges::span(self.min.lower, self.max.upper)
        }
    }

    /// Whether one end, the least or the greatest, needs no more work.
    pub(crate) fn is_settled(&self, formula: &Formula, greatest: bool, goal: Goal) -> bool {
        let Extreme { lower, upper, witness } = if greatest { &self.max } else { &self.min };
        let attained = || witness.as_ref().is_some_and(|witness| formula.soft_cost(witness) == *lower);
        self.satisfiable
            .is_some_and(|satisfiable| !satisfiable || lower == upper && (goal == Goal::Costs || attained()))
    }

    /// Takes in an assignment, if it is a model and a better witness for either end.
    fn offer(&mut self, formula: &Formula, mut assignment: Vec<bool>) {
        assignment.resize(formula.variables(), false);
        let Some(cost) = formula.cost(&assignment) else { return };
        self.satisfiable = Some(true);
        let cost_of = |extreme: &Extreme| extreme.witness.as_ref().map(|witness| formula.soft_cost(witness));
        if cost_of(&self.min).is_none_or(|best| cost < best) {
            self.min =
                Extreme { upper: self.min.upper.min(cost), witness: Some(assignment.clone()), ..self.min };
        }
        if cost_of(&self.max).is_none_or(|best| cost > best) {
            self.max = Extreme { lower: self.max.lower.max(cost), witness: Some(assignment), ..self.max };
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// The two costs alone.
    Costs,
    /// Also an assignment for each.
    Witnesses,
    /// The same, where a one-pass engine is already known not to finish.
    WitnessesWithoutPass,
}

/// Finds the least and the greatest cost. When the budget ends first, the intervals are wider, and still proven.
pub fn bounds(formula: &Formula, budget: &Budget) -> Result<Bounds> {
    find(formula, Backend::default(), Goal::Witnesses, budget)
}

pub(crate) fn find(formula: &Formula, sat: Backend, goal: Goal, budget: &Budget) -> Result<Bounds> {
    let progression = formula.possible_costs();
    let anywhere = Extreme { lower: progression.lowest, upper: progression.highest, witness: None };
    let mut bounds = Bounds { satisfiable: None, min: anywhere.clone(), max: anywhere };
    let (landscape, mut random) = (Landscape::new(formula), random(0, 0));
    // The mirror image knows which clauses exclude each other, so its proofs are shorter.
    let merged = formula.merged();
    let (from_above, top) = match Mirror::new(formula) {
        Some(mirror) => (CoreSearch::new(&mirror.formula, true, sat), mirror.top),
        None => (CoreSearch::new(&merged, false, sat), merged.weight_sum()),
    };
    let ceiling_at =
        |depth: u64| progression.within(0, top.saturating_sub(depth)).map_or(0, |rest| rest.highest);
    bounds.max.upper = ceiling_at(0);
    let mut searches = [CoreSearch::new(&merged, true, sat), from_above];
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
                    Step::Model(assignment) => bounds.offer(formula, assignment),
                    Step::Unsatisfiable => bounds.satisfiable = Some(false),
                    Step::Interrupted => break,
                    Step::Proven(depth) if greatest => {
                        bounds.max.upper = bounds.max.upper.min(ceiling_at(depth))
                    }
                    Step::Proven(depth) => {
                        let lowest = progression.within(depth, u64::MAX).map_or(depth, |rest| rest.lowest);
                        bounds.min.lower = bounds.min.lower.max(lowest);
                    }
                }
            }
        }
        if wants_pass && !is_done(&bounds) {
            let own = budget.muted().for_seconds(TURNS_FOR_A_PASS * turn);
            if let Some(counts) =
                unless_stopped(count_up_to(formula, NO_CEILING, &Planner::with_patience(2.0 * turn), &own))?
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
