//! Fills in the variables that some literals define.

use super::allowance::Allowance;
use super::solver::{Habits, Solver};
use crate::base::error::{Error, Result};
use crate::base::run::Budget;
use crate::model::formula::{Formula, Lit};

pub(crate) struct Completer(Solver);

impl Completer {
    pub fn new(formula: &Formula) -> Self {
        Self(Solver::new(formula.variables(), formula.hard(), std::iter::empty(), Habits::default()))
    }

    /// `None` if there is none.
    pub fn any_model(&mut self, budget: &Budget) -> Result<Option<Vec<bool>>> {
        self.0.settle_units();
        let has_model = self.0.complete(Allowance::new(budget, u64::MAX)).ok_or(budget.reason())?;
        Ok(has_model.then(|| self.0.model().to_vec()))
    }

    /// A model with these literals, which must have one. Those beyond the formula are ignored.
    pub fn model(&mut self, literals: &[Lit], budget: &Budget) -> Result<Vec<bool>> {
        self.extension(literals, budget)?
            .ok_or_else(|| Error::Inconsistent("a drawn assignment extends to no model".to_owned()))
    }

    /// The same for literals that may have none.
    pub fn extension(&mut self, literals: &[Lit], budget: &Budget) -> Result<Option<Vec<bool>>> {
        let assumptions: Vec<Lit> =
            literals.iter().copied().filter(|lit| lit.variable() < self.0.variables()).collect();
        self.0.settle_units();
        let has_model = self.0.assume(&assumptions)
            && self.0.complete(Allowance::new(budget, u64::MAX)).ok_or(budget.reason())?;
        Ok(has_model.then(|| self.0.model().to_vec()))
    }
}
