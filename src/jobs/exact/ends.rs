//! The lowest and the highest levels.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use dosx_solvers::Backend;

use super::window::{WindowMap, WindowedFormula};
use crate::base::error::Result;
use crate::base::numbers::{Ceiling, Ends};
use crate::base::run::{Budget, random};
use crate::methods::Goal;
use crate::methods::annealing::anneal;
use crate::methods::planner::{Engine, PlannerOptions};
use crate::methods::sat::SatOracle;
use crate::model::flips::{Flipping, Landscape, Position};
use crate::model::formula::mirror::Mirror;
use crate::model::formula::{Formula, Instance};
use crate::results::Density;
use crate::schedule::{Counted, Solved};

/// The flips of the local search that finds a ceiling for shards, for each variable and in all.
const SWEEPS: u64 = 20_000;
const MOST_FLIPS: u64 = 50_000_000;

/// The first `levels` levels from one end. The rest are unknown, unless there are none.
pub(super) fn count_end(
    formula: &Formula,
    levels: usize,
    is_high: bool,
    options: &PlannerOptions,
    budget: &Budget,
) -> Result<Density> {
    let costs = formula.possible_costs();
    let mirror = is_high.then(|| Mirror::new(formula)).flatten();
    if options.engine != Engine::Auto || is_high && mirror.is_none() {
        return from_whole(formula, levels, is_high, options, budget);
    }
    // A pass that cannot finish would keep the ends waiting, whether or not a checkpoint keeps its work.
    let options = PlannerOptions { longest_pass: Some(f64::INFINITY), ..options.clone() };
    let facing = mirror.as_ref().map_or(formula, |mirror| &mirror.formula);
    let Solved { records, product, stop } =
        Solved::new(facing, Ceiling::OPEN, Goal::Lowest(levels), &options, budget)?;
    let end = product.lowest(levels, &records, budget)?;
    let map = WindowMap {
        instance: Instance::of(formula),
        extent: (costs.lowest, costs.highest),
        mirror_top: mirror.map(|mirror| mirror.top),
        ceiling: Ceiling::OPEN,
    };
    let ends = Ends { low: end, ..Ends::nothing_known(map.mirror_top.unwrap_or(costs.highest)) };
    map.density(Counted { ends, engines: product.engines(&records), stop }, budget)
}

/// For a forced engine, and the high end of a projection: counts a window that holds the levels.
fn from_whole(
    formula: &Formula,
    levels: usize,
    is_high: bool,
    options: &PlannerOptions,
    budget: &Budget,
) -> Result<Density> {
    let window = window_of(formula, levels, is_high, options.sat, budget)?;
    let windowed = WindowedFormula::for_engine(formula, &window, options, budget)?;
    let density = windowed.count(options, budget)?.restricted(&window);
    Ok(density.first_levels(levels, is_high))
}

/// A window that holds at least so many levels from one end. It is the same on every machine.
pub(super) fn window_of(
    formula: &Formula,
    levels: usize,
    is_high: bool,
    sat: Backend,
    budget: &Budget,
) -> Result<RangeInclusive<u64>> {
    let start =
        SatOracle::new(formula, sat, budget)?.solve(&[], budget)?.ok().filter(|_| formula.shown().is_none());
    let (landscape, flips) = (Landscape::new(formula), (SWEEPS * formula.variables() as u64).min(MOST_FLIPS));
    let best = start.and_then(|start| {
        anneal(formula, &landscape, Some(&start), is_high, flips, &mut random(0, 0), budget)
    });
    budget.check()?;
    let Some(best) = best else { return Ok(0..=u64::MAX) };
    let position = Position::new(&landscape, &best);
    let occupied: BTreeSet<u64> = position
        .scores_after_flips()
        .chain([position.score()])
        .filter(|score| score.violations == 0)
        .map(|score| score.cost)
        .collect();
    Ok(match is_high {
        true => occupied.into_iter().nth_back(levels - 1).unwrap_or(0)..=u64::MAX,
        false => 0..=occupied.into_iter().nth(levels - 1).unwrap_or(u64::MAX),
    })
}
