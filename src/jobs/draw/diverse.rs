//! Assignments that lie far apart.

use super::jobs::{Drawn, draw};
use super::options::DrawOptions;
use crate::base::error::Result;
use crate::base::run::Budget;
use crate::model::formula::Formula;

/// The draws to choose from: so many, and so many for each that is wanted.
const POOL: usize = 1000;
const POOL_PER_CHOICE: usize = 20;

/// Up to `count` different assignments, chosen from a pool of draws: each next is the farthest from its nearest among
/// those before. They have no stated distribution, so the result is not marked as exact.
pub fn diverse(formula: &Formula, count: usize, options: &DrawOptions, budget: &Budget) -> Result<Drawn> {
    let shown = formula.shown_by(options.show.as_ref())?;
    let drawn = draw(formula, count.saturating_mul(POOL_PER_CHOICE).saturating_add(POOL), options, budget)?;
    let packed = |values: &[bool]| {
        let words = values.chunks(64).zip(shown.chunks(64)).map(|(values, shown)| {
            values.iter().zip(shown).fold(0u64, |word, (value, shown)| word << 1 | u64::from(value & shown))
        });
        Vec::from_iter(words)
    };
    let pool = Vec::from_iter(drawn.assignments.iter().map(|own| packed(&own.values)));
    let (mut nearest, mut assignments) = (vec![u32::MAX; pool.len()], Vec::new());
    // Of those that are equally far, the cheapest is taken.
    let merit = |place: usize, nearest: &[u32]| (nearest[place], !drawn.assignments[place].cost);
    while let Some(next) = (0..pool.len()).max_by_key(|&place| merit(place, &nearest))
        && nearest[next] > 0
        && assignments.len() < count
    {
        budget.spend((pool.len() * pool[next].len()) as u64)?;
        assignments.push(drawn.assignments[next].clone());
        for (nearest, other) in nearest.iter_mut().zip(&pool) {
            *nearest =
                other.iter().zip(&pool[next]).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>().min(*nearest);
        }
    }
    Ok(Drawn { is_exact: drawn.is_exact && pool.is_empty(), assignments, ..drawn })
}
