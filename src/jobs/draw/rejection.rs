//! Boltzmann draws of a formula that is narrow but for its longest soft clauses. The rest is drawn from, and a draw is
//! kept with the weight that those clauses give it.

use rand::RngExt;

use super::boltzmann::{Aimed, Collected};
use super::tables::Narrow;
use crate::base::error::Result;
use crate::base::run::{Budget, Random};
use crate::methods::sampler::Law;
use crate::model::formula::Formula;

const ATTEMPTS_PER_ROUND: usize = 4096;
/// It gives up if it keeps fewer draws than one in so many.
const RAREST_KEPT: usize = 500;

/// Returns whether the draws are whole.
pub(super) fn by_rejection(
    formula: &Formula,
    beta: f64,
    collected: &mut Collected,
    random: &mut Random,
    budget: &Budget,
) -> Result<bool> {
    let longest_kept = formula.soft().map(|clause| clause.1.len() / 2).fold(2, usize::max);
    let (mut rest, mut dropped) = (formula.hard_part(), Formula::over(formula.variables()));
    for (weight, clause) in formula.soft() {
        (if clause.len() > longest_kept { &mut dropped } else { &mut rest })
            .push_soft(weight, clause.iter().copied());
    }
    let narrow = (dropped.weight_sum() > 0).then(|| Narrow::new(&rest)).flatten();
    let Some(tables) = narrow.and_then(|narrow| narrow.small_tables(budget)) else { return Ok(false) };
    let (mut aimed, before) = (Aimed::new(tables, Law::Tilted(beta), random, budget)?, collected.draws.len());
    for round in 1.. {
        let mut attempts = Collected::new(ATTEMPTS_PER_ROUND);
        aimed.fill(&mut attempts, f64::INFINITY, random, budget)?;
        budget.spend((ATTEMPTS_PER_ROUND * dropped.size()) as u64)?;
        let kept = attempts
            .draws
            .into_iter()
            .filter(|draw| random.random::<f64>() < (-beta * dropped.soft_cost(draw) as f64).exp());
        let missing = collected.missing();
        collected.draws.extend(kept.take(missing));
        if collected.missing() == 0
            || (collected.draws.len() - before) * RAREST_KEPT < round * ATTEMPTS_PER_ROUND
        {
            break;
        }
    }
    Ok(collected.missing() == 0)
}
