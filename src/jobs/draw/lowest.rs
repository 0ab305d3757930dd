//! Draws from the lowest levels of a lattice, by tropical elimination.

use super::boltzmann::unless_too_large;
use super::share::Share;
use crate::base::error::Result;
use crate::base::numbers::Ceiling;
use crate::base::run::simd::Simd;
use crate::base::run::{Budget, Journal, Random, SECOND};
use crate::base::tuning::{FIRST_TRACE_SECONDS, LATER_COUNTS, TROPICAL_MEMORY_SHARE};
use crate::methods::engines::tropical::{Ascent, Window};
use crate::methods::planner::Shape;
use crate::model::formula::Formula;

/// The shares of levels up to `ceiling`. `None` if that takes much longer than their count of so many core seconds did,
/// or too much memory.
pub(super) fn from_lowest_levels(
    formula: &Formula,
    shares: &[Share],
    (ceiling, seconds): (u64, f64),
    random: &mut Random,
    budget: &Budget,
) -> Result<Option<Vec<Vec<bool>>>> {
    if !Shape::of(formula, Ceiling::OPEN).suits_tropical {
        return Ok(None);
    }
    let trial = budget.muted().for_steps((FIRST_TRACE_SECONDS + LATER_COUNTS * seconds) * SECOND);
    let bytes = (TROPICAL_MEMORY_SHARE * budget.memory() as f64) as u64;
    let mut draws = || {
        let Some(mut ascent) = Ascent::new(formula, bytes, Simd::best(), &Journal::default(), &trial)? else {
            return Ok(None);
        };
        ascent.complete(Window { levels: usize::MAX, ceiling }, &trial)?;
        let costs = shares.iter().flat_map(|share| std::iter::repeat_n(share.cost, share.draws));
        ascent.draws(&Vec::from_iter(costs), random, budget).map(Some)
    };
    unless_too_large(draws(), budget)
}
