//! An optimiser's questions: how many solutions are near the optimum, what they share, and where a given one ranks.

use dashu_ratio::RBig;
use serde::Serialize;

use super::descent::{count_at, count_with};
use super::jobs::draw;
use super::options::{DrawOptions, DrawTarget};
use super::request::{last_within, lowest_cost};
use crate::base::error::Result;
use crate::base::numbers::count::Count;
use crate::base::run::Budget;
use crate::model::formula::{Formula, Lit};

const DRAWS_PER_ROUND: usize = 64;

/// The result of [`near`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Neighbourhood {
    /// The least cost.
    pub cost: u64,
    /// The greatest cost that the gap allows.
    pub cost_max: u64,
    /// How many assignments are optimal.
    pub optimal: Count,
    /// How many are within the gap.
    pub within: Count,
    /// For each of the input's variables, the value that it is proven to have in all of those, if there is one.
    pub frozen: Vec<Option<bool>>,
}

/// Where a cost stands among those of all assignments that satisfy the hard clauses.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Rank {
    /// The cost.
    pub cost: u64,
    /// How many assignments cost less.
    pub better: Count,
    /// How many cost as much.
    pub equal: Count,
    /// How many there are in all.
    pub feasible: Count,
}

/// Each round draws assignments that differ from what still seems frozen, until it is proven that there is none.
fn frozen(formula: &Formula, last: u64, budget: &Budget) -> Result<Vec<Option<bool>>> {
    let options = DrawOptions { target: DrawTarget::Costs(0..=last), ..DrawOptions::default() };
    let (mut rest, mut frozen) = (formula.clone(), None);
    loop {
        let drawn = draw(&rest, DRAWS_PER_ROUND, &options, &budget.muted())?;
        if drawn.assignments.is_empty() {
            return Ok(frozen.filter(|_| drawn.is_exact).ok_or(budget.reason())?);
        }
        let frozen: &mut Vec<_> =
            frozen.get_or_insert_with(|| drawn.assignments[0].values.iter().copied().map(Some).collect());
        for assignment in &drawn.assignments {
            frozen
                .iter_mut()
                .zip(&assignment.values)
                .for_each(|(own, value)| *own = own.filter(|own| own == value));
        }
        rest = formula.clone();
        rest.push_hard(
            frozen.iter().enumerate().filter_map(|(variable, own)| Some(Lit::new(variable, !(*own)?))),
        );
    }
}

/// Counts the assignments whose energy exceeds the optimum by `gap` at most, and finds the variables that are frozen
/// among them. `None` if the hard clauses have no model.
pub fn near(formula: &Formula, gap: &RBig, budget: &Budget) -> Result<Option<Neighbourhood>> {
    let Some(cost) = lowest_cost(formula, budget)? else { return Ok(None) };
    let cost_max = last_within(formula, cost, gap)?;
    let counts = count_with(formula, &[], cost..=cost_max, budget)?;
    let (optimal, within) = (Count(count_at(&counts, cost)), Count(counts.total()));
    Ok(Some(Neighbourhood { cost, cost_max, optimal, within, frozen: frozen(formula, cost_max, budget)? }))
}

/// The exact rank of each of these costs.
pub fn ranks(formula: &Formula, costs: &[u64], budget: &Budget) -> Result<Vec<Rank>> {
    let Some(&last) = costs.iter().max() else { return Ok(Vec::new()) };
    let counts = count_with(formula, &[], 0..=last, budget)?;
    let feasible = Count(count_with(&formula.hard_part(), &[], 0..=0, budget)?.total());
    let rank = |&cost: &u64| Rank {
        cost,
        better: Count(counts.terms().iter().take_while(|term| term.0 < cost).map(|term| &term.1).sum()),
        equal: Count(count_at(&counts, cost)),
        feasible: feasible.clone(),
    };
    Ok(costs.iter().map(rank).collect())
}
