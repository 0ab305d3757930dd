//! The lane that counts on the formula itself: by a circuit, and by engines under a ceiling.

use super::findings::Board;
use crate::compiler::{Circuit, Compiler, evaluation};
use crate::error::{Error, Result, Stop, unless_stopped};
use crate::formula::Formula;
use crate::numbers::{Ceiling, End};
use crate::planner::{Engine, Entrant, PlannerOptions, enter};
use crate::run::Budget;

/// The circuit of all models, of which only the first levels are evaluated.
pub(super) struct CircuitLane(Option<Box<Compiler<Circuit>>>);

impl CircuitLane {
    pub fn new(board: &Board, planner: &PlannerOptions, budget: &Budget) -> Self {
        Self(Some(Box::new(Circuit::compiler(board.formula, &[], planner.techniques, &budget.muted()))))
    }

    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// Returns whether the work is done.
    pub fn advance(&mut self, board: &Board, budget: &Budget) -> Result<bool> {
        let Some(compiler) = &mut self.0 else { return Ok(false) };
        let outcome = compiler.total(budget).and_then(|root| {
            let evaluate = |root| {
                evaluation(&compiler.valuation, root, Ceiling::OPEN, board.levels.saturating_add(1))
                    .advance(&compiler.valuation, budget)
            };
            root.map(evaluate).transpose()
        });
        match outcome {
            Ok(counts) => board.take(
                End::up_to(Ceiling::OPEN, counts.unwrap_or_default()).first_levels(board.levels),
                Engine::Compile.name(),
            ),
            Err(stop) => {
                self.0.take_if(|_| stop == Stop::Memory);
                Ok(false)
            }
        }
    }
}

/// One engine, which counts up to the board's next ceiling and can pause.
pub(super) struct CeilingLane {
    engine: Engine,
    started: Option<(Ceiling, Formula, Entrant)>,
    is_open: bool,
}

impl CeilingLane {
    pub fn new(engine: Engine, board: &Board, planner: &PlannerOptions, budget: &Budget) -> Result<Self> {
        let task = PlannerOptions::default().task(board.formula, Ceiling::at(0), budget);
        Ok(Self { engine, started: None, is_open: enter(engine, &task, planner)?.is_ok() })
    }

    pub fn is_open(&self) -> bool {
        self.is_open
    }

    /// Works within `turn`. What it sets up is sized by `budget`. Returns whether the work is done.
    pub fn advance(
        &mut self,
        board: &Board,
        planner: &PlannerOptions,
        turn: &Budget,
        budget: &Budget,
    ) -> Result<bool> {
        while let Some(ceiling) =
            board.next_ceiling().filter(|_| self.is_open && !board.is_done() && !turn.is_spent())
        {
            if self.started.as_ref().is_none_or(|started| started.0 != ceiling) {
                let formula = board.formula.hardened_above(ceiling.highest());
                let entrant = enter(self.engine, &planner.task(&formula, ceiling, budget), planner)?;
                self.started = entrant.ok().map(|entrant| (ceiling, formula, entrant));
            }
            let outcome = match &mut self.started {
                Some((_, formula, entrant)) => entrant.run(&planner.task(formula, ceiling, &turn.muted())),
                None => Err(Stop::Memory.into()),
            };
            if matches!(outcome, Err(Error::Stopped(Stop::Memory))) {
                (self.is_open, self.started) = (false, None);
            }
            let Some(sum) = unless_stopped(outcome)?.flatten() else { break };
            let Some(counted) = sum.finish(budget)? else { break };
            board.take(End::up_to(ceiling, counted.counts), &counted.engine)?;
        }
        Ok(board.is_done())
    }
}
