//! The lane that proves the optimum by cores, and counts what they leave.

use dosx_solvers::Backend;

use super::findings::Board;
use crate::cores::{CoreSearch, CoreStep};
use crate::error::Result;
use crate::numbers::{Ceiling, End, Polynomial};
use crate::planner::{PlannerOptions, count_up_to};
use crate::run::Budget;

pub(super) struct CoreLane {
    sat: Backend,
    search: Option<CoreSearch>,
}

impl CoreLane {
    pub fn new(sat: Backend) -> Self {
        Self { sat, search: None }
    }

    pub fn has_optimum(&self, board: &Board) -> bool {
        self.search.as_ref().is_some_and(|search| board.best_cost() == Some(search.lower()))
    }

    /// Proves within `turn`, and then counts within `budget`. Returns whether the work is done.
    pub fn advance(
        &mut self,
        board: &Board,
        planner: &PlannerOptions,
        turn: &Budget,
        budget: &Budget,
    ) -> Result<bool> {
        if board.formula.shown().is_some() {
            return Ok(false);
        }
        let search =
            self.search.take().map_or_else(|| CoreSearch::new(board.formula, true, self.sat, budget), Ok)?;
        let search = self.search.insert(search);
        while board.best_cost() != Some(search.lower()) && !search.is_finished() {
            match search.step(turn)? {
                CoreStep::Model(assignment) => board.offer(assignment),
                CoreStep::Proven => {}
                CoreStep::Unsatisfiable => {
                    return board.take(End::up_to(Ceiling::OPEN, Polynomial::default()), "cores");
                }
                CoreStep::Interrupted => return board.raise_floor(search.lower()),
            }
        }
        let lower = search.lower();
        board.raise_floor(lower)?;
        while let Some(ceiling) = board.next_ceiling().filter(|_| !board.is_done()) {
            let slack = match ceiling.highest().min(board.formula.weight_sum()) - lower {
                0 => 0,
                slack => slack.max(search.least_excess().unwrap_or(0)),
            };
            let Some(remainder) = search.remainder(slack) else { break };
            budget.note(format!("cores: the optimum is proven; counting up to {slack} above it"));
            let Some(counts) = count_up_to(&remainder, Ceiling::at(slack), planner, budget)? else { break };
            let ceiling = Ceiling::at(lower.saturating_add(slack)).unless_above(board.formula.weight_sum());
            board.take(End::up_to(ceiling, counts.relabelled(|excess| lower + excess)), "cores")?;
        }
        Ok(board.is_done())
    }
}
