//! The lowest levels of a formula: its optimum, how many assignments attain it, and the levels next to it.
//!
//! No method is best everywhere, so they race, in turns of growing length. One lane proves the optimum by cores and
//! counts what they leave. The other tries the engines on the formula itself. Between races, all threads go to a pass
//! whose forecast fits, and to branch and bound where the formula is dense.

mod by_cores;
mod by_engines;
mod findings;
mod turns;

pub(crate) use findings::Findings;
use rustc_hash::FxHashMap;
pub(crate) use turns::{EndOptions, find_end};

use crate::error::Result;
use crate::formula::Formula;
use crate::numbers::{Ceiling, End, Polynomial};
use crate::planner::engine_names;
use crate::run::Budget;
use crate::simplify::Simplified;

/// The first levels of a formula, with the engines that counted them. There are fewer only if there are no more, or
/// the budget has ended.
pub(crate) fn lowest_levels(
    formula: &Formula,
    levels: usize,
    options: &EndOptions,
    budget: &Budget,
) -> Result<(End, String)> {
    let Some(Simplified { scaling, components, .. }) = Simplified::using_symmetry(formula, budget)? else {
        return Ok((End::up_to(Ceiling::OPEN, Polynomial::default()), engine_names([].into_iter())));
    };
    let (mut found, mut places) = (Vec::<Findings>::new(), FxHashMap::default());
    for component in &components {
        let twin = *places.entry(component.formula.fingerprint()).or_insert(found.len());
        // After a component with no model, the rest do not matter.
        let known = found.get(twin).or(found.last().filter(|own| own.end.floor().is_none())).cloned();
        found.push(known.map_or_else(
            || find_end(&component.formula, levels, Findings::default(), options, budget),
            Ok,
        )?);
    }
    let engines = engine_names(found.iter().filter_map(|own| own.engine.as_deref()));
    let ends = found
        .into_iter()
        .zip(&components)
        .map(|(own, part)| own.end.first_levels(levels).stretched(part.scale));
    let budget = budget.for_finishing();
    Ok((End::first_of_product(ends.collect(), levels, &budget)?.scaled(scaling, &budget)?, engines))
}

#[cfg(test)]
mod tests;
