//! The truncated normal through both end levels and the total (Ansótegui, Bonet and Levy, section 6).
//!
//! The logarithm of the density is the straight line between the ends plus a parabola that is 0 at both. The sum
//! over the levels between them grows with the parabola's height, so bisection finds the height that fits.

use std::f64::consts::LN_10;

use dosx_solvers::Backend;

use crate::base::error::{Error, Result, unless_stopped};
use crate::base::numbers::logs::ln_sum;
use crate::base::numbers::{Ranges, count};
use crate::base::run::Budget;
use crate::jobs::bounds::{BoundsOptions, find_bounds};
use crate::jobs::exact::{ExactOptions, exact};
use crate::methods::Goal;
use crate::methods::planner::PlannerOptions;
use crate::model::formula::{Formula, Instance, Reachable};
use crate::results::{CaveatKind, Density, Level, Value};
use crate::schedule::count_models;

const METHOD: &str = "truncated-normal";
const MOST_LEVELS: usize = 10_000;
const BINS: u64 = 500;

/// The costs strictly between the ends that the weights allow, or bins of them, each with its number of costs.
fn interior(formula: &Formula, least: u64, greatest: u64) -> Vec<(u64, u64, f64)> {
    let Some(costs) =
        (least < greatest).then(|| formula.possible_costs().within(least + 1, greatest - 1)).flatten()
    else {
        return Vec::new();
    };
    if let Some(reachable) = Reachable::new(formula) {
        let next = |from: u64| reachable.first_within(from, costs.highest);
        let listed: Vec<_> = std::iter::successors(next(costs.lowest), |cost| next(cost + 1))
            .map(|cost| (cost, cost, 1.0))
            .take(MOST_LEVELS + 1)
            .collect();
        if listed.len() <= MOST_LEVELS {
            return listed;
        }
    }
    let width = costs.steps() / BINS + 1;
    let bin = |first: u64| (first, costs.steps().min(first.saturating_add(width - 1)));
    (0..=costs.steps() / width)
        .map(|number| bin(number * width))
        .map(|(first, last)| (costs.cost(first), costs.cost(last), (last - first + 1) as f64))
        .collect()
}

/// Exact end levels, and a model between them. If the budget ends first, whatever is exact by then.
pub fn interpolate(formula: &Formula, options: &BoundsOptions, budget: &Budget) -> Result<Density> {
    Density::or_nothing(fit(formula, options.sat, budget), formula)
}

fn fit(formula: &Formula, sat: Backend, budget: &Budget) -> Result<Density> {
    let bounds = find_bounds(formula, sat, Goal::Bounds, budget)?;
    let (least, greatest) = (bounds.min.lower, bounds.max.upper);
    let result =
        |levels: Vec<Level>, open: &Ranges| Density::new(Instance::of(formula), "interpolate", levels, open);
    if bounds.satisfiable == Some(false) {
        return Ok(result(Vec::new(), &Ranges::default()));
    }
    let mut levels: Vec<Level> = Vec::new();
    for cost in std::collections::BTreeSet::from([least, greatest]) {
        let options = ExactOptions { costs: Some(cost..=cost), ..ExactOptions::default() };
        levels.extend(
            exact(formula, &options, &budget.silenced().for_share(if cost < greatest { 0.5 } else { 0.9 }))?
                .levels()
                .iter()
                .cloned(),
        );
    }
    let total = unless_stopped(count_models(formula, &PlannerOptions::default(), budget))?;
    let Some(total) = total.filter(|_| levels.len() == 1 + usize::from(least < greatest)) else {
        return Ok(result(levels, &bounds.possible()).stopped_by(Some(budget.reason())));
    };
    let (at_ends, inside) = (
        levels.iter().filter_map(Level::count).map(|count| &count.0).sum::<dashu_int::UBig>(),
        interior(formula, least, greatest),
    );
    if total < at_ends || total > at_ends && inside.is_empty() {
        return Err(Error::Inconsistent("the end levels do not fit the number of models".to_owned()));
    }
    let (rest, ends) = (total - at_ends, [0, levels.len() - 1].map(|end| levels[end].value.ln()));
    let mut height = 0.0;
    match inside[..] {
        _ if rest.is_zero() => {}
        [(cost, cost_max, _)] if cost == cost_max => levels.push(Level::exact(cost, rest, "subtraction")),
        _ => {
            let ln_count = |&(first, last, costs): &(u64, u64, f64), height: f64| {
                let place =
                    ((first - least) as f64 + (last - first) as f64 / 2.0) / (greatest - least) as f64;
                costs.ln() + ends[0] + (ends[1] - ends[0]) * place + height * 4.0 * place * (1.0 - place)
            };
            let (target, mut range) = (count::ln(&rest), (-1e18, 1e18));
            for _ in 0..200 {
                height = f64::midpoint(range.0, range.1);
                range = if ln_sum(inside.iter().map(|bin| ln_count(bin, height))) < target {
                    (height, range.1)
                } else {
                    (range.0, height)
                };
            }
            levels.extend(inside.iter().map(|bin| Level {
                cost_max: bin.1,
                ..Level::new(bin.0, Value::Model { log10: ln_count(bin, height) / LN_10 }, METHOD)
            }));
        }
    }
    let mut density = result(levels, &Ranges::default());
    if !density.is_complete() {
        density.add_caveat(
            CaveatKind::Modelled,
            "the levels between the ends are a model: they have no error bars, and some may be empty",
            budget,
        );
    }
    if height < -1e-9 {
        density.add_caveat(
            CaveatKind::Modelled,
            "the curve bends upwards, so it is no normal distribution: few assignments lie between the ends",
            budget,
        );
    }
    Ok(density)
}
