//! The clause-learning counter as an engine: for hard clauses from an encoding, and for projections.
//!
//! Without soft clauses it counts models. With them it compiles a circuit, and evaluates that.

use std::sync::Mutex;

use super::contract::ExactEngine;
use super::cubes::{CubeSum, Cubes};
use super::pace::Pace;
use super::task::CountingTask;
use crate::base::error::{Result, Stop};
use crate::base::numbers::Polynomial;
use crate::base::run::Budget;
use crate::base::run::parallel::lock;
use crate::methods::compiler::{Circuit, Compiler, Problem, RootedCircuit, Techniques, Valuation, Weights};
use crate::model::formula::Lit;

pub(crate) const NAME: &str = "compile";
/// A long count is divided into the cubes over this many variables.
const CUBE_VARIABLES: usize = 6;

pub(crate) struct Compilation(pub Techniques);

pub(crate) enum Compiled {
    /// Of all models, not yet evaluated.
    Circuit(RootedCircuit),
    /// The task's share of the counts.
    Sum(CubeSum),
}

/// A long count is divided into cubes where threads, shards or a checkpoint need them.
pub(crate) fn compile(task: &CountingTask, techniques: Techniques) -> Result<Compiled> {
    let (formula, stored) = (task.formula, CubeSum::stored(task, NAME)?);
    let labelled = stored.as_ref().map(|sum| sum.cubes().variables()).unwrap_or_default();
    let is_undivided = stored.is_none() && !task.is_shared();
    if formula.weight_sum() > 0 {
        let mut compiler = Circuit::compiler(formula, &labelled, techniques);
        // Threads cannot share a circuit, and would each evaluate most of it.
        return match is_undivided
            .then(|| compiler.unless_long(task.journal.is_kept(), &task.budget))
            .transpose()?
            .flatten()
        {
            Some(Some(root)) => Ok(Compiled::Circuit(RootedCircuit { circuit: compiler.valuation, root })),
            Some(None) => Ok(Compiled::Sum(CubeSum::whole(Polynomial::default()))),
            None => {
                by_cubes(task, compiler, |circuit, root, budget| circuit.density(root, task.ceiling, budget))
            }
        };
    }
    let mut problem = Problem::new(formula, formula.shown());
    labelled.iter().for_each(|&variable| problem.label(variable));
    let mut compiler = Compiler::new(problem, Weights::default(), techniques);
    let level = |count: dashu_int::IBig| Polynomial::from_terms([(0, count.into_parts().1)]);
    let may_divide = task.journal.is_kept() || task.budget.threads() > 1;
    match is_undivided.then(|| compiler.unless_long(may_divide, &task.budget)).transpose()?.flatten() {
        Some(total) => Ok(Compiled::Sum(CubeSum::whole(total.map(level).unwrap_or_default()))),
        None => by_cubes(task, compiler, |_, count, _| Ok(level(count))),
    }
}

fn by_cubes<A: Valuation>(
    task: &CountingTask,
    mut compiler: Compiler<A>,
    density: impl Fn(&A, A::Value, &Budget) -> Result<Polynomial, Stop> + Sync,
) -> Result<Compiled> {
    let cubes = || {
        Ok(Cubes::AllOver(compiler.cube_variables(CUBE_VARIABLES, task.formula.variables(), &task.budget)?))
    };
    let (mut sum, prepared) = (CubeSum::resume(task, NAME, cubes)?, Mutex::new(compiler));
    let budget = task.budget.for_one_of(task.budget.threads());
    let count = |compiler: &mut Compiler<A>, cube: &[Lit]| {
        let total = compiler.total(cube, &budget)?.map(|value| density(&compiler.valuation, value, &budget));
        Ok(Some(total.transpose()?.unwrap_or_default()))
    };
    sum.extend(task, NAME, Pace::unwatched(), || lock(&prepared).clone(), count)?;
    Ok(Compiled::Sum(sum))
}

impl ExactEngine for Compilation {
    type Output = CubeSum;

    fn run(&mut self, task: &CountingTask) -> Result<Option<CubeSum>> {
        Ok(Some(match compile(task, self.0)? {
            Compiled::Circuit(circuit) => CubeSum::whole(circuit.density(task.ceiling, &task.budget)?),
            Compiled::Sum(sum) => sum,
        }))
    }
}
