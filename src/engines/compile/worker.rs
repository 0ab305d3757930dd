//! One thread's compiler.

use crate::compiler::{Circuit, Compiler, Evaluation, Problem, Techniques, Weights, evaluation};
use crate::error::Stop;
use crate::formula::{Formula, Lit};
use crate::numbers::{Ceiling, Polynomial};
use crate::run::Budget;

pub(super) enum Worker {
    Models(Box<Compiler<Weights>>),
    /// With the evaluation of the current cube, once that is compiled.
    Costs(Box<Compiler<Circuit>>, Option<Box<dyn Evaluation>>),
}

impl Worker {
    /// Cubes may use the labelled variables.
    pub fn new(formula: &Formula, labelled: &[usize], techniques: Techniques, budget: &Budget) -> Self {
        if formula.weight_sum() > 0 {
            return Self::Costs(Box::new(Circuit::compiler(formula, labelled, techniques, budget)), None);
        }
        let mut problem = Problem::new(formula, formula.shown());
        labelled.iter().for_each(|&variable| problem.label(variable));
        Self::Models(Box::new(Compiler::new(problem, Weights::default(), techniques, budget)))
    }

    /// Another worker that is as well prepared.
    pub fn fork(&self) -> Self {
        match self {
            Self::Models(compiler) => Self::Models(compiler.clone()),
            Self::Costs(compiler, _) => Self::Costs(compiler.clone(), None),
        }
    }

    pub fn cube(&self) -> &[Lit] {
        match self {
            Self::Models(compiler) => compiler.cube(),
            Self::Costs(compiler, _) => compiler.cube(),
        }
    }

    pub fn is_long(&self) -> bool {
        match self {
            Self::Models(compiler) => compiler.is_long(),
            Self::Costs(compiler, _) => compiler.is_long(),
        }
    }

    pub fn cube_variables(&mut self, count: usize, limit: usize) -> Result<Vec<usize>, Stop> {
        match self {
            Self::Models(compiler) => compiler.cube_variables(count, limit),
            Self::Costs(compiler, _) => compiler.cube_variables(count, limit),
        }
    }

    /// The density of a cube. `None` if the steps are used up, or with `only_if_short` once it turns out long.
    pub fn count(
        &mut self,
        cube: &[Lit],
        ceiling: Ceiling,
        steps: &mut u64,
        only_if_short: bool,
        budget: &Budget,
    ) -> Result<Option<Polynomial>, Stop> {
        match self {
            Self::Models(compiler) => {
                let total = compiler.count(cube, steps, only_if_short, budget)?;
                Ok(total.map(|total| Polynomial::from_terms(total.map(|count| (0, count.into_parts().1)))))
            }
            Self::Costs(compiler, paused) => {
                let sweep = match paused.take().filter(|_| compiler.cube() == cube) {
                    Some(sweep) => sweep,
                    None => match compiler.count(cube, steps, only_if_short, budget)? {
                        Some(Some(root)) => evaluation(&compiler.valuation, root, ceiling, usize::MAX),
                        total => return Ok(total.map(|_| Polynomial::default())),
                    },
                };
                let counts = paused.insert(sweep).advance(&compiler.valuation, budget)?;
                *paused = None;
                Ok(Some(counts))
            }
        }
    }
}
