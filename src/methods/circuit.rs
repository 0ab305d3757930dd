//! Compiles a circuit once, and reads from it the first levels of both ends, the number of models, and the density.

use std::sync::Arc;

use super::method::{Attempt, Bid, Goal, Method, Situation};
use super::record::Side;
use crate::base::error::Result;
use crate::base::numbers::count::Count;
use crate::base::numbers::{Ceiling, End};
use crate::base::run::Journal;
use crate::methods::compiler::RootedCircuit;
use crate::methods::engines::CountingTask;
use crate::methods::engines::compile::{Compiled, NAME, compile};
use crate::methods::planner::Engine;

pub(crate) const COMPILE: Method = Method { bid, run };

fn bid(&Situation { record, known, goal, options, .. }: &Situation) -> Option<Bid> {
    match goal.wants_whole(record) {
        true => Bid::of(record.shape.weight(Engine::Compile, options.branching)),
        false => Bid::of(1.0).filter(|_| record.formula.weight_sum() > 0 && !known.is_whole()),
    }
}

fn run(attempt @ &Attempt { record, goal, options, ref budget, .. }: &Attempt) -> Result<()> {
    let (task, wants_whole) =
        (options.task(&record.formula, record.ceiling, &budget.for_racing()), goal.wants_whole(record));
    // A count that is to survive a kill is divided into cubes, and leaves no circuit.
    let task = if wants_whole { task } else { CountingTask { journal: Journal::default(), ..task } };
    let circuit = match compile(&task, options.techniques)? {
        Compiled::Circuit(circuit) => circuit,
        Compiled::Sum(sum) => {
            return sum
                .finish()
                .map_or(Ok(()), |counts| attempt.take(End::up_to(task.ceiling, counts), NAME));
        }
    };
    read(circuit, NAME, attempt)
}

/// Keeps a circuit of all models, and reports what the goal wants of it.
pub(super) fn read(circuit: RootedCircuit, engine: &str, attempt: &Attempt) -> Result<()> {
    let (&Attempt { record, goal, ref budget, .. }, circuit) = (attempt, Arc::new(circuit));
    record.known().circuit = Some(circuit.clone());
    if goal != Goal::Count && record.ceiling.is_open() {
        if matches!(goal, Goal::Hybrid { .. }) {
            attempt.report(|record| record.take_models(Count(circuit.total(budget)?)))?;
        }
        let is_lowest = matches!(goal, Goal::Lowest(_) | Goal::Optima);
        for side in Side::BOTH.into_iter().filter(|&side| side == Side::Low || !is_lowest) {
            let levels = if is_lowest { goal.levels(side, record) } else { 1 };
            let counts = circuit.first_levels(side == Side::High, levels.saturating_add(1), budget)?;
            let depths = counts
                .relabelled(|cost| if side == Side::Low { cost } else { record.formula.weight_sum() - cost });
            attempt.report(|record| {
                record.take(side, End::up_to(Ceiling::OPEN, depths).first_levels(levels), engine)
            })?;
        }
    }
    match goal.wants_whole(record) {
        true => attempt.take(End::up_to(record.ceiling, circuit.density(record.ceiling, budget)?), engine),
        false => Ok(()),
    }
}
